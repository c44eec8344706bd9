/** What a plan must give its job to draw no warning, as far as a larger total can give it. */
import { bufferCount, shuffleDemand } from "../../memory/buffers.js";
import { configuredParallelism, isBatch, nativeBackend } from "../../memory/job.js";
import { type Config, jvmHeap, type Plan, workingHeap } from "../../memory/model.js";
import { TASK_MANAGER } from "../../memory/options.js";
import { slotCount } from "../../memory/shares.js";
import { MIB } from "../../memory/size.js";
import { LIMIT } from "../../workloads/process.js";
import { settingOf } from "../../workloads/settings.js";
import { operatorLimit } from "../checks/operator.js";
import { type Sizing, usableBytes } from "../sizing.js";

const TASK_HEAP_PER_SLOT = 64n * MIB;
/** Flink's own recommended minimum. */
export const JOB_MANAGER_HEAP = 128n * MIB;
export const MANAGED_PER_SLOT = 16n * MIB;

/** Framework and task heap are one JVM heap: tasks get whatever the framework does not need, whichever key gave it. */
export function heapForJobs(plan: Plan): bigint {
  if (plan.role === "jobmanager") return plan.memory.heap;
  const beyondFramework = jvmHeap(plan) - TASK_MANAGER.frameworkHeap.default;
  return beyondFramework > 0n ? beyondFramework : 0n;
}

export function wantedHeap({ role }: Plan, config: Config): bigint {
  return role === "jobmanager" ? JOB_MANAGER_HEAP : TASK_HEAP_PER_SLOT * BigInt(slotCount(config));
}

/** Draws no warning for its heap, or no other total would change that. */
export function hasRoom(plan: Plan, config: Config): boolean {
  return workingHeap(plan).origin === "configured" || heapForJobs(plan) >= wantedHeap(plan, config);
}

export function parallelismOf({ process, config }: Pick<Sizing, "process" | "config">): number | undefined {
  return process.parallelism ?? configuredParallelism(config);
}

/** Has buffers for one shuffle and managed memory for each slot, or no other total would change that. */
export function carriesJob(plan: Plan, sizing: Pick<Sizing, "process" | "config">): boolean {
  if (plan.role !== "taskmanager") return true;
  const { config, process } = sizing;
  const { network, managed } = plan.sizes;
  const slots = slotCount(config);
  const networkGrows = network.derivation === "fraction" || network.derivation === "minimum";
  const { buffers } = shuffleDemand(config, process.version, parallelismOf(sizing) ?? slots);
  if (networkGrows && bufferCount(plan, config) < buffers) return false;
  const usesManaged = isBatch(config) || nativeBackend(config) !== undefined;
  return !usesManaged || !managed.fraction || managed.bytes >= MANAGED_PER_SLOT * BigInt(slots);
}

/** The limit that the container has, or that the operator will give it. */
export function containerLimit({ process, settings }: Sizing, plan: Plan | undefined): bigint | undefined {
  if (process.launcher !== "operator") return usableBytes(settingOf(settings, LIMIT));
  return plan && operatorLimit(settings, plan);
}
