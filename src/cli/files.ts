/** Files, folders and standard input, as text. */
import { createReadStream, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { type Decoded, decode } from "../manifests/encoding.js";
import type { InputError } from "../manifests/manifest.js";
import { reasonOf, UsageError } from "./exit.js";

export const STDIN = "-";
const LARGEST_FILE = 128 * 2 ** 20;
const TOO_LARGE = "it is larger than 128 MiB";

export async function readText(file: string): Promise<Decoded> {
  if (file !== STDIN && statSync(file).isFile()) {
    if (statSync(file).size > LARGEST_FILE) throw new Error(TOO_LARGE);
    return decode(readFileSync(file));
  }
  // A pipe has no size to ask for.
  const stream = file === STDIN ? process.stdin : createReadStream(file);
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.length;
    if (length > LARGEST_FILE) throw new Error(TOO_LARGE);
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

/** Each file once, with a folder's in order of name. Hidden files and `node_modules` are passed over. */
export function listFiles(inputs: readonly string[], errors: InputError[]): string[] {
  const seen = new Set<string>();
  const expand = (path: string, wanted: boolean): string[] => {
    const stat = statSync(path);
    if (!stat.isDirectory() && !wanted) return [];
    // A pipe has no real path.
    const real = stat.isFIFO() ? path : realpathSync(path);
    if (seen.has(real)) return [];
    seen.add(real);
    if (!stat.isDirectory()) return [path];
    const names = readdirSync(path).filter((name) => !name.startsWith(".") && name !== "node_modules");
    return names.sort().flatMap((name) => visit(join(path, name), /\.(?:ya?ml|json)$/i.test(name)));
  };
  const visit = (path: string, wanted: boolean): string[] => {
    try {
      return expand(path, wanted);
    } catch (error) {
      if (wanted || (error as NodeJS.ErrnoException).code === "EACCES")
        errors.push({ file: path, message: reasonOf(error) });
      return [];
    }
  };
  return [...new Set(inputs)].flatMap((input) => (input === STDIN ? [input] : visit(input, true)));
}
