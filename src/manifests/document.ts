/** A stream of YAML or JSON as documents, each with its own text. */
import { parseEvents, YAMLException } from "js-yaml";
import { printable } from "../memory/describe.js";
import { countLines } from "./encoding.js";
import { buildTree, type Node } from "./tree.js";

const DEEPEST_NESTING = 500;
/** Bounds the characters parsed again for lines that had to be indented. */
const MOST_REPARSED = 2 ** 26;

export interface Chunk {
  /** With the `---` before it. */
  readonly text: string;
  readonly firstLine: number;
}

export interface Document {
  /** Undefined for one that holds only comments. */
  readonly root: Node | undefined;
  /** What the tree's offsets refer to. It has the chunk's lines, some of them indented further. */
  readonly text: string;
  /** From an offset in `text` to the one in the chunk. */
  readonly original: (offset: number) => number;
}

export class SyntaxFault extends Error {
  constructor(
    /** Counted from the chunk's first line, which is 0. */
    readonly line: number,
    reason: string,
  ) {
    super(printable(reason.slice(0, 200)));
  }
}

/** Cut where kubectl cuts, before parsing: at `---`, and between JSON objects that follow each other. */
export function splitStream(text: string): Chunk[] {
  const isJson = /^\s*\{/.test(text);
  if (!isJson && !text.includes("---")) return [{ text, firstLine: 1 }];
  let firstLine = 1;
  return text.split(isJson ? /^(?=---(?:\s|$))|(?<=\}\r?\n)(?=\{)/m : /^(?=---(?:\s|$))/m).map((part) => {
    const chunk = { text: part, firstLine };
    firstLine += countLines(part);
    return chunk;
  });
}

export function parseDocument(source: string): Document {
  const pads: { at: number; width: number }[] = [];
  const original = (offset: number): number =>
    pads.reduceRight((at, pad) => (at > pad.at ? Math.max(pad.at, at - pad.width) : at), offset);
  // A directive belongs to the next chunk, and says nothing that we need.
  let text = source.replace(/^%YAML/m, "#YAML");
  for (;;) {
    try {
      const events = parseEvents(text, { maxDepth: DEEPEST_NESTING });
      return { root: buildTree(text, events), text, original };
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      const { position = 0, line = 0 } = error.mark ?? {};
      // kubectl lets a quoted or bracketed value go on at any indentation, as YAML 1.2 does not.
      if (error.reason !== "deficient indentation" || pads.length * text.length > MOST_REPARSED || pads.length > 5000) {
        throw new SyntaxFault(line, error.reason + likelyCause(text));
      }
      const at = text.lastIndexOf("\n", position - 1) + 1;
      pads.push({ at, width: 16 });
      text = text.slice(0, at) + " ".repeat(16) + text.slice(at);
    }
  }
}

/** What comes along when a manifest is copied from a web page, and shows nowhere in the parser's own words. */
function likelyCause(text: string): string {
  if (/^```/m.test(text)) return "; the document has a Markdown fence";
  return text.includes("\u00a0") ? "; the document has a no-break space, which YAML does not take for a space" : "";
}
