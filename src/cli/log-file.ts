/** A log as a stream of text: from a file or a pipe, plain or gzip, UTF-8 or PowerShell's UTF-16. */
import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { STDIN } from "./files.js";

const GZIP = "1f8b";
const ARCHIVES = { zip: "504b0304", bzip2: "425a68", xz: "fd377a58", zstd: "28b52ffd" };

/** The first bytes in hexadecimal, and the stream with those put back. A pipe may give them one by one. */
async function peek(source: AsyncIterable<Buffer>): Promise<[string, AsyncIterable<Buffer>]> {
  const chunks = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < 4) {
    const { done, value } = await chunks.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* whole(): AsyncIterable<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  return [head.toString("hex", 0, 4), whole()];
}

export async function* textOf(source: AsyncIterable<Buffer>): AsyncIterable<string> {
  const [magic, bytes] = await peek(source);
  const archive = Object.entries(ARCHIVES).find(([, start]) => magic.startsWith(start));
  if (archive) throw new Error(`it is a ${archive[0]} file; unpack it into a pipe, and give --log -`);
  if (magic.startsWith(GZIP)) {
    // An error destroys the stream that is returned, so it reaches the reader there.
    yield* decoded(...(await peek(pipeline(Readable.from(bytes), createGunzip(), () => {}))));
  } else yield* decoded(magic, bytes);
}

async function* decoded(magic: string, bytes: AsyncIterable<Buffer>): AsyncIterable<string> {
  const decoder = new TextDecoder(magic.startsWith("fffe") ? "utf-16le" : "utf-8");
  for await (const chunk of bytes) yield decoder.decode(chunk, { stream: true });
}

export function openLog(file: string): AsyncIterable<string> {
  return textOf(file === STDIN ? process.stdin : createReadStream(file));
}
