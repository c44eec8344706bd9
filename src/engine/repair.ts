/** `flink-memory/repair`: the least invasive fix of each process that has an error. */

import type { Repair } from "../inject/record.js";
import { applyRepair } from "../inject/repairs.js";
import type { Terms } from "../rules/assess.js";
import { describeChanges, editsFor } from "../rules/fix/present.js";
import { findFixes, leastInvasive } from "../rules/fix/search.js";
import { readWorkload } from "../workloads/workload.js";
import { assessAll } from "./assess.js";
import type { Context, ObjectPolicy } from "./context.js";
import { type Finding, processName } from "./finding.js";
import type { Reading } from "./reading.js";

export interface Repaired extends Reading {
  readonly findings: readonly Finding[];
  readonly steps: readonly Repair[];
}

export function repair({ object, workload }: Reading, { terms, repairs }: ObjectPolicy, context: Context): Repaired {
  const untouched: Repaired = { object, workload, findings: [], steps: [] };
  // The object is read again after each fix, which may move the next one's text, or mend a key that both roles share.
  return repairs
    ? workload.processes.reduce((current, _, index) => repairProcess(current, index, terms, context), untouched)
    : untouched;
}

function repairProcess(current: Repaired, index: number, terms: Terms, context: Context): Repaired {
  const { processes } = current.workload;
  const assessment = assessAll(processes, terms)[index];
  const problem = assessment?.errors[0];
  if (!problem || assessment.sizing.process.launcher === "sized") return current;
  const { process } = assessment.sizing;
  const fix = leastInvasive(
    findFixes(assessment, problem).filter(({ changes }) => editsFor(current.object, process, changes)),
  );
  const edits = fix && editsFor(current.object, process, fix.changes);
  if (!edits) return current;
  const { object, steps } = applyRepair(current.object, edits);
  const finding: Finding = {
    rule: "repaired",
    severity: "warning",
    message: `${processName(process, processes)}: repaired ${problem.rule}: ${describeChanges(fix.changes)}`,
    role: process.role,
    container: process.container,
    path: problem.setting?.place?.path ?? process.path,
    fixes: [],
  };
  const findings = terms.silenced("repaired") ? current.findings : [...current.findings, finding];
  return {
    object,
    workload: readWorkload(object, context) ?? current.workload,
    findings,
    steps: [...current.steps, ...steps],
  };
}
