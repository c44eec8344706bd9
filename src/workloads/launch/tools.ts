/** Common programs in start scripts: what they print, and which files they change. */
import { posix } from "node:path";
import { type Content, joined, unseen } from "../pod/files.js";
import { type Source, UNKNOWN } from "../process.js";
import { copy } from "./copy.js";
import type { Word } from "./launch.js";
import { failedWrite, notUnderstood, pathIn, type State } from "./state.js";

export const SCRIPT: Source = { kind: "file", name: "the file that the container's script writes" };

const names = (text: string): Set<string> => new Set(text.split(" "));

/** These print nothing, change no file's content, and are taken to succeed. */
const SILENT = names(": true sleep mkdir wait ulimit");

/** These change no file, but what they print or find is not known. */
const READERS = names(
  "nc ncat netcat ping nslookup dig host getent date hostname id whoami pwd ls printenv grep egrep head tail wc cut tr seq expr df du free uname nproc stat which ps pg_isready",
);

/** These change only the files that they name. */
const EDITORS = names("rm rmdir mv ln touch chmod chown chgrp");

export function script(text: string): Content {
  return [{ kind: "text", text, source: SCRIPT }];
}

export function printed(state: State, what: Content | string): State {
  if (!state.output) return state;
  const content = what === UNKNOWN ? unseen("what a command in the script prints") : what;
  return { ...state, output: joined(state.output, typeof content === "string" ? script(content) : content) };
}

/** Writes to a file as a redirection does. */
export function writeTo(state: State, target: string, content: Content, append: boolean): State {
  if (/^\/(?:dev|proc)\//.test(target)) return state;
  if (target.includes(UNKNOWN)) return changed(state, [target], "a redirection");
  const path = pathIn(state, target);
  if (state.files.isWritable(path) === false) return failedWrite(state, path);
  return { ...state, files: state.files.write(path, append ? joined(state.files.read(path) ?? [], content) : content) };
}

/** Undefined for a program, or a use of one, that is not understood. */
export function runTool(name: string, words: readonly Word[], before: State): State | undefined {
  const values = words.map(({ value }) => value);
  const state = { ...before, succeeded: true };
  if (SILENT.has(name)) return state;
  if (READERS.has(name)) return printed({ ...before, succeeded: undefined }, UNKNOWN);
  if (EDITORS.has(name)) return changed(state, operands(values), name);
  return Object.hasOwn(TOOLS, name) ? TOOLS[name]?.(values, state) : undefined;
}

const TOOLS: Record<string, (values: readonly string[], state: State) => State | undefined> = {
  cp: copy,
  echo(values, state) {
    const option = /^-[ne]+$/.test(values[0] ?? "") ? (values[0] ?? "") : "";
    const text = values.slice(option ? 1 : 0).join(" ");
    // dash and bash disagree on escapes and on `-e`.
    if (text.includes("\\") || option.includes("e")) return printed(state, UNKNOWN);
    return printed(state, option ? text : `${text}\n`);
  },
  printf([format = "", ...rest], state) {
    if (format.startsWith("-")) return undefined;
    const parts = format.replaceAll("\\n", "\n").split("%s");
    if (parts.some((part) => /[%\\]/.test(part)) || rest.length > 100) return printed(state, UNKNOWN);
    const left = [...rest];
    const once = (): string => parts.reduce((text, part) => `${text}${left.shift() ?? ""}${part}`);
    let text = once();
    while (parts.length > 1 && left.length > 0) text += once();
    return printed(state, text);
  },
  cat(values, state) {
    const read = (value: string): Content | undefined =>
      /^-|[*?[]/.test(value) ? undefined : state.files.read(pathIn(state, value));
    const contents = values.length > 0 ? values.map(read) : [state.input];
    return contents.reduce((each, content) => printed(each, content ?? UNKNOWN), state);
  },
  envsubst(values, state) {
    if (values.length > 0 || !state.input) return printed(state, UNKNOWN);
    const environment = state.environment.exported();
    const substituted = state.input.map((piece) =>
      piece.kind === "text" ? { ...piece, text: environment.envsubst(piece.text), entry: undefined } : piece,
    );
    return printed(state, substituted);
  },
  tee(values, state) {
    const content = state.input ?? unseen("what tee is given");
    const append = values.includes("-a") || values.includes("--append");
    return operands(values).reduce((each, path) => writeTo(each, path, content, append), printed(state, content));
  },
  basename: (values, state) => printed(state, values.length === 1 ? `${posix.basename(values[0] ?? "")}\n` : UNKNOWN),
  sed(values, state) {
    // Its `w` and `e` commands write and run anything.
    if (values.some((value) => /(?:^|[;/|#\s])[gip]*[we](?:\s|$)|^-f/.test(value))) return undefined;
    const edits = values.some((value) => /^-[A-Za-z]*i|^--in-place/.test(value));
    return edits ? changed(state, operands(values).slice(1), "sed") : printed(state, UNKNOWN);
  },
  curl(values, state) {
    const saves = values.some(
      (value, index) =>
        /^-[a-zA-Z]*[oOKDc]|^--(?:output|remote-name|config)|^\0/.test(value) && !isDiscarded(values, index),
    );
    return saves ? undefined : printed({ ...state, succeeded: undefined }, UNKNOWN);
  },
  wget(values, state) {
    const probes = values.some((value, index) => /^--spider$|^-q?O-$/.test(value) || isDiscarded(values, index));
    return probes ? printed({ ...state, succeeded: undefined }, UNKNOWN) : undefined;
  },
};

function isDiscarded(values: readonly string[], index: number): boolean {
  return /^-[a-zA-Z]*[oO]$|^--output$/.test(values[index] ?? "") && /^(?:-|\/dev\/null)$/.test(values[index + 1] ?? "");
}

function operands(values: readonly string[]): string[] {
  return values.filter((value) => !value.startsWith("-"));
}

/** A name that is partly unknown, or a pattern, stands for everything in its folder. */
function changed(state: State, paths: readonly string[], name: string): State {
  const what = `what ${name} does in the container's script`;
  if (paths.length > 20) return notUnderstood(state, what);
  const folders = paths.map((path) => pathIn(state, path).replace(/\/[^/\0*?[]*[\0*?[].*$/s, "") || "/");
  return { ...state, files: folders.reduce((files, path) => files.obscure(path, what), state.files) };
}
