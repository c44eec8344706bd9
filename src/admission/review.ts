/** A request in, an outcome out. */
import type { Context } from "../engine/context.js";
import type { Finding } from "../engine/finding.js";
import { mutateCreated, mutateUpdated } from "../engine/mutate.js";
import { isUnreadable, type Reading, read } from "../engine/reading.js";
import { validate } from "../engine/validate.js";
import { getAt, type JsonObject } from "../kubernetes/json.js";
import { diff } from "../kubernetes/patch.js";
import { printable } from "../memory/describe.js";
import { TooLarge } from "../workloads/process.js";
import type { AdmissionRequest } from "./request.js";
import type { Outcome } from "./response.js";

export type Phase = "mutate" | "validate";

const SKIPPED: Outcome = { result: "skipped", findings: [] };

export function review(phase: Phase, request: AdmissionRequest, context: Context): Outcome {
  const { object, operation, subResource } = request;
  const isResize = subResource === "resize" && phase === "validate";
  if (!object || (operation !== "CREATE" && operation !== "UPDATE") || (subResource && !isResize)) return SKIPPED;
  try {
    const reading = read(object, context);
    if (!reading) return SKIPPED;
    return phase === "mutate" ? mutating(request, reading, context) : validating(request, reading, context);
  } catch (error) {
    if (!isUnreadable(error)) throw error;
    return phase === "mutate" ? SKIPPED : unreadable(request, error, context);
  }
}

/** An earlier object that cannot be read must not stand in the way of the update that mends it. */
function readOld(object: JsonObject | null | undefined, context: Context): Reading | undefined {
  try {
    return object ? read(object, context) : undefined;
  } catch (error) {
    if (isUnreadable(error)) return undefined;
    throw error;
  }
}

function mutating({ operation, oldObject }: AdmissionRequest, reading: Reading, context: Context): Outcome {
  if (reading.workload.shape === "template") return SKIPPED;
  const { object, findings } =
    operation === "CREATE"
      ? mutateCreated(reading, context)
      : mutateUpdated(reading, readOld(oldObject, context), context);
  const patch = diff(reading.object, object);
  return patch.length > 0 ? { result: "patched", findings, patch } : { result: "allowed", findings: [] };
}

function validating({ operation, oldObject }: AdmissionRequest, reading: Reading, context: Context): Outcome {
  const old = operation === "UPDATE" ? readOld(oldObject, context) : undefined;
  // A pod that an update turns into one of Flink's, by an annotation, is already running.
  if (operation === "UPDATE" && !old && reading.workload.shape === "pod") return SKIPPED;
  const { allowed, findings } = validate(reading, context, { old });
  return { result: allowed ? "allowed" : "denied", findings };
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
