/**
 * Every rule, by what it means. docs/rules.md has an entry for each.
 * `resolver`: Flink's resolver refuses. `fatal`: something else keeps the process from starting.
 * `error`: it starts, and is denied all the same.
 */
export const RULES = {
  "missing-total": "resolver",
  "invalid-size": "resolver",
  "invalid-fraction": "resolver",
  "invalid-value": "resolver",
  "invalid-range": "resolver",
  "size-overflow": "resolver",
  "components-exceed-total": "resolver",
  "components-mismatch": "resolver",
  "network-out-of-range": "resolver",
  "overhead-out-of-range": "resolver",

  "invalid-limit": "fatal",
  "invalid-limit-factor": "fatal",
  "invalid-config-file": "fatal",
  "invalid-segment-size": "fatal",
  "key-prefix-collision": "fatal",
  "bound-mismatch": "fatal",
  "missing-components": "fatal",
  "heap-too-small": "fatal",
  "metaspace-too-small": "fatal",
  "invalid-jvm-flag": "fatal",
  "jvm-heap-conflict": "fatal",
  "jvm-direct-too-small": "fatal",
  "multiple-collectors": "fatal",

  "exceeds-limit": "error",
  "resize-below-budget": "error",
  "invalid-annotation": "error",
  "input-too-large": "error",

  "unseen-input": "warning",
  "unknown-version": "warning",
  "decimal-limit": "warning",
  "bare-number": "warning",
  "mixed-units": "warning",
  "unknown-key": "warning",
  "removed-key": "warning",
  "overlapping-keys": "warning",
  "overridden-setting": "warning",
  "ignored-properties": "warning",
  "ignored-argument": "warning",
  "ignored-fraction": "warning",
  "ignored-config-file": "warning",
  "ignored-annotation": "warning",
  "ignored-jvm-flag": "warning",
  "jvm-flag-override": "warning",
  "small-task-heap": "warning",
  "small-jobmanager-heap": "warning",
  "no-managed-memory": "warning",
  "missing-consumer-weight": "warning",
  "few-network-buffers": "warning",
  "no-memory-limit": "warning",
  "unused-limit": "warning",
  "memory-emptydir": "warning",
  repaired: "warning",

  "idle-managed-memory": "info",
} as const;

export type Rule = keyof typeof RULES;
export type Severity = "error" | "warning" | "info";

export function isRule(name: string): name is Rule {
  return Object.hasOwn(RULES, name);
}

export function severityOf(rule: Rule): Severity {
  const kind = RULES[rule];
  return kind === "warning" || kind === "info" ? kind : "error";
}

export function preventsStart(rule: Rule): boolean {
  return RULES[rule] === "resolver" || RULES[rule] === "fatal";
}
