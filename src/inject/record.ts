/** The `flink-memory/injected` annotation: what the webhook wrote, and so may take back. Anyone can forge it. */

import * as z from "zod/mini";
import { getAt, isObject, under } from "../kubernetes/json.js";
import { parser } from "../kubernetes/schema.js";
import { OPTIONS, TASK_MANAGER } from "../memory/options.js";
import { PINNED } from "../memory/pins.js";
import { INJECTED } from "../workloads/annotations.js";
import { flagKey } from "../workloads/launch/arguments.js";
import { type FlinkProcess, JVM_ARGS, type Setting } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";

const Step = z.union([z.string(), z.int()]);
const Variable = z.strictObject({ name: z.string(), value: z.optional(z.string()) });
const Value = z.optional(
  z.union([z.string(), z.number(), z.boolean(), z.null(), z.array(z.union([z.string(), Variable]))]),
);

/** One edit of a repair: of a whole value, or with `at`, of a run inside a string or a list. */
const Repair = z.object({
  path: z.array(Step).check(z.maxLength(32)),
  at: z.optional(z.int().check(z.nonnegative())),
  was: Value,
  value: Value,
});

const InjectionRecord = z.object({
  version: z.literal(1),
  /** By `role/container`: keys and values. They are only ever compared with what the object holds. */
  processes: z.record(z.string(), z.custom<Record<string, unknown>>(isObject)),
  /** Fields that were there, but empty, before we wrote into them. By JSON pointer. */
  empty: z.optional(z.record(z.string(), z.union([z.null(), z.tuple([]), z.strictObject({})]))),
  repairs: z.optional(z.array(Repair).check(z.maxLength(100))),
});

export type Repair = z.infer<typeof Repair>;
export type InjectionRecord = z.infer<typeof InjectionRecord>;

const parseRecord = parser(InjectionRecord);

const FLAGS = ["-Xmx", "-Xms", "-XX:MaxDirectMemorySize=", "-XX:MaxMetaspaceSize="];

/** A record can lay claim to nothing that we would not write. */
const OURS = new Set([
  ...[...PINNED.taskmanager, ...PINNED.jobmanager, TASK_MANAGER.cpuCores].map(({ key }) => key),
  ...Object.values(OPTIONS).map(({ totalProcess }) => totalProcess.key),
  ...FLAGS.map(flagKey),
  JVM_ARGS,
]);

export function processId({ role, container }: FlinkProcess): string {
  return `${role}/${container}`;
}

export function annotationOf({ object, annotated }: Workload, name: string): unknown {
  return getAt(object, under(annotated, "annotations", name));
}

/** One record, or none. A damaged record owns nothing: what it listed is then the user's, and is judged as such. */
export function recordsOf(workload: Workload): InjectionRecord[] {
  const text = annotationOf(workload, INJECTED);
  if (typeof text !== "string") return [];
  try {
    return [parseRecord(JSON.parse(text), [])];
  } catch {
    return [];
  }
}

/** The settings that still hold the value that a record gives them. One that the user has edited is theirs. */
export function ownedSettings(process: FlinkProcess, records: readonly InjectionRecord[]): Setting[] {
  const owned: Setting[] = [];
  const written =
    process.ignored.length > 0
      ? [...process.ignored.map(({ setting }) => setting), ...process.settings]
      : process.settings;
  for (const { processes } of records) {
    const claims = processes[processId(process)];
    for (const key in claims) {
      const setting = OURS.has(key) ? findWritten(written, key, claims[key]) : undefined;
      if (setting && !owned.includes(setting)) owned.push(setting);
    }
  }
  return owned;
}

/** The process as it would be read without these settings. */
export function without(process: FlinkProcess, owned: readonly Setting[]): FlinkProcess {
  if (owned.length === 0) return process;
  const settings = process.settings.filter((setting) => !owned.includes(setting));
  const isOwned = (setting: Setting): boolean =>
    !!setting.place && owned.some(({ key, value }) => key === setting.key && value === setting.value);
  const others = process.otherVersions;
  const otherVersions =
    others && ((): FlinkProcess[] => others().map((other) => without(other, other.settings.filter(isOwned))));
  return { ...process, settings, otherVersions };
}

/** The processes without what the workload's own record claims. */
export function usersProcesses(workload: Workload): FlinkProcess[] {
  const records = recordsOf(workload);
  return workload.processes.map((process) => without(process, ownedSettings(process, records)));
}

function findWritten(settings: readonly Setting[], key: string, value: unknown): Setting | undefined {
  for (let index = settings.length - 1; index >= 0; index--) {
    const setting = settings[index] as Setting;
    if (setting.key === key && setting.value === value && setting.place && setting.source.kind !== "resource")
      return setting;
  }
  return undefined;
}
