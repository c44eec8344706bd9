/** A review's bytes as a request. An object is measured before it is parsed. */
import { JsonReader } from "./json-reader.js";
import { shareOf } from "./limits.js";
import { parseWithoutManagedFields } from "./managed-fields.js";
import { map, outline, type Part, scalars } from "./outline.js";
import { type AdmissionRequest, type Phase, parseRequest } from "./request.js";

/** A body of up to this many bytes has no room to be expensive, so the usual review is parsed at once. */
export const SMALL_BODY = 64 * 2 ** 10;

const MOST_VALUES = 50_000;
const MOST_WORDS = 150_000;

/** Throws `SyntaxError` and `MalformedObject`. */
export function parseBody(body: Buffer, phase: Phase): AdmissionRequest {
  if (body.length <= SMALL_BODY) return parseRequest(parseWithoutManagedFields(body.toString()));
  let excess: string | undefined;
  const measured =
    (otherwise: (reader: JsonReader, reason: string) => unknown): Part =>
    (reader) => {
      const { values, words } = reader;
      const at = reader.skip();
      const reason = excessOf(reader.values - values, reader.words - words, phase);
      if (!reason) return JSON.parse(body.toString("utf8", at, reader.at));
      return otherwise(new JsonReader(body.subarray(at, reader.at)), reason);
    };
  const request = map({
    ...scalars("uid", "operation", "namespace", "name", "subResource", "dryRun"),
    object: measured((reader, reason) => {
      excess = reason;
      return outline(reader);
    }),
    // Like any earlier object that cannot be read, it does not stand in the way of the update that mends it.
    oldObject: measured(() => undefined),
  });
  const reader = new JsonReader(body);
  const review = map({ ...scalars("apiVersion", "kind"), request })(reader);
  if (!reader.isAtEnd) throw new SyntaxError("the body goes on after its value");
  return { ...parseRequest(review), excess };
}

function excessOf(values: number, words: number, phase: Phase): string | undefined {
  if (values > shareOf(MOST_VALUES, phase)) return "the object has more than 50,000 fields and list items";
  return words > shareOf(MOST_WORDS, phase) ? "the object's strings hold more than 150,000 words" : undefined;
}
