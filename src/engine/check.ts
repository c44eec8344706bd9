/** The engine's entry points for a manifest that is not under review. */
import { type Assessment, assess } from "../rules/assess.js";
import type { Policy } from "../workloads/annotations.js";
import type { FlinkProcess } from "../workloads/process.js";
import { assessAll, asWritten } from "./assess.js";
import { type Context, policyFor, termsFor } from "./context.js";
import type { Reading } from "./reading.js";
import { findingsOf, type Validation, validate, verdict } from "./validate.js";

/** The verdict that a cluster would give on creating it. Positions and patches refer to the object as given. */
export function check(reading: Reading, context: Context): Validation {
  return validate(reading, context, { advice: true, beforeMutation: true });
}

/** How its processes run with no webhook in the way. */
export function assessAsWritten({ workload }: Reading, context: Context): Assessment[] {
  return assessAll(workload.processes, asWritten(policyFor(workload, context.policy).terms));
}

/** A process that no manifest describes. */
export function checkProcess(process: FlinkProcess, policy: Policy): Validation {
  const assessment = assess(process, termsFor({}, policy));
  return verdict(
    findingsOf({ object: {}, base: {}, processes: [process] }, assessment, () => true, true),
    [assessment],
  );
}
