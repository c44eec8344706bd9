/** Tries remedies, and keeps those after which the process has no error left. */
import { WORKING_HEAP } from "../../memory/floors.js";
import { jvmHeap } from "../../memory/model.js";
import { type FlinkProcess, REQUEST, type Setting } from "../../workloads/process.js";
import type { Rule } from "../catalog.js";
import { runChecks } from "../check.js";
import { STARVATION_CHECKS } from "../checks/settings.js";
import { type Change, errorsOf, type Problem, type Remedy } from "../problem.js";
import type { Sizing } from "../sizing.js";
import { startingOver } from "./remedies.js";
import { containerLimit } from "./room.js";

const MOST_FIXES = 3;
/** One mistake can hide the next. These bound how many are mended in one fix, and the work spent on it. */
const MOST_STEPS = 8;
const MOST_TRIALS = 60;

export interface VerifiedFix extends Remedy {
  /** It draws no warning about the sizes that it leads to. */
  readonly clean: boolean;
  /** The rules of those warnings. */
  readonly warnings: readonly Rule[];
  /** The process after the fix. */
  readonly sizing: Sizing;
}

interface Trial {
  readonly changes: readonly Change[];
  readonly sizing: Sizing;
  /** From each changed setting back to the change that made it. */
  readonly made: ReadonlyMap<Setting, Change>;
}

/** Warnings under which even a small job may fail. A fix mends them as it mends errors. */
const UNFIT: readonly Rule[] = ["small-metaspace", "small-direct-memory", "large-read-pool"];

export function findFixes(sizing: Sizing, problem: Problem): VerifiedFix[] {
  const search = new FixSearch(sizing);
  const start: Trial = { changes: [], sizing, made: new Map() };
  const fixes = new Map<string, VerifiedFix>();
  for (const remedy of problem.remedies?.() ?? []) {
    const fix = search.complete(start, remedy, 1);
    if (!fix) continue;
    const id = identify(fix);
    if (!fixes.has(id)) fixes.set(id, fix);
    if ([...fixes.values()].filter(({ clean }) => clean).length === MOST_FIXES) break;
  }
  if (fixes.size === 0) {
    const afresh = startingOver(sizing).map((remedy) => new FixSearch(sizing).complete(start, remedy, 1));
    return afresh.filter((fix) => fix !== undefined);
  }
  // A warning that another fix avoids is this one's doing. A respelling only says what the user meant.
  const all = [...fixes.values()];
  const fewest = Math.min(...all.map(({ warnings }) => warnings.length));
  const unavoidable = all.find(({ warnings }) => warnings.length === fewest)?.warnings ?? [];
  return all
    .filter(({ kind, warnings }) => kind === "respell" || warnings.every((rule) => unavoidable.includes(rule)))
    .slice(0, MOST_FIXES);
}

/** Silencing a warning does not make its cause a good fix, so the checks are run here. */
function starvationIn(sizing: Sizing): Problem[] {
  const problems = sizing.problems.filter(({ rule }) => UNFIT.includes(rule) || rule === "unused-limit");
  if (sizing.process.launcher !== "sized") for (const check of STARVATION_CHECKS) check(sizing, problems);
  return problems.filter(({ rule }) => rule !== "idle-managed-memory");
}

/** The API server would refuse the larger container. One that was already too large is not the fix's doing. */
function outgrowsNamespace(fixed: Sizing, original: Sizing): boolean {
  const { largestLimit } = fixed.process;
  const limit = largestLimit === undefined ? undefined : containerLimit(fixed, fixed.plan);
  if (limit === undefined || limit <= (largestLimit ?? limit)) return false;
  return limit > (containerLimit(original, original.plan) ?? 0n);
}

function isUnfit({ rule }: Problem, { plan }: Sizing): boolean {
  const ofHeap = rule === "small-task-heap" || rule === "small-jobmanager-heap";
  return UNFIT.includes(rule) || (ofHeap && plan !== undefined && jvmHeap(plan) < WORKING_HEAP);
}

/** Makes one remedy, and mends whatever fails next. */
export function tryRemedy(sizing: Sizing, remedy: Remedy): VerifiedFix | undefined {
  return new FixSearch(sizing).complete({ changes: [], sizing, made: new Map() }, remedy, 1);
}

/** Changing a remedy's own setting again is another fix, and is tried as one. A respelling chose no value. */
function undoes(further: Remedy, remedy: Remedy, { made }: Trial): boolean {
  return (
    remedy.kind !== "respell" && further.kind !== "respell" && further.changes.some(({ setting }) => made.has(setting))
  );
}

function isOfProcessSize({ setting }: Change): boolean {
  return setting.key.endsWith(".memory.process.size");
}

function identify({ changes }: Remedy): string {
  return changes
    .map(({ setting, value }) => `${setting.key}=${value}`)
    .sort()
    .join();
}

class FixSearch {
  private trials = 0;

  constructor(private readonly original: Sizing) {}

  /** Makes a remedy's changes, then mends whatever fails next. */
  complete(from: Trial, remedy: Remedy, step: number): VerifiedFix | undefined {
    if (remedy.changes.length === 0 || this.trials++ > MOST_TRIALS) return undefined;
    const trial = this.attempt(merge(from, remedy.changes));
    const { sizing } = trial;
    const [error] = errorsOf(sizing);
    const starvation = error ? [] : starvationIn(sizing);
    const next = error ?? starvation.find((problem) => isUnfit(problem, sizing));
    if (!next) return this.verified(trial, remedy, starvation);
    if (step === MOST_STEPS || (next.rule === "missing-total" && remedy.changes.some(isOfProcessSize)))
      return undefined;
    for (const further of next.remedies?.() ?? []) {
      if (undoes(further, remedy, trial)) continue;
      const fix = this.complete(trial, further, step + 1);
      if (fix) return { ...fix, kind: remedy.kind };
    }
    return undefined;
  }

  private verified({ changes, sizing }: Trial, { kind }: Remedy, starvation: Problem[]): VerifiedFix | undefined {
    // A process that can no longer be judged is not one that works.
    if (!sizing.plan && this.original.resolution) return undefined;
    if (outgrowsNamespace(sizing, this.original)) return undefined;
    const warnings = starvation.map(({ rule }) => rule);
    return { kind, changes, clean: warnings.length === 0, warnings, sizing };
  }

  private attempt(changes: readonly Change[]): Trial {
    const sizing = this.original;
    const made = new Map<Setting, Change>();
    const settings: Setting[] = [];
    const make = (change: Change): void => {
      if (change.value === undefined) return;
      const { key, source, place } = change.setting;
      const setting = { key: change.rename ?? key, value: change.value, source, place };
      made.set(setting, change);
      settings.push(setting);
    };
    const bySetting = new Map<Setting, Change>();
    for (const change of changes) bySetting.set(change.setting, change);
    for (const setting of sizing.process.settings) {
      const change = bySetting.get(setting);
      if (change) make(change);
      else settings.push(setting);
    }
    for (const change of changes) if (change.added) make(change);
    const process: FlinkProcess = { ...sizing.process, settings };
    return { changes, made, sizing: runChecks(process, sizing.policy, sizing.siblings) };
  }
}

/** A later change to a setting takes the place of the earlier one. */
function merge({ changes, made }: Trial, further: readonly Change[]): Change[] {
  const merged = new Map(changes.map((change) => [change.setting, change]));
  for (const change of further) {
    const earlier = made.get(change.setting);
    merged.set(
      earlier?.setting ?? change.setting,
      earlier ? { ...earlier, value: change.value, summary: change.summary } : change,
    );
  }
  return [...merged.values()].filter(({ added, value, setting, rename }) =>
    added ? value !== undefined : value !== setting.value || rename,
  );
}

/** The fewest changes; then what keeps the user's meaning, the sizes that they asked for, their keys. */
export function leastInvasive(fixes: readonly VerifiedFix[]): VerifiedFix | undefined {
  const order = ["respell", "raise", "lower", "drop"];
  const count = ({ changes }: Remedy): number => changes.filter(({ setting }) => setting.key !== REQUEST).length;
  return fixes.toSorted((a, b) => count(a) - count(b) || order.indexOf(a.kind) - order.indexOf(b.kind))[0];
}
