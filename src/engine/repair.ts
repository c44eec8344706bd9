/** `flink-memory/repair`: the least invasive fix of each process that has an error. */
import type { Repair } from "../inject/record.js";
import { applyRepair } from "../inject/repairs.js";
import { isSilenced } from "../rules/catalog.js";
import { describeChanges, editsFor } from "../rules/fix/present.js";
import { findFixes, leastInvasive } from "../rules/fix/search.js";
import { errorsOf } from "../rules/problem.js";
import type { Sizing } from "../rules/sizing.js";
import type { Policy } from "../workloads/annotations.js";
import { readWorkload, type Workload } from "../workloads/workload.js";
import { type Finding, findingAbout } from "./finding.js";
import { plan } from "./plan.js";
import type { Context } from "./policy.js";

export interface Repaired {
  readonly workload: Workload;
  readonly sizings: readonly Sizing[];
  readonly findings: readonly Finding[];
  readonly steps: Repair[];
}

/** Plans a workload, after any repairs that the policy asks for. */
export function repair(workload: Workload, policy: Policy, context: Context): Repaired {
  const untouched: Repaired = { workload, sizings: plan(workload.processes, policy), findings: [], steps: [] };
  if (!policy.repair) return untouched;
  return workload.processes.reduce((current, _, index) => repairProcess(current, index, context), untouched);
}

function repairProcess(current: Repaired, index: number, context: Context): Repaired {
  const sizing = current.sizings[index];
  const problem = sizing && errorsOf(sizing)[0];
  if (!problem || sizing.process.launcher === "sized") return current;
  const { process, policy } = sizing;
  const before = current.workload;
  const fix = leastInvasive(
    findFixes(sizing, problem).filter(({ changes }) => editsFor(before.object, process, changes)),
  );
  const edits = fix && editsFor(before.object, process, fix.changes);
  if (!edits) return current;
  const { object, steps } = applyRepair(before.object, edits);
  // A fix may move the next one's text, or mend a key that both roles share, so the object is read again.
  const workload = readWorkload(object, context) ?? before;
  const finding = findingAbout(process, before.processes, {
    rule: "repaired",
    severity: "warning",
    message: `repaired ${problem.rule}: ${describeChanges(fix.changes)}`,
    path: problem.setting?.place?.path,
    fixes: [],
  });
  return {
    workload,
    sizings: plan(workload.processes, policy),
    findings: isSilenced("repaired", policy) ? current.findings : [...current.findings, finding],
    steps: [...current.steps, ...steps],
  };
}
