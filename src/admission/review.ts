/** A request in, an outcome out. */
import { configMapFindings } from "../engine/config-map.js";
import { decide } from "../engine/decide.js";
import type { Finding } from "../engine/finding.js";
import type { Context } from "../engine/policy.js";
import { parseConfigMap } from "../kubernetes/config-map.js";
import type { JsonObject } from "../kubernetes/json.js";
import { diff } from "../kubernetes/patch.js";
import { printable } from "../memory/describe.js";
import { TooLarge } from "../workloads/process.js";
import { isUnreadable, readWorkload, type Workload } from "../workloads/workload.js";
import { rationed, readIfReadable, shortEntries, tooLarge, withinLimits } from "./limits.js";
import type { AdmissionRequest, Phase } from "./request.js";
import type { Outcome } from "./response.js";

const SKIPPED: Outcome = { result: "skipped", findings: [] };

export function review(phase: Phase, request: AdmissionRequest, context: Context): Outcome {
  const { object, operation, subResource } = request;
  const isResize = subResource === "resize" && phase === "validate";
  if (!object || (operation !== "CREATE" && operation !== "UPDATE") || (subResource && !isResize)) return SKIPPED;
  try {
    return reviewObject(phase, request, object, rationed(context));
  } catch (error) {
    if (!isUnreadable(error)) throw error;
    if (phase === "mutate") return SKIPPED;
    return error instanceof TooLarge ? tooLarge(request, error.message, context) : malformed(error);
  }
}

function reviewObject(phase: Phase, request: AdmissionRequest, object: JsonObject, context: Context): Outcome {
  if (request.excess) throw new TooLarge(request.excess);
  if (object.kind === "ConfigMap") return phase === "validate" ? reviewConfigMap(object, context) : SKIPPED;
  const workload = withinLimits(readWorkload(object, context), phase);
  return workload ? reviewWorkload(phase, request, workload, context) : SKIPPED;
}

function reviewWorkload(phase: Phase, request: AdmissionRequest, workload: Workload, context: Context): Outcome {
  const mutated = phase === "validate";
  if (!mutated && workload.shape === "template") return SKIPPED;
  const isUpdate = request.operation === "UPDATE";
  // An earlier object that cannot be read must not stand in the way of the update that mends it.
  const old = isUpdate ? readIfReadable(request.oldObject, context) : undefined;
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
  return { result: "allowed", findings: configMapFindings(metadata?.name ?? "", shortEntries(data), policy) };
}

/** The API server rejects a wrong shape itself, and in better words. */
function malformed({ message }: Error): Outcome {
  const finding: Finding = {
    rule: "unseen-input",
    severity: "warning",
    message: `not checked: ${printable(message)}`,
    path: [],
    fixes: [],
  };
  return { result: "allowed", findings: [finding] };
}
