/** The verdict on each object of the input. */
import { decide } from "../../engine/decide.js";
import type { Finding } from "../../engine/finding.js";
import type { Verdict } from "../../engine/verdict.js";
import { type Manifest, placeOf } from "../../manifests/manifest.js";
import type { Inputs } from "../inputs.js";
import { type Result, toResult } from "../report/result.js";
import { uncheckedResults } from "../report/unchecked.js";

export interface Checked {
  readonly manifest: Manifest;
  readonly result: Result;
}

/** `keep` may reduce each result as soon as it is made. */
export function checkAll(inputs: Inputs, keep = (result: Result): Result => result): Checked[] {
  const checked = (manifest: Manifest, result: Result): Checked => ({
    manifest,
    result: keep(traced(manifest, result)),
  });
  return inputs.each(
    (workload, context, manifest) => {
      const verdict = decide({ workload, advice: true }, context).verdict();
      return checked(
        manifest,
        toResult(workload, verdict.allowed ? verdict : excused(verdict, manifest, inputs), manifest),
      );
    },
    (manifest, { policy }, why) =>
      uncheckedResults(manifest.object, policy, manifest, why).map((result) => checked(manifest, result)),
  );
}

/** An error in an unfinished manifest becomes a warning. It loses its fixes, which would fight what finishes it. */
function excused(verdict: Verdict, manifest: Manifest, inputs: Inputs): Verdict {
  const findings = verdict.findings.map((finding): Finding => {
    const sizing = verdict.sizings.find(
      ({ process }) => process.role === finding.role && process.container === finding.container,
    );
    const excuse = finding.severity === "error" && sizing && inputs.excuseFor(manifest, sizing);
    return excuse ? { ...finding, severity: "warning", message: `${finding.message}\n${excuse}`, fixes: [] } : finding;
  });
  return { ...verdict, findings, allowed: findings.every(({ severity }) => severity !== "error") };
}

function traced(manifest: Manifest, result: Result): Result {
  if (!manifest.rendered) return result;
  const findings = result.findings.map((finding) => ({ ...finding, ...placeOf(manifest, finding.path) }));
  return { ...result, renderedFrom: manifest.rendered.from, findings };
}
