import type { Policy } from "../workloads/annotations.js";
import { SETTINGS_RULES } from "./catalog/settings.js";
import { WORKLOAD_RULES } from "./catalog/workloads.js";

/**
 * Every rule, by what it means. docs/rules.md has an entry for each.
 * `resolver`: Flink's resolver refuses. `fatal`: something else keeps the process from starting.
 * `error`: it starts, and is denied all the same.
 */
export const RULES = { ...SETTINGS_RULES, ...WORKLOAD_RULES } as const;

export type Rule = keyof typeof RULES;
export type Severity = "error" | "warning" | "info";

export function isRule(name: string): name is Rule {
  return Object.hasOwn(RULES, name);
}

export function severityOf(rule: Rule): Severity {
  const kind = RULES[rule];
  return kind === "warning" || kind === "info" ? kind : "error";
}

/** Flink's own verdict cannot be silenced, only turned into a warning. */
export function isSilenced(rule: Rule, { ignore }: Policy): boolean {
  return ignore.includes(rule) && RULES[rule] !== "resolver";
}

export function preventsStart(rule: Rule): boolean {
  return RULES[rule] === "resolver" || RULES[rule] === "fatal";
}
