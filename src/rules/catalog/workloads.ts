/** The rules about the object around Flink: its limits, files, annotations, and what cannot be seen of it. */
export const WORKLOAD_RULES = {
  "invalid-limit": "fatal",
  "invalid-limit-factor": "fatal",
  "invalid-config-file": "fatal",
  "key-prefix-collision": "fatal",

  "exceeds-limit": "error",
  "resize-below-budget": "error",
  "invalid-annotation": "error",
  "input-too-large": "error",

  "unseen-input": "warning",
  "not-checked": "warning",
  "unknown-version": "warning",
  "decimal-limit": "warning",
  "mixed-units": "warning",
  "overlapping-keys": "warning",
  "ignored-config-file": "warning",
  "ignored-annotation": "warning",
  "no-memory-limit": "warning",
  "unused-limit": "warning",
  "memory-emptydir": "warning",
  repaired: "warning",
  "stale-pins": "warning",
} as const;
