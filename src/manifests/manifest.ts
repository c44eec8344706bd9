/** The Kubernetes objects in a stream of text. */
import { isObject, type JsonObject, type Path } from "../kubernetes/json.js";
import { type Chunk, parseDocument, SyntaxFault, splitStream } from "./document.js";
import { countLines } from "./encoding.js";
import { lineInPlainBlocks, type PlainBlocks, readPlainBlocks } from "./plain-blocks.js";
import { offsetOf } from "./tree.js";

export interface Manifest {
  readonly file: string;
  readonly object: JsonObject;
  readonly chunk: Chunk;
  /** Where the object is in its document: a `List` holds several. */
  readonly at: Path;
  /** The line of the stream on which the object starts. */
  readonly line: number;
  /** Its document, if that is plain blocks, in which a line is found without a tree. */
  readonly plain?: PlainBlocks;
  /** Set for what a chart or an overlay renders to. `file` is then the template or the base. */
  readonly rendered?: {
    /** The folder of the chart or the overlay. */
    readonly from: string;
    lineOf(path: Path): number;
    placeOf(path: Path): Place;
  };
}

export interface Place {
  readonly file: string;
  readonly line: number;
}

export interface InputError {
  readonly file: string;
  readonly line?: number;
  readonly message: string;
}

export interface Stream {
  readonly file: string;
  readonly chunks: readonly Chunk[];
  readonly manifests: readonly Manifest[];
  readonly errors: readonly InputError[];
}

export function readStream(file: string, text: string): Stream {
  const chunks = splitStream(text);
  const errors: InputError[] = [];
  const manifests = chunks.flatMap((chunk): Manifest[] => {
    const short = readPlainBlocks(chunk.text);
    const [only] = objectsIn(short?.value, []);
    // The items of a list each need a line, which the tree gives.
    if (short && only?.at.length === 0)
      return [{ file, chunk, object: only.object, at: only.at, line: chunk.firstLine + short.line, plain: short }];
    try {
      const document = parseDocument(chunk.text);
      const { value = null, start = 0 } = document.root ?? {};
      if (value !== null && typeof value !== "object")
        throw new SyntaxFault(countLines(document.text, start), "this is not a Kubernetes object");
      let [line, counted] = [chunk.firstLine, 0];
      return objectsIn(value, []).map(({ object, at }) => {
        const offset = Math.max(counted, document.root ? offsetOf(document.root, at) : 0);
        line += countLines(document.text, offset, counted);
        counted = offset;
        return { file, chunk, object, at, line };
      });
    } catch (error) {
      if (!(error instanceof SyntaxFault)) throw error;
      errors.push({ file, line: chunk.firstLine + error.line, message: error.message });
      return [];
    }
  });
  return { file, chunks, manifests, errors };
}

/** Documents without a kind, such as a chart's values, are none of ours. */
function objectsIn(value: unknown, at: Path): Pick<Manifest, "object" | "at">[] {
  if (Array.isArray(value)) return value.flatMap((item, index) => objectsIn(item, [...at, index]));
  if (!isObject(value) || typeof value.kind !== "string") return [];
  return value.kind.endsWith("List") && Array.isArray(value.items)
    ? objectsIn(value.items, [...at, "items"])
    : [{ object: value, at }];
}

let last: { readonly chunk: Chunk; readonly document: ReturnType<typeof parseDocument> } | undefined;

/** Trees are many times the size of their text, so one is built again when a line is asked for. */
export function lineOf({ chunk, at, line, plain, rendered }: Manifest, path: Path): number {
  if (rendered) return rendered.lineOf(path);
  if (path.length === 0) return line;
  if (plain) return chunk.firstLine + lineInPlainBlocks(plain, path);
  if (last?.chunk !== chunk) last = { chunk, document: parseDocument(chunk.text) };
  const { root, text } = last.document;
  return chunk.firstLine + (root ? countLines(text, offsetOf(root, [...at, ...path])) : 0);
}

/** Like `lineOf`, but a rendered field may come from another file than its object, such as a patch. */
export function placeOf(manifest: Manifest, path: Path): Place {
  return manifest.rendered?.placeOf(path) ?? { file: manifest.file, line: lineOf(manifest, path) };
}

export function errorAt(manifest: Manifest, path: Path, message: string): InputError {
  return { ...placeOf(manifest, path), message };
}

/** The file by which an object's neighbours are found. All that a chart or an overlay renders is as one file in it. */
export function scopeOf({ file, rendered }: Manifest): string {
  return rendered ? `${rendered.from}/\0` : file;
}
