/** What an update changes, judged on the two objects alone: both would be read under the same ConfigMaps. */
import { type InjectionRecord, recordsOf } from "../inject/record.js";
import { strip } from "../inject/strip.js";
import { equal, getAt, type JsonObject, setAt } from "../kubernetes/json.js";
import { envKey, RESOLVER_KEYS, TASK_MANAGER } from "../memory/options.js";
import { FACTOR_LIMIT, isTotalTuned } from "../workloads/operator/resources.js";
import { restartsJob } from "../workloads/operator/restart.js";
import { type FlinkProcess, JVM_ARGS, LIMIT, REQUEST } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";

/**
 * The updated object as its user wrote it. The stored record decides, since one that arrives with the update could
 * claim the user's keys. That one counts only where it leads back to the same job: a manifest injected by `mutate`.
 */
export function withoutInjections(workload: Workload, old: Workload): JsonObject {
  const stored = recordsOf(old);
  const stripped = strip(workload, stored);
  if (workload.shape !== "deployment" || stored.length === 0 || !restarts(stripped, old, stored)) return stripped;
  return strip(workload, [...stored, ...recordsOf(workload)]);
}

function restarts(stripped: JsonObject, old: Workload, stored: readonly InjectionRecord[]): boolean {
  return restartsJob(getAt(strip(old, stored), old.path), getAt(stripped, old.path));
}

/** Whether the operator would deploy the job again for what the user changed. */
export function isRestartedAnyway(workload: Workload, old: Workload): boolean {
  const flipsTotal = workload.processes.some(isTotalTuned) !== old.processes.some(isTotalTuned);
  return flipsTotal || restarts(withoutInjections(workload, old), old, recordsOf(old));
}

/** Whether a workload's pods are replaced, and if so whether that is all that was asked for. */
export function rolloutOf({ object, path }: Workload, old: Workload): "none" | "restart" | "change" {
  const [now, before] = [object, old.object].map((each) => getAt(each, path));
  if (equal(now, before)) return "none";
  const stamp = ["metadata", "annotations", "kubectl.kubernetes.io/restartedAt"];
  return equal(setAt(now, stamp, ""), setAt(before, stamp, "")) ? "restart" : "change";
}

const RESOURCES = new Set([LIMIT, REQUEST, FACTOR_LIMIT, JVM_ARGS]);

/** These are read by the resolver, but change no size. */
const NO_SIZE = new Set<string>([TASK_MANAGER.slots.key, TASK_MANAGER.cpuCores.key, TASK_MANAGER.consumerWeights.key]);

/** Whether two processes are sized from the same values, however and in whatever order those were written. */
export function haveSameMemory(process: FlinkProcess, old: FlinkProcess | undefined): boolean {
  return !!old && equal(memoryInputs(process), memoryInputs(old));
}

function memoryInputs({ role, version, settings }: FlinkProcess): unknown[] {
  // Beside a memory field, the operator discards the pod template's limit.
  const discarded = settings.some(({ source }) => source.kind === "resource") ? LIMIT : undefined;
  const isInput = (key: string): boolean =>
    (RESOLVER_KEYS[role].has(key) && !NO_SIZE.has(key)) || RESOURCES.has(key) || key.startsWith(envKey("-X"));
  // A stable sort by key keeps the order of a key's duplicates, which decides the winner.
  const values = settings
    .filter(({ key }) => isInput(key) && key !== discarded)
    .sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)))
    .map(({ key, value }) => [key, value]);
  return [role, version.major, version.minor, values];
}
