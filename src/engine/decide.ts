/** One decision for each review. Mutation, validation, the CLI and the audit all take their answer from it. */
import { emptyHolders } from "../inject/empty.js";
import { inject } from "../inject/inject.js";
import { recordsOf, usersProcesses } from "../inject/record.js";
import { restore } from "../inject/restore.js";
import { strip } from "../inject/strip.js";
import type { JsonObject } from "../kubernetes/json.js";
import { isError } from "../rules/problem.js";
import { asWritten, type Sizing } from "../rules/sizing.js";
import type { Policy } from "../workloads/annotations.js";
import { kindOf } from "../workloads/kinds/kinds.js";
import { readWorkload, type Workload } from "../workloads/workload.js";
import type { Request } from "./denial.js";
import { plan, planAsStored } from "./plan.js";
import { type Context, policyFor } from "./policy.js";
import { repair } from "./repair.js";
import { scopeOf } from "./scope.js";
import { haveSameMemory, withoutInjections } from "./update.js";
import { type Planned, type Verdict, verdictOn } from "./verdict.js";

export interface Decision extends Planned {
  /** The object with its injections. It shares all that is unchanged with the object given. */
  object(): JsonObject;
  /** Worked out on demand, since mutation needs no words and no fixes. */
  verdict(): Verdict;
}

export function decide(request: Request, context: Context): Decision {
  const { workload, old } = request;
  const policy = policyFor(workload, context.policy);
  const scope = scopeOf(workload, old, policy);
  const decided = (planned: Planned, object = (): JsonObject => workload.object): Decision => ({
    workload: planned.workload,
    sizings: planned.sizings,
    repairs: planned.repairs,
    pins: planned.pins,
    object,
    verdict: () => verdictOn(request, planned, scope, context.policy),
  });
  // A running pod keeps the sizes that it started with, whatever the update says.
  if (request.mutated && old && workload.shape === "pod") {
    return decided({ workload, sizings: plan(old.processes, asWritten(policy)), repairs: [] });
  }
  if (scope.writes === "nothing" || (request.mutated && workload.shape !== "template")) {
    const { sizings, pins } = planAsStored(workload, policy);
    return decided({ workload, sizings, repairs: [], pins });
  }
  if (old && scope.writes === "earlier")
    return decided({ workload, sizings: [], repairs: [] }, () => restored(workload, old));
  const afresh = planAfresh(request, policy, context);
  return decided(afresh, afresh.object);
}

function restored(workload: Workload, old: Workload): JsonObject {
  return restore(workload, withoutInjections(workload, old), old);
}

function planAfresh({ workload: given, old }: Request, policy: Policy, context: Context): Omit<Decision, "verdict"> {
  const stored = old && given.shape === "deployment" ? recordsOf(old) : [];
  const stripped = strip(given, [...stored, ...recordsOf(given)]);
  // Taking injections out moves the text around them, so only then is the object read a second time.
  const users = stripped === given.object ? given : (readWorkload(stripped, context) ?? given);
  const { workload, sizings, findings, steps } = repair(users, policy, context);
  const object = (): JsonObject => {
    if (kindOf(given.object)?.checkedOnly) return given.object;
    if (old && stored.length > 0 && failsOnlyToday(sizings, old)) return restored(given, old);
    return inject(workload, sizings, { empty: emptyHolders(users), repairs: steps.length > 0 ? steps : undefined });
  };
  return { workload, sizings, repairs: findings, object };
}

/**
 * The user left memory alone, but today's defaults or level give no plan that runs. The earlier pins stand by
 * themselves, so the job can restart with those.
 */
function failsOnlyToday(sizings: readonly Sizing[], old: Workload): boolean {
  if (sizings.every((sizing) => sizing.plan && !sizing.problems.some(isError))) return false;
  const before = usersProcesses(old);
  return sizings.every(({ process }, index) => haveSameMemory(process, before[index]));
}
