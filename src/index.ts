/** The library: Flink's memory resolver, for any version from 1.10. */
import * as z from "zod/mini";
import { describeFailure, quote } from "./memory/describe.js";
import type { Failure, Refused } from "./memory/failure.js";
import { type LocalPlan, planLocalExecution } from "./memory/local.js";
import type { Config, JobManagerPlan, TaskManagerPlan } from "./memory/model.js";
import { envKey } from "./memory/options.js";
import { resolve } from "./memory/resolve.js";
import {
  type Consumer,
  consumerShares,
  consumerWeights,
  slotCount,
  slotShare,
  unreadableWeights,
} from "./memory/shares.js";
import { type FlinkVersion, parseVersion } from "./memory/version.js";

export type { Failure } from "./memory/failure.js";
export type { LocalPlan } from "./memory/local.js";
export type { JobManagerPlan, Size, TaskManagerPlan } from "./memory/model.js";
export type { Consumer } from "./memory/shares.js";
export { formatSize, parseSize } from "./memory/size.js";

export interface ResolveOptions {
  /** `1.20`, `1.20.1` or the operator's `v1_20`. */
  readonly flinkVersion: string;
  /** Read legacy heap keys as Flink's Kubernetes client does, not as its scripts do. */
  readonly native?: boolean;
  /** The process's environment. Before Flink 2.0, `FLINK_TM_HEAP` and `FLINK_JM_HEAP` count. */
  readonly env?: Readonly<Record<string, string | undefined>>;
}

type BadInput = { readonly rule: "unsupported-version" | "invalid-input"; readonly keys: readonly string[] };
export type ResolverFinding = (Failure | BadInput) & { readonly severity: "error"; readonly message: string };
export type Result<T> = T | { readonly ok: false; readonly findings: ResolverFinding[] };
export type FlinkConfiguration = Readonly<Record<string, string | number | boolean>>;

export interface SlotShares {
  readonly ok: true;
  readonly slots: number;
  readonly perSlot: Readonly<Record<"taskHeap" | "taskOffHeap" | "network" | "managed", bigint>>;
  readonly managedByConsumer: Partial<Record<Consumer, bigint>>;
}

export function resolveTaskManager(config: FlinkConfiguration, options: ResolveOptions): Result<TaskManagerPlan> {
  return run(config, options, (map, version) =>
    resolve(map, { role: "taskmanager", version, native: options.native }),
  ) as Result<TaskManagerPlan>;
}

export function resolveJobManager(config: FlinkConfiguration, options: ResolveOptions): Result<JobManagerPlan> {
  return run(config, options, (map, version) =>
    resolve(map, { role: "jobmanager", version, native: options.native }),
  ) as Result<JobManagerPlan>;
}

/** What a TaskManager inside a running JVM (an IDE, a MiniCluster) takes. */
export function resolveLocalExecution(config: FlinkConfiguration, options: ResolveOptions): Result<LocalPlan> {
  return run(config, options, planLocalExecution);
}

/** One slot's share of a TaskManager, and its managed memory when the slot holds these consumers. */
export function resolveSlotShares(
  config: FlinkConfiguration,
  options: ResolveOptions & { readonly consumers: readonly Consumer[] },
): Result<SlotShares> {
  return run(config, options, (map, version): SlotShares | Refused => {
    const plan = resolve(map, { role: "taskmanager", version, native: options.native }) as TaskManagerPlan | Refused;
    if (!plan.ok) return plan;
    const weights = consumerWeights(map, version);
    if (!weights) return { ok: false, failure: unreadableWeights(map) };
    const perSlot = slotShare(plan.memory, map);
    const managedByConsumer = consumerShares(perSlot.managed, weights, options.consumers);
    return { ok: true, slots: slotCount(map), perSlot, managedByConsumer };
  });
}

const Scalar = z.union([z.string(), z.number(), z.boolean()]);

function run<T extends { ok: true }>(
  config: FlinkConfiguration,
  { flinkVersion, env = {} }: ResolveOptions,
  compute: (config: Config, version: FlinkVersion) => T | Refused,
): Result<T> {
  const version = parseVersion(String(flinkVersion));
  if (!version) {
    const message = `flinkVersion ${quote(String(flinkVersion))} is not a Flink version from 1.10 on, such as "1.20"`;
    return refused({ rule: "unsupported-version", keys: [] }, message);
  }
  const map = new Map<string, string>();
  for (const [key, value] of Object.entries(config)) {
    if (Scalar.safeParse(value).success) map.set(key, String(value));
    else if (value !== undefined) {
      return refused({ rule: "invalid-input", keys: [key] }, `${quote(key)} must be a string; flatten nested keys`);
    }
  }
  for (const [name, value] of Object.entries(env)) if (value !== undefined) map.set(envKey(name), value);
  const result = compute(map, version);
  return result.ok ? result : refused(result.failure, describeFailure(result.failure));
}

function refused(cause: Failure | BadInput, message: string): Result<never> {
  return { ok: false, findings: [{ ...cause, severity: "error", message }] };
}
