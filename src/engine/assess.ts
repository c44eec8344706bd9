import { type Assessment, assess, type Terms } from "../rules/assess.js";
import { size } from "../rules/sizing.js";
import { type FlinkProcess, LIMIT } from "../workloads/process.js";
import { settingOf, whereIs } from "../workloads/settings.js";

/** Processes under one limit are added up, and the last of them answers for the sum. */
export function assessAll(processes: readonly FlinkProcess[], terms: Terms): Assessment[] {
  return processes.map((process) => {
    const sharing = process.sharesLimit ? processes.filter((other) => limitOf(other) === limitOf(process)) : [];
    if (sharing.at(-1) !== process) return assess(process, terms);
    // What may not run, or not with these settings, is no ground for a denial.
    const others = sharing.slice(0, -1).filter(({ unseen }) => unseen.length === 0);
    const siblings = others.reduce((sum, other) => sum + (size(other, terms).plan?.memory.totalProcess ?? 0n), 0n);
    return assess(process, { ...terms, siblings });
  });
}

function limitOf({ settings }: FlinkProcess): string | undefined {
  const limit = settingOf(settings, LIMIT);
  return limit && whereIs(limit);
}

export function asWritten(terms: Terms): Terms {
  return { ...terms, inject: "none" };
}
