/** The policy for one object: the cluster's, as far as the object's annotations may change it. */
import { quote } from "../memory/describe.js";
import { isRule, isSilenced, severityOf } from "../rules/catalog.js";
import { type AnnotationProblem, type Policy, PREFIX } from "../workloads/annotations.js";
import type { Surroundings } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";

export interface Context extends Surroundings {
  readonly policy: Policy;
}

export function policyFor({ annotations, problems }: Workload, cluster: Policy): Policy {
  if (problems.length === 0 && Object.keys(annotations).length === 0) return cluster;
  const { allowOverride } = cluster;
  const own = (annotations.ignore ?? []).filter(
    (name) => isRule(name) && (allowOverride || severityOf(name) !== "error"),
  );
  const ignore = own.length > 0 ? [...cluster.ignore, ...own] : cluster.ignore;
  // An annotation that cannot be read may be the one that says to write nothing.
  const misread = problems.some(({ rule }) => rule === "invalid-annotation" && !ignore.includes(rule));
  return {
    ...cluster,
    ignore,
    inject: misread ? "none" : (annotations.inject ?? cluster.inject),
    repair: !misread && (annotations.repair ?? cluster.repair),
    enforce:
      allowOverride || annotations.enforce === "deny" ? (annotations.enforce ?? cluster.enforce) : cluster.enforce,
    headroom: annotations.headroom ?? cluster.headroom,
    assume: annotations.assume ?? cluster.assume,
  };
}

/** The annotations that cannot be read, and those that the object's policy did not take up. */
export function annotationProblems(
  { annotations, annotated, problems }: Workload,
  policy: Policy,
): AnnotationProblem[] {
  if (problems.length === 0 && !annotations.enforce && !annotations.ignore) return [];
  const ignored = (name: string, message: string): AnnotationProblem => ({
    rule: "ignored-annotation",
    path: [...annotated, "annotations", PREFIX + name],
    message: `${PREFIX}${name} ${message}`,
  });
  const found = [...problems];
  if (annotations.enforce === "warn" && policy.enforce === "deny") {
    found.push(ignored("enforce", "has no effect: this cluster does not allow it"));
  }
  const vain = annotations.ignore?.find((name) => !isRule(name) || !isSilenced(name, policy));
  if (vain !== undefined) {
    const reason = isRule(vain) ? "cannot be silenced here" : "is not a rule";
    found.push(ignored("ignore", `names ${quote(vain)}, which ${reason}`));
  }
  return found.filter(({ rule }) => !isSilenced(rule, policy));
}
