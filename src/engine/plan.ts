/** Sizes and checks all of an object's processes. */
import { injectionFor } from "../inject/injection.js";
import { ownedSettings, recordsOf, without } from "../inject/record.js";
import { checkProcess } from "../rules/check.js";
import { asWritten, type Sizing, size } from "../rules/sizing.js";
import type { Policy } from "../workloads/annotations.js";
import { type FlinkProcess, LIMIT, type Setting } from "../workloads/process.js";
import { settingOf, whereIs } from "../workloads/settings.js";
import type { Workload } from "../workloads/workload.js";

/** Processes under one limit are added up, and the last of them answers for the sum. */
export function plan(processes: readonly FlinkProcess[], policy: Policy): Sizing[] {
  return processes.map((process) => {
    if (!process.sharesLimit) return checkProcess(process, policy);
    const sharing = processes.filter((other) => limitOf(other) === limitOf(process));
    if (sharing.at(-1) !== process) return checkProcess(process, policy);
    // What may not run, or not with these settings, is no ground for a denial.
    const others = sharing.slice(0, -1).filter(({ unseen }) => unseen.length === 0);
    const siblings = others.reduce((sum, other) => sum + (size(other, policy).plan?.memory.totalProcess ?? 0n), 0n);
    return checkProcess(process, policy, siblings);
  });
}

function limitOf({ settings }: FlinkProcess): string | undefined {
  const limit = settingOf(settings, LIMIT);
  return limit && whereIs(limit);
}

/** `stale`: the object holds injections of ours, but not the ones that it would get today. */
export type Pins = "none" | "current" | "stale";

/**
 * Plans an object that will run as it stands, whatever its record claims. Where a process holds just what we would
 * inject, its problems speak of the user's settings. Otherwise they speak of all.
 */
export function planAsStored(workload: Workload, policy: Policy): { sizings: Sizing[]; pins: Pins } {
  const { processes } = workload;
  const records = recordsOf(workload);
  const owned = processes.map((process) => ownedSettings(process, records));
  const wanted = plan(
    processes.map((process, index) => without(process, owned[index] ?? [])),
    policy,
  );
  const current = wanted.map((sizing, index) => holdsInjection(sizing, owned[index] ?? []));
  const pinned = owned.some(({ length }) => length > 0);
  if (!current.includes(false)) return { sizings: wanted, pins: pinned ? "current" : "none" };
  const written = plan(processes, asWritten(policy));
  const sizings = written.map((sizing, index) => (current[index] ? (wanted[index] ?? sizing) : sizing));
  return { sizings, pins: pinned ? "stale" : "none" };
}

function holdsInjection(sizing: Sizing, owned: readonly Setting[]): boolean {
  const wanted = injectionFor(sizing);
  if (wanted.size !== owned.length) return false;
  for (const { key, value } of owned) if (wanted.get(key) !== value) return false;
  return !sizing.process.ignored.some(({ setting }) => owned.includes(setting));
}
