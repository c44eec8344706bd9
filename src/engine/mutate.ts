/** The mutating half of a review. It never denies: what it cannot size, it leaves for validation to judge. */
import { emptyHolders } from "../inject/empty.js";
import { inject } from "../inject/inject.js";
import { type Earlier, memoryInputs, restoreAnnotations, restoreDeployment, restorePod } from "../inject/restore.js";
import type { JsonObject } from "../kubernetes/json.js";
import { assessAll } from "./assess.js";
import { type Context, policyFor } from "./context.js";
import type { Finding } from "./finding.js";
import { isBlueGreenChild } from "./origin.js";
import { type Reading, recordsOf, usersView } from "./reading.js";
import { repair } from "./repair.js";

export interface Mutation {
  /** Shares all that is unchanged with the object given. */
  readonly object: JsonObject;
  readonly findings: readonly Finding[];
}

export function mutateCreated(reading: Reading, context: Context): Mutation {
  if (isBlueGreenChild(reading.workload)) return { object: reading.object, findings: [] };
  return injectAfresh(usersView(reading, context), context);
}

export function mutateUpdated(reading: Reading, old: Reading | undefined, context: Context): Mutation {
  const unchanged = (object: JsonObject): Mutation => ({ object, findings: [] });
  const isPod = reading.workload.shape === "pod";
  if (!old) return isPod ? unchanged(reading.object) : mutateCreated(reading, context);
  const oldRecords = recordsOf(old);
  const earlier = (stripped: JsonObject): Earlier => ({ ...old, record: oldRecords[0], stripped });
  const keeps = (a: Reading, b: Reading): boolean =>
    !asksForChange(reading, old) && memoryInputs(a.workload) === memoryInputs(b.workload);
  const isRepaired = oldRecords[0]?.repairs !== undefined;
  if (!isPod && !isRepaired && keeps(reading, old)) {
    return unchanged(restoreAnnotations(reading.object, reading.workload, earlier(old.object)));
  }
  // Only the stored record counts here: one that arrives with the update could claim the user's keys.
  const [now, before] = [usersView(reading, context, oldRecords), usersView(old, context, oldRecords)];
  if (isPod) return unchanged(restorePod(reading.object, now.object, reading.workload, earlier(before.object)));
  if (keeps(now, before)) return unchanged(restoreDeployment(now.object, now.workload, earlier(before.object)));
  if (reading.workload.metadata?.deletionTimestamp) return unchanged(reading.object);
  const user = usersView(reading, context, [...oldRecords, ...recordsOf(reading)]);
  return isBlueGreenChild(user.workload) ? unchanged(user.object) : injectAfresh(user, context);
}

/** Of a FlinkDeployment's annotations, only these are worth a restart. One that cannot be read asks for nothing. */
function asksForChange({ workload: { annotations, faults } }: Reading, { workload: old }: Reading): boolean {
  if (faults.some(({ rule }) => rule === "invalid-annotation")) return false;
  return annotations.inject !== old.annotations.inject || !!annotations.repair !== !!old.annotations.repair;
}

function injectAfresh(user: Reading, context: Context): Mutation {
  const policy = policyFor(user.workload, context.policy);
  if (!policy.mutates) return { object: user.object, findings: [] };
  const { object, workload, findings, steps } = repair(user, policy, context);
  const history = {
    empty: emptyHolders(user.object, user.workload),
    repairs: steps.length > 0 ? [...steps] : undefined,
  };
  return {
    object: inject(object, workload, assessAll(workload.processes, { errorsOnly: true, ...policy.terms }), history),
    findings,
  };
}
