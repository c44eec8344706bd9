/** An update that leaves the memory inputs alone keeps its earlier injections exactly: any other text restarts a job. */
import { applyEdits } from "../kubernetes/edit.js";
import { equal, getAt, type JsonObject, setAt } from "../kubernetes/json.js";
import { envKey, RESOLVER_KEYS, TASK_MANAGER } from "../memory/options.js";
import { INJECTED, PLAN } from "../workloads/annotations.js";
import { FACTOR_LIMIT } from "../workloads/operator/deployment.js";
import { type FlinkProcess, JVM_ARGS, LIMIT, REQUEST } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";
import { injectionEdits } from "./injection.js";
import { annotationOf, type InjectionRecord, ownedSettings, processId } from "./record.js";
import { redoRepairs } from "./repairs.js";

const RESOURCES = new Set([LIMIT, REQUEST, FACTOR_LIMIT, JVM_ARGS]);

function isMemoryInput({ role }: FlinkProcess, key: string): boolean {
  // These are read by the resolver, but change no size.
  if (key === TASK_MANAGER.slots.key || key === TASK_MANAGER.cpuCores.key || key === TASK_MANAGER.consumerWeights.key)
    return false;
  return RESOLVER_KEYS[role].has(key) || RESOURCES.has(key) || key.startsWith(envKey("-X"));
}

/** The settings that an injection depends on, in a form that ignores how and in what order it was written. */
export function memoryInputs(workload: Workload): string {
  const processes = workload.processes.map((process) => {
    const settings = process.settings.filter(({ key }) => isMemoryInput(process, key) && !isDiscarded(process, key));
    // A stable sort by key keeps the order of a key's duplicates, which decides the winner.
    const values = settings
      .toSorted((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)))
      .map(({ key, value }) => [key, value]);
    return [processId(process), process.version.major, process.version.minor, process.totalOnly, values];
  });
  return JSON.stringify(processes);
}

/** Beside a memory field, the operator discards the pod template's limit. */
function isDiscarded({ settings }: FlinkProcess, key: string): boolean {
  return key === LIMIT && settings.some(({ source }) => source.kind === "resource");
}

/** The object before the update. */
export interface Earlier {
  readonly object: JsonObject;
  readonly workload: Workload;
  readonly record: InjectionRecord | undefined;
  /** With its injections taken out. */
  readonly stripped: JsonObject;
}

export function restoreAnnotations(object: JsonObject, workload: Workload, earlier: Earlier): JsonObject {
  return [PLAN, INJECTED].reduce((current, name) => {
    const value = annotationOf(earlier.object, earlier.workload, name);
    return value === annotationOf(current, workload, name)
      ? current
      : setAt(current, [...workload.annotated, "annotations", name], value);
  }, object);
}

/** Puts the earlier injections on a FlinkDeployment from which all of ours have been stripped. */
export function restoreDeployment(stripped: JsonObject, workload: Workload, earlier: Earlier): JsonObject {
  const { record } = earlier;
  if (!record) return stripped;
  const repaired = redoRepairs(stripped, record.repairs ?? []);
  const edits = earlier.workload.processes.flatMap((process) => {
    const owned = ownedSettings(process, [record]).map(({ key, value }) => [key, value] as const);
    return injectionEdits(repaired, process, new Map(owned));
  });
  return restoreAnnotations(applyEdits(repaired, edits), workload, earlier);
}

/** A pod's command and environment cannot change, so applying its manifest again has to arrive at the same ones. */
export function restorePod(object: JsonObject, stripped: JsonObject, workload: Workload, earlier: Earlier): JsonObject {
  const fields = earlier.workload.processes.flatMap(({ path }) =>
    ["command", "args", "env", "resources"].map((field) => [...path, field]),
  );
  const restored = fields.reduce((current, path) => {
    const unchanged = equal(getAt(stripped, path), getAt(earlier.stripped, path));
    const value = getAt(earlier.object, path);
    return unchanged && !equal(getAt(current, path), value) ? setAt(current, path, value) : current;
  }, object);
  return restoreAnnotations(restored, workload, earlier);
}
