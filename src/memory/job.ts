/** What a configuration says of the job that will run on it. */
import { parseInt32 } from "./java-number.js";
import type { Config } from "./model.js";
import type { Backend } from "./tuning.js";

function runtimeMode(config: Config): string | undefined {
  return config.get("execution.runtime-mode")?.trim().toLowerCase();
}

export function isBatch(config: Config): boolean {
  return runtimeMode(config) === "batch";
}

/** In `AUTOMATIC` mode the job's sources decide. */
export function mayBeBatch(config: Config): boolean {
  return isBatch(config) || runtimeMode(config) === "automatic";
}

/** Undefined where none is configured: the job's code may then choose any. */
export function stateBackend(config: Config): string | undefined {
  return config.get("state.backend.type") ?? config.get("state.backend");
}

/** The configured backend, if it keeps state in native memory. A batch job has a backend of its own. */
export function nativeBackend(config: Config): Backend | undefined {
  const name = stateBackend(config);
  if (name === undefined || isBatch(config)) return undefined;
  return /rocksdb|forst/i.exec(name)?.[0].toLowerCase() as Backend | undefined;
}

/** Flink's stock file says 1, which tells nothing of the job. */
export function configuredParallelism(config: Config): number | undefined {
  const parallelism = parseInt32(config.get("parallelism.default") ?? "") ?? 0;
  return parallelism > 1 ? parallelism : undefined;
}
