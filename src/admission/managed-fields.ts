/** An object's managed fields are often a third of a review, and nothing here reads them. */
import { getAt } from "../kubernetes/json.js";

const START = '"managedFields":[';
/** Takes the list's place. No API server sends it. */
const STAND_IN = 0;

const PLACES = ["object", "oldObject"].map((name) => ["request", name, "metadata", "managedFields"]);

/**
 * Each list is cut at its first `]`. A cut inside a string or an inner list leaves text that is not JSON, and a list of
 * that name elsewhere leaves a stand-in missing from the metadata. In both cases the whole text is parsed.
 */
export function parseWithoutManagedFields(text: string): unknown {
  let shortened = "";
  let from = 0;
  let cuts = 0;
  for (let at = text.indexOf(START); at >= 0; at = text.indexOf(START, from)) {
    const end = text.indexOf("]", at);
    if (end < 0) break;
    shortened += text.slice(from, at + START.length - 1) + STAND_IN;
    from = end + 1;
    cuts++;
  }
  const review = cuts > 0 ? parseIfJson(shortened + text.slice(from)) : undefined;
  return review && standInsOf(review) === cuts ? review : JSON.parse(text);
}

function parseIfJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function standInsOf(review: unknown): number {
  return PLACES.filter((path) => getAt(review, path) === STAND_IN).length;
}
