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

export function toReview(uid: string, { result, findings, patch }: Outcome): string {
  const warnings = findings
    .filter(({ severity }) => severity === "warning")
    .slice(0, MOST_WARNINGS)
    .map(toWarning);
  const response = JSON.stringify({
    uid,
    allowed: result !== "denied",
    status: result === "denied" ? { code: 403, reason: "Forbidden", message: denial(findings) } : undefined,
    warnings: warnings.length > 0 ? warnings : undefined,
  });
  // Base64 needs no escaping, and looking for some would take longer than making it.
  const patching = patch
    ? `,"patchType":"JSONPatch","patch":"${Buffer.from(JSON.stringify(patch)).toString("base64")}"`
    : "";
  return `{"apiVersion":"admission.k8s.io/v1","kind":"AdmissionReview","response":${response.slice(0, -1)}${patching}}}`;
}

/** kubectl puts it after its own words, so the first finding starts on a line of its own. */
function denial(findings: readonly Finding[]): string {
  const errors = findings.filter(({ severity }) => severity === "error");
  return ["Flink's memory does not work out.", ...errors.flatMap(describeFinding)].join("\n");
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
