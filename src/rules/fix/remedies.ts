/** Candidates for a fix when Flink's resolver refuses. */
import { type Failure, needsLargerTotal, type Sum } from "../../memory/failure.js";
import type { Component, Size } from "../../memory/model.js";
import { OPTIONS, RESOLVER_KEYS, SIZE_KEYS, TASK_MANAGER } from "../../memory/options.js";
import { resolve } from "../../memory/resolve.js";
import { smallest } from "../../memory/search.js";
import { GIB, MIB, roundUp } from "../../memory/size.js";
import type { Setting } from "../../workloads/process.js";
import { settingOf } from "../../workloads/settings.js";
import type { Remedy } from "../problem.js";
import type { Sizing } from "../sizing.js";
import { assign, assignSize, dropping, intendedSize, isUsers } from "./changes.js";
import { hasRoom, isPast, TotalSearch, varying } from "./totals.js";

export function isBareNumber({ key, value }: Setting): boolean {
  return /^[1-9]\d{0,5}$/.test(value) && SIZE_KEYS.has(key) && key !== TASK_MANAGER.segmentSize.key;
}

/** The search over the outermost total of a sum, if that total is a key. */
export function totalSearch(sizing: Sizing, failure: Failure): TotalSearch | undefined {
  if (!("parts" in failure)) return undefined;
  const { key, bytes } = failure.from?.[0] ?? failure.total;
  if (key === undefined) return undefined;
  return new TotalSearch(sizing, key, needsLargerTotal(failure) ? bytes : MIB);
}

export function* remediesFor(sizing: Sizing, failure: Failure, search: TotalSearch | undefined): Iterable<Remedy> {
  const involved = failure.keys.map((key) => settingOf(sizing.settings, key));
  for (const setting of involved) yield* respelling(sizing, failure, setting);
  if ("parts" in failure) yield* sumRemedies(sizing, failure, search);
  else if (failure.rule === "invalid-range") {
    yield { kind: "raise", changes: [assignSize(sizing, failure.max.key ?? "", failure.min.bytes)] };
    yield* dropping(...involved);
  } else yield* dropping(...involved);
  const { totalProcess } = OPTIONS[sizing.process.role];
  if (failure.keys.includes(totalProcess.key) && !("parts" in failure)) {
    yield { kind: "raise", changes: [assignSize(sizing, totalProcess.key, 2n * GIB)] };
  }
}

function respelling(sizing: Sizing, failure: Failure, setting: Setting | undefined): Remedy[] {
  if (!setting) return [];
  if (failure.rule === "invalid-size" || isBareNumber(setting)) {
    const bytes = intendedSize(setting.value);
    return bytes === undefined ? [] : [{ kind: "respell", changes: [assignSize(sizing, setting.key, bytes)] }];
  }
  // `40%`, `40` and `0,4` all mean 0.4.
  const number =
    failure.rule === "invalid-fraction" ? Number.parseFloat(setting.value.replace(/["']/g, "").replace(",", ".")) : 0;
  const fraction = number > 1 || setting.value.endsWith("%") ? number / 100 : number;
  if (!(fraction > 0 && fraction < 1)) return [];
  return [{ kind: "respell", changes: [assign(sizing, setting.key, String(Number(fraction.toFixed(4))))] }];
}

function* sumRemedies(sizing: Sizing, failure: Failure & Sum, search: TotalSearch | undefined): Iterable<Remedy> {
  const bound = "bound" in failure ? [failure.bound] : [];
  const claims = [...(failure.from?.slice(1) ?? []), ...failure.parts, ...bound]
    .filter(({ key }) => settingOf(sizing.settings, key))
    .sort((a, b) => Number(b.bytes - a.bytes));
  const settings = claims.map(({ key }) => settingOf(sizing.settings, key));
  if (needsLargerTotal(failure)) {
    yield* search?.remedies() ?? [];
    for (const claim of claims.slice(0, 2)) yield* lowering(sizing, claim);
    yield* dropping(...settings);
  } else {
    // Memory is left over. Letting Flink derive a part puts it to use; shrinking the total gives it up.
    yield* dropping(...settings);
    if ("bound" in failure && failure.bound.derivation !== "buffers") {
      yield {
        kind: "raise",
        changes: [assignSize(sizing, failure.bound.key ?? "", roundUp(failure.remainder, 64n * MIB))],
      };
    }
    yield* search?.remedies() ?? [];
  }
  yield* dropping(settingOf(sizing.settings, (failure.from?.[0] ?? failure.total).key));
}

/** The largest round value of one component that leaves the rest room. */
function lowering(sizing: Sizing, { component, key = "", bytes, fraction, derivation }: Size): Remedy[] {
  const { config, process } = sizing;
  if (derivation === "buffers") return [];
  if (fraction !== undefined) {
    const lower = [0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1].find((each) => {
      if (each >= fraction - 0.001) return false;
      const resolution = resolve(new Map(config).set(key, String(each)), process);
      return resolution.ok && hasRoom(resolution, config);
    });
    return lower ? [{ kind: "lower", changes: [assign(sizing, key, String(lower))] }] : [];
  }
  const at = varying(config, process, key);
  const step = 32n * MIB;
  const tooLarge = smallest(step, step, (each) => each >= bytes || !isPast(at(each), (plan) => hasRoom(plan, config)));
  const lower = (tooLarge ?? 0n) - step;
  const works = lower >= leastOf(component) && at(lower).ok;
  return works ? [{ kind: "lower", changes: [assignSize(sizing, key, lower)] }] : [];
}

/** A fix takes no component below Flink's own default for it. */
function leastOf(component: Component): bigint {
  if (component === "jvmMetaspace") return 256n * MIB;
  if (component === "jvmOverhead") return 192n * MIB;
  return ["network", "taskHeap", "taskOffHeap"].includes(component) ? 64n * MIB : 128n * MIB;
}

/** When no smaller change works: keep the process size alone, and let Flink divide it. */
export function startingOver({ settings, process }: Sizing): Remedy[] {
  const { role } = process;
  const kept = [OPTIONS[role].totalProcess.key, TASK_MANAGER.slots.key, TASK_MANAGER.cpuCores.key];
  const tuning = settings.filter(
    (each) => isUsers(each) && RESOLVER_KEYS[role].has(each.key) && !kept.includes(each.key),
  );
  // In order of key: a map has none, and the same object has to get the same fix.
  tuning.sort((a, b) => a.key.localeCompare(b.key, "en"));
  return tuning.length > 0 ? [{ kind: "drop", changes: tuning.map((setting) => ({ setting, value: undefined })) }] : [];
}
