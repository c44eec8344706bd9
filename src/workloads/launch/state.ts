/** One way through a container's commands. Where a condition is not known, both ways are followed. */
import type { Content } from "../pod/files.js";
import { cleanPath } from "../pod/volumes.js";
import { TooLarge, UNKNOWN } from "../process.js";
import type { Launch, Scope, Word } from "./launch.js";

export interface State extends Scope {
  /** The processes that have been started, which run side by side. */
  readonly launches: readonly Launch[];
  /** Whether the last command succeeded, where that is known. */
  readonly succeeded?: boolean;
  /** `exited`: this shell has ended. `waiting`: on a Flink process, so nothing after it runs. */
  readonly stopped?: "exited" | "waiting";
  /** `$0`, `$1` and so on. */
  readonly parameters: readonly Word[];
  readonly input?: Content;
  /** Present while standard output goes to a file, a pipe or a variable. */
  readonly output?: Content;
}

const MOST_LAUNCHES = 32;
const MOST_WAYS = 16;

/** Every field is there from the start: V8 copies an object many times faster than it extends a copy. */
export function initial({ environment, files, cwd, entrypoint, unknown }: Scope): State {
  return {
    environment,
    files,
    cwd,
    entrypoint,
    unknown,
    launches: [],
    succeeded: undefined,
    stopped: undefined,
    parameters: [],
    input: undefined,
    output: undefined,
  };
}

export function notUnderstood(state: State, what: string): State {
  return { ...state, unknown: state.unknown ?? what, succeeded: undefined };
}

/** Whether the script goes on after it depends on options such as `set -e`. */
export function failedWrite(state: State, path: string): State {
  const what = `a write to ${path}, which the container cannot write`;
  return notUnderstood({ ...state, files: state.files.obscure(path, what) }, what);
}

export function started(state: State, found: readonly Launch[]): State {
  const launches = [...state.launches, ...found];
  if (launches.length > MOST_LAUNCHES) throw new TooLarge(`a script starts more than ${MOST_LAUNCHES} Flink processes`);
  const waits = found.some(({ daemon }) => !daemon);
  return { ...state, launches, succeeded: true, stopped: waits ? "waiting" : undefined };
}

export function pathIn({ cwd }: Scope, path: string): string {
  return cleanPath(path.startsWith("/") || path.startsWith(UNKNOWN) ? path : `${cwd}/${path}`);
}

/** After a child process: its files and launches stay, and its variables and folder go. */
export function returned(child: State, { environment, cwd, parameters, input }: State): State {
  const stopped = child.stopped === "waiting" ? child.stopped : undefined;
  return { ...child, environment, cwd, parameters, input, stopped };
}

const SHARED = ["files", "launches", "stopped", "cwd", "parameters", "output", "entrypoint", "environment"] as const;

/** Joins the ways that differ only in the last command's outcome, so that their number stays small. */
export function merged(states: readonly State[]): State[] {
  const kept: State[] = [];
  for (const state of states) {
    const index = kept.findIndex((other) => SHARED.every((field) => other[field] === state[field]));
    const twin = kept[index];
    if (!twin) kept.push(state);
    else {
      const succeeded = twin.succeeded === state.succeeded ? twin.succeeded : undefined;
      kept[index] = { ...twin, succeeded, unknown: twin.unknown ?? state.unknown };
    }
  }
  if (kept.length <= MOST_WAYS) return kept;
  const liveFirst = kept.toSorted((a, b) => Number(a.stopped === "exited") - Number(b.stopped === "exited"));
  return liveFirst.slice(0, MOST_WAYS / 2).map((state) => notUnderstood(state, "a script with many branches"));
}
