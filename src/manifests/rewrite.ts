/** Changes a document's values, and leaves all other text as it is: comments, order, quotes and indentation. */
import { dump } from "js-yaml";
import { equal, type JsonObject, setAt } from "../kubernetes/json.js";
import { type Chunk, parseDocument, SyntaxFault } from "./document.js";
import type { Manifest } from "./manifest.js";
import { splicesFor } from "./splices.js";

/** An edit under an anchor also changes its aliases. The next round writes those out as they were. */
const ROUNDS = 4;

/** `exact` is false if the text could not be kept, and the document is written anew. */
export function rewrite(source: string, value: unknown): { text: string; exact: boolean } {
  let text = source;
  try {
    for (let round = 0; round <= ROUNDS; round++) {
      const document = parseDocument(text);
      if (!document.root) break;
      if (equal(document.root.value, value)) return { text, exact: true };
      const newline = newlineOf(source);
      let cursor = 0;
      const pieces = splicesFor(document.text, document.root, value).flatMap(({ start, end, insert }) => {
        const kept = text.slice(cursor, Math.max(cursor, document.original(start)));
        cursor = Math.max(cursor, document.original(end));
        return [kept, insert.replaceAll("\n", newline)];
      });
      text = pieces.join("") + text.slice(cursor);
    }
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
  }
  return {
    text: `${source.startsWith("---") ? "---\n" : ""}${dump(value, { lineWidth: -1, noRefs: true })}`,
    exact: false,
  };
}

function newlineOf(text: string): string {
  if (text.includes("\r\n")) return "\r\n";
  return text.includes("\r") && !text.includes("\n") ? "\r" : "\n";
}

/** The new text of each document that holds a changed object. */
export function rewriteChunks(
  objects: ReadonlyMap<Manifest, JsonObject>,
): Map<Chunk, { file: string; text: string; exact: boolean }> {
  const values = new Map<Chunk, { file: string; value: unknown }>();
  for (const [{ chunk, file, at }, object] of objects) {
    const root = values.get(chunk)?.value ?? parseDocument(chunk.text).root?.value;
    values.set(chunk, { file, value: setAt(root, at, object) });
  }
  return new Map([...values].map(([chunk, { file, value }]) => [chunk, { file, ...rewrite(chunk.text, value) }]));
}
