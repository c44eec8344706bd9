/** An API server's admission in miniature: mutate, apply the patch with a library that is not ours, validate. */
import jsonPatch from "fast-json-patch";
import { parseRequest } from "../../src/admission/request.js";
import { toReview } from "../../src/admission/response.js";
import { review } from "../../src/admission/review.js";
import { decide } from "../../src/engine/decide.js";
import { strip } from "../../src/inject/strip.js";
import { DEFAULT_POLICY } from "../../src/workloads/annotations.js";
import { configurationsIn, UNREADABLE } from "../../src/workloads/operator/installation.js";
import { readWorkload } from "../../src/workloads/workload.js";
import { plain } from "./objects.js";

export function contextOf({ configMaps = {}, operator = undefined, policy = {}, ...rest } = {}) {
  const found = operator === "unreadable" ? UNREADABLE : operator ? configurationsIn(operator) : [];
  return {
    namespace: "default",
    policy: { ...DEFAULT_POLICY, ...policy },
    configMap: (_namespace, name) => (Object.hasOwn(configMaps, name) ? configMaps[name] : undefined),
    operatorConfigurations: () => rest.operators ?? found,
    limitRange: () => rest.limitRange,
    image: rest.image,
  };
}

export function reviewOf(object, { old = undefined, subResource = undefined, dryRun = undefined } = {}) {
  const request = {
    uid: "4c1f",
    operation: old ? "UPDATE" : "CREATE",
    namespace: "default",
    subResource,
    dryRun,
    object,
    oldObject: old ?? null,
  };
  return { apiVersion: "admission.k8s.io/v1", kind: "AdmissionReview", request };
}

export function applied(object, patch) {
  return jsonPatch.applyPatch(plain(object), plain(patch), true).newDocument;
}

export function patchIn(response) {
  return response.patch ? JSON.parse(Buffer.from(response.patch, "base64").toString()) : [];
}

export function call(phase, object, options = {}) {
  const request = parseRequest(plain(reviewOf(object, options)));
  const outcome = review(phase, request, contextOf(options));
  return { ...JSON.parse(toReview(request.uid, outcome)).response, findings: outcome.findings };
}

export function admit(object, options = {}) {
  const mutation = call("mutate", object, options);
  const patch = patchIn(mutation);
  const stored = applied(object, patch);
  const validation = call("validate", stored, options);
  const findings = [...mutation.findings, ...validation.findings];
  const rulesOf = (severity) => findings.filter((finding) => finding.severity === severity).map(({ rule }) => rule);
  return {
    stored,
    patch,
    allowed: validation.allowed,
    message: validation.status?.message,
    warnings: [...(mutation.warnings ?? []), ...(validation.warnings ?? [])],
    errors: rulesOf("error"),
    warned: rulesOf("warning"),
  };
}

export function checked(object, options = {}) {
  const context = contextOf(options);
  const workload = readWorkload(object, context);
  return workload && decide({ workload, advice: true }, context).verdict();
}

/** The plans of its processes. */
export function plans(object, options = {}) {
  return checked(object, options)?.sizings.map(({ plan }) => plan) ?? [];
}

/** Each process's total in MiB. */
export function totals(object, options = {}) {
  return plans(object, options).map((plan) => plan && Number(plan.memory.totalProcess) / 2 ** 20);
}

export function stripped(object, options = {}) {
  return plain(strip(readWorkload(object, contextOf(options))));
}
