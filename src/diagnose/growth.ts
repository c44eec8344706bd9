/** Ways to give one component more memory. Each is resolved again, and kept only if it does what it is meant to. */

import { formatQuantity } from "../kubernetes/quantity.js";
import { type Component, type Config, type Plan, workingHeap } from "../memory/model.js";
import { JOB_MANAGER, OPTIONS, TASK_MANAGER } from "../memory/options.js";
import { smallest } from "../memory/search.js";
import { floorToMib, MIB } from "../memory/size.js";
import { adviceOn } from "../rules/check.js";
import { assign, assignSize, roundSize } from "../rules/fix/changes.js";
import { tryRemedy, type VerifiedFix } from "../rules/fix/search.js";
import { hasRoom, isPast, TotalSearch, varying } from "../rules/fix/totals.js";
import type { Change } from "../rules/problem.js";
import { limitAround, type Sizing } from "../rules/sizing.js";
import { REQUEST } from "../workloads/process.js";

export interface Growth {
  readonly component: Component;
  readonly bytes: bigint;
  /** Components that must not pay for it. */
  readonly spared: readonly Component[];
  /** Changes without which no key would have an effect. */
  readonly first: readonly Change[];
}

export function bytesIn({ memory }: Plan, component: Component): bigint {
  return (memory as Partial<Record<Component, bigint>>)[component] ?? 0n;
}

export function componentsOf({ memory }: Plan): Component[] {
  return (Object.keys(memory) as Component[]).filter((name) => !name.startsWith("total"));
}

/** The larger container first, since it takes nothing from anything else. */
export function growthFixes(sizing: Sizing, plan: Plan, growth: Growth): VerifiedFix[] {
  const { component, bytes, spared, first } = growth;
  const present = bytesIn(plan, component);
  const own = ownChanges(sizing, plan, component, bytes);
  const attempt = (changes: readonly Change[], isGood: (after: Plan, config: Config) => boolean): VerifiedFix[] => {
    const fix = changes.length > 0 ? tryRemedy(sizing, { kind: "raise", changes: [...first, ...changes] }) : undefined;
    return fix?.sizing.plan && isGood(fix.sizing.plan, fix.sizing.config) ? [fix] : [];
  };
  /** Whether every other component keeps enough, where a donor may give up to half. */
  const keeps = (after: Plan, donors: readonly Component[]): boolean =>
    componentsOf(plan).every((each) => {
      const gives = donors.includes(each) && !spared.includes(each);
      return bytesIn(after, each) + MIB > bytesIn(plan, each) / (gives ? 2n : 1n);
    });
  const suffices = (after: Plan): boolean => bytesIn(after, component) >= bytes && keeps(after, []);
  const within = (least: bigint, donors: readonly Component[]) => (after: Plan, config: Config) =>
    after.memory.totalProcess <= plan.memory.totalProcess &&
    bytesIn(after, component) >= least &&
    keeps(after, donors) &&
    hasRoom(after, config);
  // Fractions of total Flink memory shrink with it, when metaspace or overhead takes more.
  const fractions: Component[] = ["managed", "network"];
  const fromManaged = lessManaged(sizing, plan, bytes - present);
  // The heap takes whatever is freed, and a quarter more is worth a restart.
  const least = own.length > 0 ? bytes : present + (bytes - present) / 4n;
  const sameTotal = [
    ...attempt(own, within(bytes, [workingHeap(plan).component, ...fractions])),
    ...(fromManaged && component !== "managed" ? attempt([...own, fromManaged], within(least, fractions)) : []),
  ];
  // What is taken from another component must not bring a new warning about that one.
  const drawn = [...sizing.problems, ...adviceOn(sizing)].map(({ rule }) => rule);
  return [
    ...attempt([...own, ...largerTotals(sizing, plan, own, suffices)], suffices),
    ...sameTotal.filter(({ warnings }) => warnings.every((rule) => drawn.includes(rule))),
  ];
}

/** None for a heap that is the remainder: it grows with the total. */
function ownChanges(sizing: Sizing, plan: Plan, component: Component, bytes: bigint): Change[] {
  const heap = workingHeap(plan);
  if (component === heap.component && heap.origin !== "configured") return [];
  const options = Object.values(plan.role === "taskmanager" ? TASK_MANAGER : JOB_MANAGER)
    // Both bounds, since as arguments they have to equal the size.
    .flatMap((option) => ("fraction" in option ? [option.min, option.max] : [option]))
    .filter((option) => option.component === component && option !== TASK_MANAGER.segmentSize);
  return options.map(({ key }) => assignSize(sizing, key, bytes));
}

/** Raises each total that is set, the inner one first, until the plan suffices. */
function largerTotals(sizing: Sizing, plan: Plan, own: readonly Change[], suffices: (plan: Plan) => boolean): Change[] {
  const config = new Map(sizing.config);
  for (const { setting, value = "" } of own) config.set(setting.key, value);
  config.delete(OPTIONS[plan.role].totalProcess.key);
  const changes: Change[] = [];
  for (const { origin, key, bytes: present, component } of [plan.sizes.totalFlink, plan.sizes.totalProcess]) {
    if (origin !== "configured" || key === undefined) continue;
    const at = varying(config, sizing.process, key);
    // Without the process size, the overhead is not yet what it will be.
    const isEnough = (after: Plan): boolean => suffices(component === "totalFlink" ? withOverheadAside(after) : after);
    const passes = (bytes: bigint): boolean => isPast(at(bytes), isEnough);
    const least = passes(present) ? present : smallest(present, 32n * MIB, passes);
    if (least === undefined) return [];
    const rounds = least > present && component === "totalProcess" && at(roundSize(least)).ok;
    const bytes = rounds ? roundSize(least) : least;
    config.set(key, `${bytes}b`);
    if (bytes > present) changes.push(...totalChanges(sizing, key, bytes));
  }
  return changes;
}

function withOverheadAside(plan: Plan): Plan {
  return { ...plan, memory: { ...plan.memory, jvmOverhead: 2n ** 62n } } as Plan;
}

function totalChanges(sizing: Sizing, key: string, bytes: bigint): Change[] {
  const { basis } = sizing;
  if (basis?.key === REQUEST) return [{ setting: basis, value: formatQuantity(limitAround(bytes, sizing)) }];
  return new TotalSearch(sizing, key, MIB).changes(bytes);
}

/** Frees up to half of managed memory, by the key that sets it now. */
function lessManaged(sizing: Sizing, plan: Plan, needed: bigint): Change | undefined {
  if (plan.role !== "taskmanager" || plan.memory.managed < 2n * MIB) return undefined;
  const { bytes, key = "", fraction } = plan.sizes.managed;
  const left = needed < bytes / 2n ? bytes - needed : bytes / 2n;
  if (fraction === undefined) return assignSize(sizing, key, floorToMib(left));
  const percent = Math.max(
    Math.floor((100 * fraction * Number(left)) / Number(bytes)),
    Math.ceil(50 * fraction - 1e-4),
  );
  return assign(sizing, TASK_MANAGER.managedFraction.key, String(percent / 100));
}
