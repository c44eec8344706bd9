/** Files and standard input, as text. */
import { closeSync, createReadStream, fstatSync, openSync, readSync, statSync } from "node:fs";
import { type Decoded, decode } from "../manifests/encoding.js";
import { reasonOf, UsageError } from "./exit.js";

export const STDIN = "-";
export const LARGEST_FILE = 128 * 2 ** 20;

export class FileTooLarge extends Error {
  constructor() {
    super("it is larger than 128 MiB");
  }
}

/** Most manifests fit, and are then read with no allocation and no call to ask for their size. */
const scratch = Buffer.allocUnsafe(2 ** 16);

/** For a regular file. */
export function readFile(file: string): Decoded {
  const descriptor = openSync(file, "r");
  try {
    let [bytes, length] = [scratch, 0];
    for (;;) {
      const count = readSync(descriptor, bytes, length, bytes.length - length, null);
      if (count === 0) return decode(bytes.subarray(0, length));
      length += count;
      if (length < bytes.length) continue;
      const size = Math.max(length, fstatSync(descriptor).size);
      if (size > LARGEST_FILE) throw new FileTooLarge();
      bytes = Buffer.concat([bytes], size + scratch.length);
    }
  } finally {
    closeSync(descriptor);
  }
}

export async function readText(file: string): Promise<Decoded> {
  if (file !== STDIN && statSync(file).isFile()) return readFile(file);
  // A pipe has no size to ask for.
  const stream = file === STDIN ? process.stdin : createReadStream(file);
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.length;
    if (length > LARGEST_FILE) throw new FileTooLarge();
    chunks.push(chunk);
  }
  return decode(Buffer.concat(chunks));
}

/** For a file that an option names: without it the command cannot go on. */
export async function readOptionFile(file: string): Promise<string> {
  try {
    return (await readText(file)).text;
  } catch (error) {
    throw new UsageError(`cannot read ${file}: ${reasonOf(error)}`);
  }
}
