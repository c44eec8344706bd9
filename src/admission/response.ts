/** An outcome as the API server wants it. */
import { describeFinding, type Finding } from "../engine/finding.js";
import type { JsonPatch } from "../kubernetes/patch.js";
import { printable } from "../memory/describe.js";

export interface Outcome {
  readonly result: "allowed" | "patched" | "denied" | "skipped";
  readonly findings: readonly Finding[];
  readonly patch?: JsonPatch;
}

/** Past 4,096 characters of warnings from all sources the API server cuts each to 256, and drops the later ones. */
const LONGEST_WARNING = 256;
const MOST_WARNINGS = 12;

export function toReview(uid: string, { result, findings, patch }: Outcome): object {
  const errors = findings.filter(({ severity }) => severity === "error");
  const warnings = findings
    .filter(({ severity }) => severity === "warning")
    .slice(0, MOST_WARNINGS)
    .map(toWarning);
  return {
    apiVersion: "admission.k8s.io/v1",
    kind: "AdmissionReview",
    response: {
      uid,
      allowed: result !== "denied",
      // kubectl puts the message after its own words, so the first finding starts on a line of its own.
      status:
        result === "denied"
          ? {
              code: 403,
              reason: "Forbidden",
              message: ["Flink's memory does not work out.", ...errors.flatMap(describeFinding)].join("\n"),
            }
          : undefined,
      warnings: warnings.length > 0 ? warnings : undefined,
      patchType: patch && "JSONPatch",
      patch: patch && Buffer.from(JSON.stringify(patch)).toString("base64"),
    },
  };
}

/** One line: the API server silently drops a warning with any control character in it. */
function toWarning({ rule, message, fixes: [fix] }: Finding): string {
  const tag = ` [${rule}]`;
  const room = LONGEST_WARNING - tag.length;
  const [headline = ""] = message.split("\n", 1);
  const withFix = fix ? `${headline}; ${fix.description}` : headline;
  const line = withFix.length <= room ? withFix : headline;
  return printable(line.length <= room ? line : `${line.slice(0, room - 3)}...`) + tag;
}
