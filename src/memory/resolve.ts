import { attempt, type Refused } from "./failure.js";
import { JOB_MANAGER_MODEL, planHeapOnlyJobManager, planJobManager } from "./jobmanager.js";
import { legacyHeapKey, withLegacyHeap } from "./legacy.js";
import type { Config, Plan, Role } from "./model.js";
import { JOB_MANAGER, keyInUse, OPTIONS, TASK_MANAGER } from "./options.js";
import { OptionReader } from "./reader.js";
import { planTaskManager, TASK_MANAGER_MODEL } from "./taskmanager.js";
import { atLeast, type FlinkVersion } from "./version.js";

export interface Target {
  readonly role: Role;
  readonly version: FlinkVersion;
  /** Flink's Kubernetes client reads a legacy heap key as the process size; its scripts read it as a part of that. */
  readonly native?: boolean;
}

export type Resolution = Plan | Refused;

export function resolve(config: Config, target: Target): Resolution {
  const { role, version, native } = target;
  return attempt((): Plan => {
    const options = new OptionReader(config, version);
    if (isHeapOnly(target)) return planHeapOnlyJobManager(options);
    const part = role === "taskmanager" ? TASK_MANAGER.totalFlink : JOB_MANAGER.heap;
    const mapped = withLegacyHeap(options, OPTIONS[role], native ? OPTIONS[role].totalProcess : part);
    return role === "taskmanager" ? planTaskManager(mapped) : planJobManager(mapped);
  });
}

export function isHeapOnly({ role, version }: Target): boolean {
  return role === "jobmanager" && !atLeast(version, 1, 11);
}

/** Whether any key gives the process its size. Without one, Flink refuses to start. */
export function hasSizingKey(config: Config, target: Target): boolean {
  return sizingKeys(config, target).length > 0;
}

/** The keys that give the process its size, outermost first. */
export function sizingKeys(config: Config, target: Target): string[] {
  const { options, explicit } = target.role === "taskmanager" ? TASK_MANAGER_MODEL : JOB_MANAGER_MODEL;
  const legacy = legacyHeapKey(config, target.version, options);
  if (isHeapOnly(target)) return legacy === undefined ? [] : [legacy];
  const components = explicit.map((option) => keyInUse(config, option));
  return [
    keyInUse(config, options.totalProcess),
    keyInUse(config, options.totalFlink),
    ...(components.includes(undefined) ? [] : components),
    legacy,
  ].filter((key) => key !== undefined);
}
