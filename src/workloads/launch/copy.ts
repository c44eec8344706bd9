/** `cp`, and the patterns that the shell expands for it. */
import { posix } from "node:path";
import { CONFIG_NAME, type Files } from "../pod/files.js";
import { UNKNOWN } from "../process.js";
import { failedWrite, pathIn, type State } from "./state.js";

const WHAT = "what cp copies in the container's script";
const MOST_SOURCES = 64;

/** Takes a pattern with one `*` in its last part. Undefined where what it matches is not known. */
export function matching(pattern: string, state: State): string[] | undefined {
  const [, folder, start, end] = /^([^*?[]*)\/([^/*?[]*)\*([^/*?[]*)$/.exec(pathIn(state, pattern)) ?? [];
  const found = folder === undefined ? undefined : state.files.list(folder);
  const matches = found?.filter((name) => name[0] !== "." && name.startsWith(start ?? "") && name.endsWith(end ?? ""));
  return matches && matches.length <= MOST_SOURCES ? matches.sort().map((name) => `${folder}/${name}`) : undefined;
}

export function copy(values: readonly string[], state: State): State | undefined {
  const options = values.filter((value) => value.startsWith("-")).join("");
  const sources = values.filter((value) => !value.startsWith("-"));
  const target = sources.pop();
  if (!target || !/^[-rRLfvpa]*$/.test(options) || sources.length > MOST_SOURCES) return undefined;
  const to = pathIn(state, target);
  if (to.includes(UNKNOWN)) return undefined;
  if (state.files.isWritable(to) === false) return failedWrite(state, to);
  const recursive = /[rRa]/.test(options);
  const files = sources.reduce(
    (each, source) =>
      copyOne(source, to, { recursive, follows: !recursive || options.includes("L") }, { ...state, files: each }),
    state.files,
  );
  return { ...state, files, succeeded: files === state.files ? undefined : true };
}

function copyOne(source: string, to: string, how: { recursive: boolean; follows: boolean }, state: State): Files {
  const { files } = state;
  const from = pathIn(state, source);
  if (/[*?[\0]/.test(source)) {
    if (source.endsWith(".jar")) return files;
    const paths = matching(source, state);
    return paths?.reduce((each, path) => copyFile(path, to, how.follows, each), files) ?? files.obscure(to, WHAT);
  }
  const listed = how.recursive ? files.list(from) : undefined;
  if (!how.recursive || (!listed && posix.extname(from))) return copyFile(from, to, how.follows, files);
  const isContents = /(?:^|\/)\.$/.test(source);
  if (!isContents && !files.isFolder(to)) return files.obscure(to, WHAT);
  const folder = isContents ? to : `${to}/${posix.basename(from)}`;
  return listed && listed.length <= MOST_SOURCES
    ? listed.reduce((each, name) => copyFile(`${from}/${name}`, `${folder}/${name}`, true, each), files)
    : files.obscure(folder, WHAT);
}

function copyFile(from: string, to: string, follows: boolean, files: Files): Files {
  const content = files.read(from);
  if (!content) return files;
  const inside = `${to}/${posix.basename(from)}`;
  // A target that is not known to be a folder or a file is written as both: only one of them can be read later.
  const targets = files.isFolder(to) ? [inside] : [to, ...(CONFIG_NAME.test(to) || posix.extname(to) ? [] : [inside])];
  // The files of a ConfigMap's volume are links, which lead nowhere from another folder.
  const isLink = !follows && files.isWritable(from) === false && files.isAltered(from);
  return targets.reduce(
    (each, path) => (isLink ? each.obscure(path, `${WHAT}, as links`) : each.write(path, content)),
    files,
  );
}
