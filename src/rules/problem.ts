import type { Setting } from "../workloads/process.js";
import { preventsStart, type Rule, severityOf } from "./catalog.js";

/** What a check found. Words and remedies are made on demand: most problems are met while a fix is being tried. */
export interface Problem {
  readonly rule: Rule;
  /** The setting responsible. */
  readonly setting?: Setting;
  /** The first line stands alone; any others show the arithmetic. */
  readonly describe: () => string;
  /** No unseen input could make it go away. */
  readonly certain?: boolean;
  /** An error that unseen input, or another version of Flink, could undo. It is reported as a warning. */
  readonly unsure?: boolean;
  /** The process starts, and its jobs fail, although the rule is one that usually stops a process. */
  readonly starts?: boolean;
  /** Candidates for a fix, in the order to offer them. None is offered before it has been tried. */
  readonly remedies?: () => Iterable<Remedy>;
  /** What to do, where that is no change to a setting and so cannot be tried. */
  readonly remedy?: string;
}

/** Whether it keeps the process from running, if all is as it seems. */
export function isError({ rule }: Problem): boolean {
  return severityOf(rule) === "error";
}

export function stopsProcess({ rule, starts }: Problem): boolean {
  return preventsStart(rule) && !starts;
}

/** The errors that are certain enough to deny on. */
export function errorsOf({ problems }: { readonly problems: readonly Problem[] }): Problem[] {
  return problems.filter((problem) => isError(problem) && !problem.unsure);
}

export interface Remedy {
  readonly kind: "respell" | "lower" | "raise" | "drop";
  readonly changes: readonly Change[];
}

export interface Change {
  readonly setting: Setting;
  /** Undefined drops the setting. */
  readonly value: string | undefined;
  /** The setting is not in the object yet. */
  readonly added?: boolean;
  /** A new key for the setting. */
  readonly rename?: string;
  /** Words for a change whose value should not be repeated, such as a whole line of JVM options. */
  readonly summary?: string;
}
