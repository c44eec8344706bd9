/** Turns fixes into changed objects, ConfigMaps included, and keeps only those that do no harm to the rest of the input. */
import { type Decision, decide } from "../../engine/decide.js";
import type { Context } from "../../engine/policy.js";
import { parseConfigMap } from "../../kubernetes/config-map.js";
import { applyEdits, type Edit } from "../../kubernetes/edit.js";
import { getAt, type JsonObject } from "../../kubernetes/json.js";
import { changeConfigMap } from "../../manifests/config-text.js";
import { type Manifest, scopeOf } from "../../manifests/manifest.js";
import { isPlaceholder } from "../../manifests/sniff.js";
import { severityOf } from "../../rules/catalog.js";
import { adviceOn } from "../../rules/check.js";
import { describeChanges, editsFor } from "../../rules/fix/present.js";
import { findFixes, leastInvasive, type VerifiedFix } from "../../rules/fix/search.js";
import { type Change, errorsOf, type Problem } from "../../rules/problem.js";
import type { Sizing } from "../../rules/sizing.js";
import type { FlinkProcess, Source } from "../../workloads/process.js";
import { isUnreadable, readWorkload } from "../../workloads/workload.js";
import type { Inputs } from "../inputs.js";

/** The objects that differ from what their manifests say. */
export type Changed = ReadonlyMap<Manifest, JsonObject>;

export interface Mend {
  readonly description: string;
  /** Only what this fix changes. */
  readonly changed: Changed;
}

interface Trial extends Mend {
  readonly fix: VerifiedFix;
  /** Another process draws a warning that it did not. */
  readonly bothersOthers: boolean;
}

export class Mender {
  readonly changed = new Map<Manifest, JsonObject>();
  /** Those with an error, in the input's order. */
  readonly failing: Manifest[] = [];
  /** From a ConfigMap to the workloads that read it. */
  private readonly readers = new Map<Manifest, Set<Manifest>>();
  private readonly readOnly: ReadonlySet<string>;

  constructor(private readonly inputs: Inputs) {
    this.readOnly = new Set(inputs.streams.filter(({ lossyLine }) => lossyLine).map(({ file }) => file));
    for (const manifest of inputs.manifests) {
      if (this.decide(manifest)?.sizings.some((sizing) => errorsOf(sizing).length > 0)) this.failing.push(manifest);
    }
  }

  /** Makes the least invasive fix of each of an object's processes. Returns what was done, and for which problem. */
  mend(manifest: Manifest): { sizing: Sizing; problem: Problem; description: string }[] {
    return (this.decide(manifest)?.sizings ?? []).flatMap((_, index) => {
      const sizing = this.decide(manifest)?.sizings[index];
      const problem = sizing && errorsOf(sizing)[0];
      const [best] = problem ? this.mendsFor(manifest, index, problem.rule) : [];
      if (!best || !problem) return [];
      for (const [each, object] of best.changed) this.changed.set(each, object);
      return [{ sizing, problem, description: best.description }];
    });
  }

  /** The fixes of one process that can be written to the input, least invasive first. */
  mendsFor(manifest: Manifest, index: number, rule: string): Mend[] {
    const decision = this.decide(manifest);
    const sizing = decision?.sizings[index];
    const problem = sizing && errorsOf(sizing).find((each) => each.rule === rule);
    if (!problem || this.inputs.excuseFor(manifest, sizing)) return [];
    const trials = findFixes(sizing, problem).flatMap((fix) => this.attempt(manifest, decision, index, fix) ?? []);
    return [false, true].flatMap((bothers) => byInvasiveness(trials.filter((each) => each.bothersOthers === bothers)));
  }

  private decide(manifest: Manifest, trial?: Changed): Decision | undefined {
    const objectOf = (each: Manifest): JsonObject | undefined => trial?.get(each) ?? this.changed.get(each);
    const given = this.inputs.contextOf(manifest);
    const context: Context = {
      ...given,
      policy: { ...given.policy, repair: false },
      configMap: (namespace, name) => {
        const holder = this.inputs.configMaps.manifestOf(scopeOf(manifest), namespace, name);
        if (holder) this.readers.set(holder, (this.readers.get(holder) ?? new Set<Manifest>()).add(manifest));
        const object = holder && objectOf(holder);
        return object ? parseConfigMap(object).data : given.configMap(namespace, name);
      },
    };
    try {
      const workload = readWorkload(objectOf(manifest) ?? manifest.object, context);
      return workload && decide({ workload }, context);
    } catch (error) {
      if (isUnreadable(error)) return undefined;
      throw error;
    }
  }

  private attempt(manifest: Manifest, decision: Decision, index: number, fix: VerifiedFix): Trial | undefined {
    const process = decision.sizings[index]?.process;
    const changed = process && this.apply(manifest, decision, process, fix.changes);
    if (!changed || [...changed.keys()].some(({ file, rendered }) => rendered || this.readOnly.has(file)))
      return undefined;
    const affected = new Set([manifest, ...[...changed.keys()].flatMap((each) => [...(this.readers.get(each) ?? [])])]);
    const effects = [...affected].flatMap((each) => {
      const [before = [], after = []] = [this.decide(each)?.sizings, this.decide(each, changed)?.sizings];
      return before.map((was, place) => effectOn(was, after[place], each === manifest && place === index));
    });
    if (effects.includes("breaks")) return undefined;
    return { fix, changed, bothersOthers: effects.includes("bothers"), description: describeChanges(fix.changes) };
  }

  private apply(
    manifest: Manifest,
    { workload }: Decision,
    process: FlinkProcess,
    changes: readonly Change[],
  ): Changed | undefined {
    if (changes.some(({ setting }) => isPlaceholder(setting.value))) return undefined;
    const changed = new Map<Manifest, JsonObject>();
    const namespace = workload.metadata?.namespace || this.inputs.contextOf(manifest).namespace;
    for (const change of changes) {
      const source = configMapSource(process, change);
      if (!source) continue;
      const holder = this.inputs.configMaps.manifestOf(scopeOf(manifest), namespace, source.configMap ?? "");
      const object =
        holder && changeConfigMap(changed.get(holder) ?? this.changed.get(holder) ?? holder.object, source, change);
      if (!object) return undefined;
      changed.set(holder, object);
    }
    const own = changes.filter((change) => !configMapSource(process, change));
    if (own.length === 0) return changed;
    const { object } = workload;
    const edits = editsFor(object, process, own)?.map((edit) => keepingComment(object, edit, own));
    return edits && changed.set(manifest, applyEdits(object, edits));
  }
}

function byInvasiveness(trials: readonly Trial[]): Trial[] {
  const least = leastInvasive(trials.map(({ fix }) => fix));
  const first = trials.find(({ fix }) => fix === least);
  return first ? [first, ...byInvasiveness(trials.filter((trial) => trial !== first))] : [];
}

/** The process that a fix is for must have no error left. Any other must have no new one. */
function effectOn(was: Sizing, now: Sizing | undefined, isTarget: boolean): "breaks" | "bothers" | "none" {
  // A process that can no longer be judged is not one that works.
  if (!now || (was.plan && !now.plan) || now.process.unseen.length > was.process.unseen.length) return "breaks";
  const old = new Set(isTarget ? [] : complaintsOf(was));
  if (errorsOf(now).some(({ rule }) => !old.has(rule))) return "breaks";
  return !isTarget && complaintsOf(now).some((rule) => !old.has(rule)) ? "bothers" : "none";
}

function complaintsOf(sizing: Sizing): string[] {
  return [...sizing.problems, ...adviceOn(sizing)]
    .map(({ rule }) => rule)
    .filter((rule) => severityOf(rule) !== "info");
}

/** A new setting goes into the mounted file only where the object has no route for it. */
function configMapSource({ route, settings }: FlinkProcess, { setting, added }: Change): Source | undefined {
  if (!added) return setting.source.configMap === undefined ? undefined : setting.source;
  return route ? undefined : settings.find(({ source }) => source.kind === "file" && source.configMap)?.source;
}

/** An edit of `FLINK_PROPERTIES` replaces a whole line. Its indentation stays, and so does a comment that does no harm. */
function keepingComment(object: JsonObject, edit: Edit, changes: readonly Change[]): Edit {
  if (!("start" in edit) || typeof edit.insert !== "string") return edit;
  const { setting } = changes.find(({ setting }) => setting.place?.span?.[0] === edit.start) ?? {};
  if (setting?.source.kind !== "properties") return edit;
  const line = String(getAt(object, edit.path)).slice(edit.start, edit.end);
  const code = line.split("#", 1)[0]?.trimEnd() ?? "";
  const comment = setting.value.includes("#") ? "" : line.slice(code.length);
  return { ...edit, insert: line.slice(0, code.length - code.trimStart().length) + edit.insert + comment };
}
