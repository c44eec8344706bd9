import { getAt, type Path, setAt } from "./json.js";

/** Sets a value, or with `undefined` removes a map's key. */
export interface Assignment {
  readonly path: Path;
  readonly value: unknown;
}

/** Replaces a run of a string or a list. */
export interface Splice {
  readonly path: Path;
  readonly start: number;
  readonly end: number;
  readonly insert?: string | readonly unknown[];
}

export type Edit = Assignment | Splice;

/** All positions refer to the object as given. */
export function applyEdits<T>(object: T, edits: readonly Edit[]): T {
  const copies = new Set<unknown>();
  return inOrder(edits).reduce(
    (edited, edit) => setAt(edited, edit.path, "start" in edit ? spliced(edited, edit) : edit.value, copies),
    object,
  );
}

/** Inner values first, and each list or string from its end, so that no edit moves another's place. */
export function inOrder(edits: readonly Edit[]): Edit[] {
  return edits.toSorted((a, b) => b.path.length - a.path.length || startOf(b) - startOf(a) || endOf(b) - endOf(a));
}

function startOf(edit: Edit): number {
  return "start" in edit ? edit.start : 0;
}

function endOf(edit: Edit): number {
  return "end" in edit ? edit.end : 0;
}

function spliced(object: unknown, { path, start, end, insert }: Splice): unknown {
  const current = getAt(object, path);
  if (typeof current === "string") return `${current.slice(0, start)}${insert ?? ""}${current.slice(end)}`;
  return (Array.isArray(current) ? current : []).toSpliced(start, end - start, ...(insert ?? []));
}

export function removeItems(item: Path, count = 1): Splice {
  const start = Number(item.at(-1));
  return { path: item.slice(0, -1), start, end: start + count };
}
