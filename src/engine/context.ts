import { quote } from "../memory/describe.js";
import type { Terms } from "../rules/assess.js";
import { isRule, RULES, type Rule, severityOf } from "../rules/catalog.js";
import { type AnnotationFault, type Annotations, type Policy, PREFIX } from "../workloads/annotations.js";
import type { Surroundings } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";

export interface Context extends Surroundings {
  readonly policy: Policy;
}

/** The policy for one object: the cluster's, as far as the object's annotations may change it. */
export interface ObjectPolicy {
  readonly terms: Terms;
  readonly denies: boolean;
  readonly mutates: boolean;
  readonly repairs: boolean;
  readonly faults: readonly AnnotationFault[];
}

export function termsFor({ inject, headroom, ignore = [] }: Annotations, policy: Policy): Terms {
  // Flink's own verdict cannot be silenced, only turned into a warning.
  const silenced = (rule: Rule): boolean => {
    const listed =
      policy.ignore.includes(rule) || (ignore.includes(rule) && (policy.allowOverride || severityOf(rule) !== "error"));
    return listed && RULES[rule] !== "resolver";
  };
  return { inject: inject ?? policy.inject, headroom: headroom ?? policy.headroom, silenced };
}

export function policyFor(workload: Workload, policy: Policy): ObjectPolicy {
  const { annotations } = workload;
  const terms = termsFor(annotations, policy);
  const { silenced } = terms;
  const faults = [...workload.faults, ...refusedOverrides(workload, policy, silenced)].filter(
    ({ rule }) => !silenced(rule),
  );
  // An annotation that cannot be read may be the one that says not to.
  const misread = faults.some(({ rule }) => rule === "invalid-annotation");
  const enforce =
    policy.allowOverride || annotations.enforce === "deny" ? (annotations.enforce ?? policy.enforce) : policy.enforce;
  return {
    terms,
    denies: enforce === "deny",
    mutates: !misread,
    repairs: !misread && (annotations.repair ?? policy.repair),
    faults,
  };
}

function refusedOverrides(
  { annotations, annotated }: Workload,
  policy: Policy,
  silenced: (rule: Rule) => boolean,
): AnnotationFault[] {
  const fault = (name: string, message: string): AnnotationFault => ({
    rule: "ignored-annotation",
    path: [...annotated, "annotations", PREFIX + name],
    message: `${PREFIX}${name}${message}`,
  });
  const faults: AnnotationFault[] = [];
  if (annotations.enforce === "warn" && policy.enforce === "deny" && !policy.allowOverride) {
    faults.push(fault("enforce", " has no effect: this cluster does not allow it"));
  }
  const vain = annotations.ignore?.find((name) => !isRule(name) || !silenced(name));
  if (vain !== undefined) {
    faults.push(
      fault("ignore", ` names ${quote(vain)}, which ${isRule(vain) ? "cannot be silenced here" : "is not a rule"}`),
    );
  }
  return faults;
}
