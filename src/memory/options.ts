/** Flink's memory options: keys, aliases and defaults, by version. */
import type { Component, Config, Role } from "./model.js";
import { GIB, MAX_SIZE, MIB } from "./size.js";
import { atLeast, type FlinkVersion } from "./version.js";

export interface Option {
  readonly key: string;
  /** The older spelling, read only when `key` is absent. */
  readonly alias?: string;
}

export interface SizeOption extends Option {
  readonly component: Component;
  readonly default?: bigint | ((version: FlinkVersion) => bigint);
}

export interface FractionOption extends Option {
  readonly default: number;
}

/** A component that is a fraction of a total, held between two bounds. */
export interface RangeOptions {
  readonly min: SizeOption;
  readonly max: SizeOption;
  readonly fraction: FractionOption;
}

export interface ProcessOptions {
  readonly totalProcess: SizeOption;
  readonly totalFlink: SizeOption;
  readonly jvmMetaspace: SizeOption;
  readonly jvmOverhead: RangeOptions;
  /** From before 1.10, and gone in 2.0. */
  readonly legacyHeap: { readonly size: string; readonly megabytes: string; readonly variable: string };
}

function processOptions(role: Role, variable: string): ProcessOptions {
  const prefix = `${role}.memory`;
  return {
    totalProcess: { key: `${prefix}.process.size`, component: "totalProcess" },
    totalFlink: { key: `${prefix}.flink.size`, component: "totalFlink" },
    jvmMetaspace: {
      key: `${prefix}.jvm-metaspace.size`,
      component: "jvmMetaspace",
      default: (version) => (atLeast(version, 1, 10, 1) ? 256n : 96n) * MIB,
    },
    jvmOverhead: {
      min: { key: `${prefix}.jvm-overhead.min`, component: "jvmOverhead", default: 192n * MIB },
      max: { key: `${prefix}.jvm-overhead.max`, component: "jvmOverhead", default: GIB },
      fraction: { key: `${prefix}.jvm-overhead.fraction`, default: 0.1 },
    },
    legacyHeap: { size: `${role}.heap.size`, megabytes: `${role}.heap.mb`, variable: envKey(variable) },
  };
}

/** Environment variables that Flink reads travel in the configuration under a key that no file can hold. */
export function envKey(name: string): string {
  return `#${name}`;
}

export const TASK_MANAGER = {
  ...processOptions("taskmanager", "FLINK_TM_HEAP"),
  frameworkHeap: { key: "taskmanager.memory.framework.heap.size", component: "frameworkHeap", default: 128n * MIB },
  frameworkOffHeap: {
    key: "taskmanager.memory.framework.off-heap.size",
    component: "frameworkOffHeap",
    default: 128n * MIB,
  },
  taskHeap: { key: "taskmanager.memory.task.heap.size", component: "taskHeap" },
  taskOffHeap: { key: "taskmanager.memory.task.off-heap.size", component: "taskOffHeap", default: 0n },
  managed: { key: "taskmanager.memory.managed.size", alias: "taskmanager.memory.size", component: "managed" },
  managedFraction: { key: "taskmanager.memory.managed.fraction", default: 0.4 },
  consumerWeights: { key: "taskmanager.memory.managed.consumer-weights" },
  network: {
    min: {
      key: "taskmanager.memory.network.min",
      alias: "taskmanager.network.memory.min",
      component: "network",
      default: 64n * MIB,
    },
    max: {
      key: "taskmanager.memory.network.max",
      alias: "taskmanager.network.memory.max",
      component: "network",
      default: (version: FlinkVersion): bigint => (atLeast(version, 1, 17) ? MAX_SIZE : GIB),
    },
    fraction: {
      key: "taskmanager.memory.network.fraction",
      alias: "taskmanager.network.memory.fraction",
      default: 0.1,
    },
  },
  numberOfBuffers: { key: "taskmanager.network.numberOfBuffers" },
  segmentSize: { key: "taskmanager.memory.segment-size", component: "network", default: 32n * 1024n },
  slots: { key: "taskmanager.numberOfTaskSlots" },
  cpuCores: { key: "taskmanager.cpu.cores" },
} as const;

export const JOB_MANAGER = {
  ...processOptions("jobmanager", "FLINK_JM_HEAP"),
  heap: { key: "jobmanager.memory.heap.size", component: "heap" },
  offHeap: { key: "jobmanager.memory.off-heap.size", component: "offHeap", default: 128n * MIB },
  directLimit: { key: "jobmanager.memory.enable-jvm-direct-memory-limit" },
} as const;

export const OPTIONS: Readonly<Record<Role, ProcessOptions>> = { taskmanager: TASK_MANAGER, jobmanager: JOB_MANAGER };

/** The spelling under which the option is set, if it is. */
export function keyInUse(config: Config, { key, alias }: Option): string | undefined {
  if (config.has(key)) return key;
  return alias !== undefined && config.has(alias) ? alias : undefined;
}

function optionsIn(node: object): Option[] {
  return "key" in node
    ? [node as Option]
    : Object.values(node).flatMap((v) => (v instanceof Object ? optionsIn(v) : []));
}

function keysOf(options: readonly Option[]): string[] {
  return options.flatMap(({ key, alias }) => (alias === undefined ? [key] : [key, alias]));
}

function resolverKeys(options: ProcessOptions): ReadonlySet<string> {
  return new Set([...keysOf(optionsIn(options)), ...Object.values(options.legacyHeap)]);
}

/** Every key that can change what a role resolves to. */
export const RESOLVER_KEYS: Readonly<Record<Role, ReadonlySet<string>>> = {
  taskmanager: resolverKeys(TASK_MANAGER),
  jobmanager: resolverKeys(JOB_MANAGER),
};

/** Every key whose value is a size. */
export const SIZE_KEYS: ReadonlySet<string> = new Set([
  ...keysOf(optionsIn([TASK_MANAGER, JOB_MANAGER]).filter((option) => "component" in option)),
  ...Object.values(OPTIONS).flatMap(({ legacyHeap }) => [legacyHeap.size, legacyHeap.variable]),
]);
