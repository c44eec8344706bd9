/** The search for a total that works. */

import { estimateTotal, needsLargerTotal } from "../../memory/failure.js";
import { STARTING_HEAP } from "../../memory/floors.js";
import { type Config, jvmHeap, type Plan } from "../../memory/model.js";
import { type Resolution, resolve, type Target } from "../../memory/resolve.js";
import { smallest } from "../../memory/search.js";
import { formatSize, MIB, roundUp } from "../../memory/size.js";
import { settingOf } from "../../workloads/settings.js";
import { operatorLimit } from "../checks/operator.js";
import type { Change, Remedy } from "../problem.js";
import { limitAround, type Sizing } from "../sizing.js";
import { assignSize, roundSize, setLimit, spell } from "./changes.js";
import { carriesJob, hasRoom } from "./room.js";

export { hasRoom };

/** Resolves with one key set to each size that it is given. */
export function varying(config: Config, target: Target, key: string): (bytes: bigint) => Resolution {
  const trial = new Map(config);
  const tried = new Map<number, Resolution>();
  return (bytes) => {
    const resolution = tried.get(Number(bytes)) ?? resolve(trial.set(key, formatSize(bytes)), target);
    tried.set(Number(bytes), resolution);
    return resolution;
  };
}

/** Past the sizes that are too small: either it is good enough, or it fails for another reason. */
export function isPast(resolution: Resolution, goodEnough: (plan: Plan) => boolean): boolean {
  return resolution.ok ? goodEnough(resolution) : !needsLargerTotal(resolution.failure);
}

export class TotalSearch {
  private readonly at: (bytes: bigint) => Resolution;
  private found: { floor: bigint | undefined } | undefined;

  /** `key` is the total to vary, and no size under `least` can work. */
  constructor(
    private readonly sizing: Sizing,
    readonly key: string,
    private readonly least: bigint,
  ) {
    this.at = varying(sizing.config, sizing.process, key);
  }

  /** The smallest whole MiB that Flink's resolver accepts. */
  floor(): bigint | undefined {
    this.found ??= { floor: this.first(this.nearFloor(), MIB, () => true) };
    return this.found.floor;
  }

  /** Sizes are linear between their bounds, so a few estimates spare most of the bisection. */
  private nearFloor(): bigint {
    let bytes = roundUp(this.least, MIB);
    for (let step = 0; step < 4; step++) {
      const resolution = this.at(bytes);
      if (resolution.ok || !("parts" in resolution.failure) || !needsLargerTotal(resolution.failure)) break;
      bytes = roundUp(estimateTotal(resolution.failure), MIB);
    }
    return bytes > this.least + MIB && !isPast(this.at(bytes - MIB), () => true) ? bytes : this.least;
  }

  describeFloor(): string[] {
    const floor = this.floor();
    if (floor === undefined) return [];
    const starts = this.first(floor, MIB, (plan) => jvmHeap(plan) >= STARTING_HEAP) ?? floor;
    const shown = (bytes: bigint): string => {
      const { basis, settings } = this.sizing;
      return this.followsLimit()
        ? spell(limitAround(bytes, this.sizing), basis)
        : spell(bytes, settingOf(settings, this.key));
    };
    const jvm = starts > floor ? `, and ${shown(starts)} leaves a heap to start in` : "";
    return [`With the other settings as they are, the smallest size that Flink accepts is ${shown(floor)}${jvm}.`];
  }

  /** A round size with room for work; where the other settings allow no such size, a tighter one. */
  proposal(floor = this.floor()): bigint | undefined {
    if (floor === undefined) return undefined;
    const { config } = this.sizing;
    const roomy =
      this.first(floor, 256n * MIB, (plan) => hasRoom(plan, config) && carriesJob(plan, this.sizing)) ??
      this.first(floor, 256n * MIB, (plan) => hasRoom(plan, config));
    return [roomy && roundSize(roomy), roomy, roundUp(floor, 32n * MIB), floor].find(
      (bytes) => bytes && this.at(bytes).ok,
    );
  }

  remedies(): Remedy[] {
    // With no total that works, one large enough to bring out the next mistake is a first step.
    const bytes = this.proposal() ?? smallest(this.least, 256n * MIB, (each) => isPast(this.at(each), () => true));
    if (bytes === undefined) return [];
    const largest = this.largestAllowed(bytes);
    const sizes = largest !== undefined && largest < bytes && largest >= this.least ? [largest, bytes] : [bytes];
    return sizes.map((each) => ({ kind: "raise", changes: this.changes(each) }));
  }

  /** What is left of `bytes` when its container is cut to the largest that the namespace allows. */
  private largestAllowed(bytes: bigint): bigint | undefined {
    const { process, settings } = this.sizing;
    const plan = this.at(bytes);
    if (process.largestLimit === undefined || !plan.ok) return undefined;
    const { totalProcess } = plan.memory;
    const limit =
      process.launcher === "operator" ? operatorLimit(settings, plan) : limitAround(totalProcess, this.sizing);
    const largest = limit ? bytes - totalProcess + (totalProcess * process.largestLimit) / limit : 0n;
    return largest - (largest % (64n * MIB));
  }

  changes(bytes: bigint): Change[] {
    if (!this.followsLimit()) return [assignSize(this.sizing, this.key, bytes)];
    return setLimit(this.sizing, roundUp(limitAround(bytes, this.sizing), 64n * MIB));
  }

  private followsLimit(): boolean {
    return settingOf(this.sizing.settings, this.key)?.source.kind === "derived";
  }

  private first(from: bigint, step: bigint, goodEnough: (plan: Plan) => boolean): bigint | undefined {
    const bytes = smallest(from, step, (each) => isPast(this.at(each), goodEnough));
    return bytes !== undefined && this.at(bytes).ok ? bytes : undefined;
  }
}

/** For a plan whose heap is the remainder of a total, and too small. */
export function searchForRoom(sizing: Sizing, { sizes }: Plan): TotalSearch | undefined {
  const total = [sizes.totalFlink, sizes.totalProcess].find(({ origin }) => origin === "configured");
  return total?.key === undefined ? undefined : new TotalSearch(sizing, total.key, MIB);
}
