/** A request in, an outcome out. */
import { configMapFindings } from "../engine/config-map.js";
import { decide } from "../engine/decide.js";
import type { Finding } from "../engine/finding.js";
import type { Context } from "../engine/policy.js";
import { parseConfigMap } from "../kubernetes/config-map.js";
import { getAt, type JsonObject } from "../kubernetes/json.js";
import { diff } from "../kubernetes/patch.js";
import { printable } from "../memory/describe.js";
import { TooLarge } from "../workloads/process.js";
import { isUnreadable, readWorkload, type Workload } from "../workloads/workload.js";
import type { AdmissionRequest } from "./request.js";
import type { Outcome } from "./response.js";

export type Phase = "mutate" | "validate";

const SKIPPED: Outcome = { result: "skipped", findings: [] };

export function review(phase: Phase, request: AdmissionRequest, context: Context): Outcome {
  const { object, operation, subResource } = request;
  const isResize = subResource === "resize" && phase === "validate";
  if (!object || (operation !== "CREATE" && operation !== "UPDATE") || (subResource && !isResize)) return SKIPPED;
  try {
    if (object.kind === "ConfigMap") return phase === "validate" ? reviewConfigMap(object, context) : SKIPPED;
    const workload = readWorkload(object, context);
    return workload ? reviewWorkload(phase, request, workload, context) : SKIPPED;
  } catch (error) {
    if (!isUnreadable(error)) throw error;
    return phase === "mutate" ? SKIPPED : unreadable(request, error, context);
  }
}

/** An earlier object that cannot be read must not stand in the way of the update that mends it. */
function readOld(object: JsonObject | null | undefined, context: Context): Workload | undefined {
  try {
    return object ? readWorkload(object, context) : undefined;
  } catch (error) {
    if (isUnreadable(error)) return undefined;
    throw error;
  }
}

function reviewWorkload(phase: Phase, request: AdmissionRequest, workload: Workload, context: Context): Outcome {
  const mutated = phase === "validate";
  if (!mutated && workload.shape === "template") return SKIPPED;
  const isUpdate = request.operation === "UPDATE";
  const old = isUpdate ? readOld(request.oldObject, context) : undefined;
  // A pod that an update turns into one of Flink's, by an annotation, is already running.
  if (isUpdate && !old && workload.shape === "pod") return SKIPPED;
  const decision = decide({ workload, old, mutated, dryRun: !!request.dryRun }, context);
  if (mutated) {
    const { allowed, findings } = decision.verdict();
    return { result: allowed ? "allowed" : "denied", findings };
  }
  const patch = diff(workload.object, decision.object());
  if (patch.length === 0) return { result: "allowed", findings: [] };
  return { result: "patched", findings: decision.repairs, patch };
}

function reviewConfigMap(object: JsonObject, { policy }: Context): Outcome {
  const { metadata, data } = parseConfigMap(object);
  return { result: "allowed", findings: configMapFindings(metadata?.name ?? "", data, policy) };
}

/** The API server rejects a wrong shape itself, and in better words. What is too large is denied, unless it is stored already. */
function unreadable({ object, oldObject }: AdmissionRequest, error: Error, context: Context): Outcome {
  const { policy } = context;
  const stored = !!oldObject && !readOld(oldObject, context);
  const controllerMade = object?.kind === "Pod" && !!getAt(object, ["metadata", "ownerReferences"]);
  const exempt = stored || controllerMade || policy.enforce === "warn" || policy.ignore.includes("input-too-large");
  const denied = error instanceof TooLarge && !exempt;
  const finding: Finding = {
    rule: error instanceof TooLarge ? "input-too-large" : "unseen-input",
    severity: denied ? "error" : "warning",
    message: `not checked: ${printable(error.message)}`,
    path: [],
    fixes: [],
  };
  return { result: denied ? "denied" : "allowed", findings: [finding] };
}
