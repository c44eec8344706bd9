/** Where a process's total comes from, and what Flink makes of it. */
import { parseQuantity } from "../kubernetes/quantity.js";
import { STARTING_HEAP } from "../memory/floors.js";
import { type Config, jvmHeap, type Plan } from "../memory/model.js";
import { OPTIONS, TASK_MANAGER } from "../memory/options.js";
import { RUNNER_KEYS } from "../memory/pins.js";
import { hasSizingKey, isHeapOnly, type Resolution, resolve } from "../memory/resolve.js";
import { smallest } from "../memory/search.js";
import { floorToMib, formatSize, MIB } from "../memory/size.js";
import type { Headroom, Policy } from "../workloads/annotations.js";
import { flagKey } from "../workloads/launch/arguments.js";
import { type FlinkProcess, LIMIT, REQUEST, type Setting } from "../workloads/process.js";
import { settingOf, toConfig, whereIs } from "../workloads/settings.js";
import type { Problem } from "./problem.js";

/** One process under one policy: its settings, what Flink makes of them, and what stands in its way. */
export interface Sizing {
  readonly process: FlinkProcess;
  /** With `inject: none`, this is the process as it is written. */
  readonly policy: Policy;
  /** What other Flink processes take of a limit that they share with this one. */
  readonly siblings: bigint;
  /** What could deny it, and what makes that uncertain. `size` finds none: `checkProcess` does. */
  readonly problems: readonly Problem[];
  /** Those that count, with any total that we derive. */
  readonly settings: readonly Setting[];
  readonly config: Config;
  /** Undefined where there is too little to go on. */
  readonly resolution: Resolution | undefined;
  readonly plan: Plan | undefined;
  /** The plan holds only if our injection is made. */
  readonly injects: boolean;
  /** The limit or request that the total is derived from. */
  readonly basis?: Setting;
}

export type Check = (sizing: Sizing, problems: Problem[]) => void;

/** Container runtimes start nothing in less. */
const SMALLEST_LIMIT = 6n * MIB;

export function usableBytes(setting: Setting | undefined): bigint | undefined {
  const bytes = setting && parseQuantity(setting.value);
  return bytes !== undefined && bytes >= SMALLEST_LIMIT ? bytes : undefined;
}

/** The operator sets the container's limit to the process size, so headroom would be lost there. */
function headroomOf({ process, policy }: Pick<Sizing, "process" | "policy">): Headroom {
  return process.launcher === "operator" ? { bytes: 0n } : policy.headroom;
}

export function budgetWithin(limit: bigint, sizing: Pick<Sizing, "process" | "policy">): bigint {
  const headroom = headroomOf(sizing);
  const kept = "bytes" in headroom ? headroom.bytes : (limit * basisPoints(headroom)) / 10_000n;
  return kept < limit ? floorToMib(limit - kept) : 0n;
}

/** The inverse of `budgetWithin`, before rounding up to a quantity. */
export function limitAround(total: bigint, sizing: Pick<Sizing, "process" | "policy">): bigint {
  const { fromLimit } = sizing.process;
  if (fromLimit) return smallest(MIB, MIB, (limit) => fromLimit.bytesIn(limit) >= total) ?? total;
  const headroom = headroomOf(sizing);
  if ("bytes" in headroom) return total + headroom.bytes;
  const share = 10_000n - basisPoints(headroom);
  return (total * 10_000n + share - 1n) / share;
}

function basisPoints({ percent }: { percent: number }): bigint {
  return BigInt(Math.round(percent * 100));
}

/** What would have to be assumed, where the policy assumes nothing. It is then unseen. */
export function refusedAssumptions({ assumed = [], launcher }: FlinkProcess, policy: Policy): readonly string[] {
  return policy.assume === "nothing" && launcher !== "sized" ? assumed : [];
}

/** As another operator will size it. Nothing is injected: that operator owns the configuration. */
function byOtherOperator(process: FlinkProcess, policy: Policy, from: NonNullable<FlinkProcess["fromLimit"]>): Sizing {
  const basis = settingOf(process.settings, LIMIT) ?? settingOf(process.settings, REQUEST);
  const limit = usableBytes(basis);
  const bytes = limit === undefined ? 0n : from.bytesIn(limit);
  if (!basis || bytes <= 0n) return resolved(process, policy, process.settings, false);
  const source = { kind: "derived", name: `${whereIs(basis)} ${from.name}` } as const;
  const settings = [{ key: from.key, value: formatSize(bytes), source, place: basis.place }, ...process.settings];
  return resolved(process, policy, settings, false, toConfig(settings), basis);
}

export function size(process: FlinkProcess, policy: Policy): Sizing {
  if (process.fromLimit) return byOtherOperator(process, policy, process.fromLimit);
  const own = process.settings.filter(({ key, source }) => source.kind !== "image" || key.startsWith("env."));
  const hidden = process.unseen.some(({ holdsTotal }) => holdsTotal) || refusedAssumptions(process, policy).length > 0;
  const injects = !hidden && canInject(process, policy);
  const given = givenComponents(process, own);
  if (given) return resolved(process, policy, given, injects);
  if (!injects) {
    const written = resolved(process, policy, hidden ? own : process.settings, false);
    return isUndecided(written, hidden) ? { ...written, resolution: undefined, plan: undefined } : written;
  }
  const config = toConfig(own);
  if (hasSizingKey(config, process)) return resolved(process, policy, own, true, config);
  // A bare `java` command needs its components even where the total is the stock one.
  return (
    fromContainer(process, policy, own, config) ??
    resolved(process, policy, process.settings, process.launcher === "java")
  );
}

function resolved(
  process: FlinkProcess,
  policy: Policy,
  settings: readonly Setting[],
  injects: boolean,
  config = toConfig(settings),
  basis?: Setting,
): Sizing {
  const resolution = resolve(config, process);
  const plan = resolution.ok ? resolution : undefined;
  return { process, policy, siblings: 0n, problems: [], settings, config, resolution, plan, injects, basis };
}

function fromContainer(
  process: FlinkProcess,
  policy: Policy,
  own: readonly Setting[],
  config: Map<string, string>,
): Sizing | undefined {
  const basis = settingOf(own, LIMIT) ?? settingOf(own, REQUEST);
  const bytes = process.sharesLimit ? undefined : usableBytes(basis);
  if (!basis || bytes === undefined) return undefined;
  const budget = budgetWithin(bytes, { process, policy });
  const name = budget < floorToMib(bytes) ? `${whereIs(basis)} less headroom` : basis.source.name;
  const { key } = OPTIONS[process.role].totalProcess;
  const total: Setting = { key, value: formatSize(budget), source: { kind: "derived", name }, place: basis.place };
  const sizing = resolved(process, policy, [...own, total], true, config.set(key, total.value), basis);
  // A request is no ceiling: if Flink does not fit in it, the pod still runs as written.
  return basis.key === LIMIT || (sizing.plan && jvmHeap(sizing.plan) >= STARTING_HEAP) ? sizing : undefined;
}

function canInject(process: FlinkProcess, policy: Policy): boolean {
  if (policy.inject === "none" || !process.route || isHeapOnly(process)) return false;
  // No script stands behind a JobManager's own `-Xmx`, and nothing that we could add would change it.
  return !(isBareJobManager(process) && settingOf(process.settings, flagKey("-Xmx")));
}

function isBareJobManager({ launcher, role }: FlinkProcess): boolean {
  return launcher === "java" && role === "jobmanager";
}

/** Nothing resolves for a bare JobManager, and a total that we cannot see is not a missing one. */
function isUndecided({ process, resolution }: Sizing, hidden: boolean): boolean {
  if (isBareJobManager(process)) return true;
  return (
    (hidden || process.launcher === "sized") && resolution?.ok === false && resolution.failure.rule === "missing-total"
  );
}

/** A TaskManager that is handed its components never looks at a total. */
function givenComponents(process: FlinkProcess, settings: readonly Setting[]): Setting[] | undefined {
  const { role, launcher } = process;
  if (role !== "taskmanager" || (launcher !== "sized" && launcher !== "java")) return undefined;
  const passed = (key: string): boolean => settingOf(settings, key)?.source.kind === "argument";
  const complete =
    launcher === "java"
      ? RUNNER_KEYS.every((key) => settingOf(settings, key))
      : passed(TASK_MANAGER.taskHeap.key) && passed(TASK_MANAGER.managed.key);
  if (!complete) return undefined;
  const { totalProcess, totalFlink, jvmOverhead } = TASK_MANAGER;
  const components = settings.filter(({ key }) => key !== totalProcess.key && key !== totalFlink.key);
  if (launcher === "java" || passed(jvmOverhead.min.key)) return components;
  // Before 1.12 Flink did not pass the overhead on, so the other components are all that is known.
  const source = { kind: "derived", name: "not passed to the pod" } as const;
  return [...components, ...[jvmOverhead.min, jvmOverhead.max].map(({ key }) => ({ key, value: "0", source }))];
}

/** The process as it is written, with no webhook in the way. */
export function asWritten(policy: Policy): Policy {
  return { ...policy, inject: "none" };
}
