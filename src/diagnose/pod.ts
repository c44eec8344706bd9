/** Diagnoses for a pod, in terms of the outermost object that sizes it. */
import type { Context } from "../engine/policy.js";
import type { JsonObject } from "../kubernetes/json.js";
import { asWritten, size } from "../rules/sizing.js";
import type { FlinkProcess } from "../workloads/process.js";
import { isFlinkKey } from "../workloads/settings.js";
import { readWorkload } from "../workloads/workload.js";
import { type Diagnosis, diagnose } from "./diagnose.js";
import type { Evidence } from "./log.js";

export function flinkProcesses(pod: JsonObject, context: Context): readonly FlinkProcess[] {
  return readWorkload(pod, context)?.processes ?? [];
}

/** `chain` is the pod, then its owners. */
export function diagnosePod(
  chain: readonly JsonObject[],
  container: string,
  found: readonly Evidence[],
  context: Context,
): Diagnosis[] {
  const workloads = chain.flatMap((object) => readWorkload(object, context) ?? []);
  const process = workloads[0]?.processes.find((each) => each.container === container);
  const outermost = workloads.at(-1);
  if (!process || !outermost) return [];
  const { role, version } = process;
  const ran = size(process, asWritten(context.policy)).plan;
  // Where Flink made the pod and its log is gone, the pod's arguments are all that is left of its settings.
  const settings = process.launcher === "sized" ? process.settings.filter(({ key }) => isFlinkKey(key)) : [];
  const withSettings = (evidence: Evidence): Evidence =>
    evidence.role === role && !evidence.startup?.settings.length
      ? { ...evidence, startup: { role, version, settings } }
      : evidence;
  return diagnose(found.map(withSettings), [{ workload: outermost, context, container, ran }]);
}
