import { equal, isObject, type JsonObject, type Path } from "./json.js";

export type PatchOperation =
  | { readonly op: "add" | "replace"; readonly path: string; readonly value: unknown }
  | { readonly op: "remove"; readonly path: string };

/** RFC 6902. In a list, `add` inserts before the index. */
export type JsonPatch = readonly PatchOperation[];

export function toPointer(path: Path): string {
  return path.map((step) => `/${escapeStep(String(step))}`).join("");
}

function escapeStep(step: string): string {
  return /[/~]/.test(step) ? step.replaceAll("~", "~0").replaceAll("/", "~1") : step;
}

/**
 * The patch from one object to an edited copy. Unlike the libraries' diffs it skips shared subtrees without reading
 * them, and an insertion into a list stays an insertion.
 */
export function diff(before: unknown, after: unknown): JsonPatch {
  const patch: PatchOperation[] = [];
  diffValue(before, after, "", patch);
  return patch;
}

function diffValue(before: unknown, after: unknown, path: string, patch: PatchOperation[]): void {
  if (before === after) return;
  if (Array.isArray(before) && Array.isArray(after)) diffList(before, after, path, patch);
  else if (isObject(before) && isObject(after)) diffMap(before, after, path, patch);
  else patch.push({ op: "replace", path, value: after });
}

function diffMap(before: JsonObject, after: JsonObject, path: string, patch: PatchOperation[]): void {
  for (const key of Object.keys(before)) {
    if (!Object.hasOwn(after, key)) patch.push({ op: "remove", path: `${path}/${escapeStep(key)}` });
  }
  for (const key of Object.keys(after)) {
    const value = after[key];
    if (!Object.hasOwn(before, key)) patch.push({ op: "add", path: `${path}/${escapeStep(key)}`, value });
    else if (before[key] !== value) diffValue(before[key], value, `${path}/${escapeStep(key)}`, patch);
  }
}

function diffList(before: readonly unknown[], after: readonly unknown[], path: string, patch: PatchOperation[]): void {
  const tail = commonTail(before, after);
  const paired = Math.min(before.length, after.length) - tail;
  for (let i = 0; i < paired; i++) diffValue(before[i], after[i], `${path}/${i}`, patch);
  for (let i = before.length - tail - 1; i >= paired; i--) patch.push({ op: "remove", path: `${path}/${i}` });
  for (let i = paired; i < after.length - tail; i++) patch.push({ op: "add", path: `${path}/${i}`, value: after[i] });
}

/** How many items two lists of different lengths end in alike. Lists of one length pair up from the start. */
export function commonTail(before: readonly unknown[], after: readonly unknown[]): number {
  const shortest = before.length === after.length ? 0 : Math.min(before.length, after.length);
  let tail = 0;
  while (tail < shortest && equal(before.at(-1 - tail), after.at(-1 - tail))) tail++;
  return tail;
}
