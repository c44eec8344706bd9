/**
 * Any pod can post a review, so a reply must not quote what the webhook read on its behalf. The verdict comes from the
 * real ConfigMaps and images. The words come from a second review, which sees only censored copies of them: whatever a
 * message is built from, it cannot hold text that its review never had.
 */
import type { Finding } from "../engine/finding.js";
import type { Context } from "../engine/policy.js";
import { equal } from "../kubernetes/json.js";
import { ROLE_NAMES } from "../memory/model.js";
import { MASKS } from "./censor.js";
import type { AdmissionRequest, Phase } from "./request.js";
import type { Outcome } from "./response.js";
import { review } from "./review.js";
import { censored, observed } from "./surroundings.js";
import { addsOnlySizes, wordsOf } from "./words.js";

const HIDDEN = "<hidden>";
const WITHHELD = "the details are in a ConfigMap or an image and are not shown; flink-memory check prints them";

export function confidentialReview(phase: Phase, request: AdmissionRequest, context: Context): Outcome {
  let hasRead = false;
  const outcome = review(
    phase,
    request,
    observed(context, () => {
      hasRead = true;
    }),
  );
  const { findings, patch } = outcome;
  if (!hasRead || (findings.length === 0 && !patch)) return outcome;
  const isCallers = wordsOf([request.object, request.oldObject]);
  // The usual patch is spared the second review. A repair never is, since it may rewrite a value that it read.
  if (patch && findings.length === 0 && addsOnlySizes(patch, isCallers)) return outcome;
  const blind = review(phase, request, censored(context, isCallers));
  // Left unpatched, the object is judged as it was written.
  if (patch && !equal(patch, blind.patch)) return { result: "allowed", findings: [] };
  return { ...outcome, findings: findings.map((finding) => retold(finding, blind.findings)) };
}

/** Censoring can change a finding. So of the second review's text, only what agrees with the first is shown. */
function retold({ rule, severity, role, container, message, fixes }: Finding, blind: readonly Finding[]): Finding {
  const lines = message.split("\n");
  const twin = blind.find(
    (other) =>
      other.rule === rule &&
      other.role === role &&
      other.container === container &&
      agrees(other.message.split("\n", 1)[0] ?? "", lines[0] ?? ""),
  );
  const known = { rule, severity, role, path: [] };
  if (!twin) return { ...known, message: role ? `${ROLE_NAMES[role]}: ${WITHHELD}` : WITHHELD, fixes: [] };
  const agreed = (texts: readonly string[], real: readonly string[]): string[] =>
    texts.filter((text) => real.some((each) => agrees(text, each))).map((text) => text.replace(MASKS, HIDDEN));
  const [offered = [], verified = []] = [twin.fixes, fixes].map((list) => list.map(({ description }) => description));
  return {
    ...known,
    message: agreed(twin.message.split("\n"), lines).join("\n"),
    fixes: agreed(offered, verified).map((description) => ({ description })),
  };
}

/** Whether two texts are the same, but for what is masked in the first. */
function agrees(masked: string, real: string): boolean {
  const [start = "", ...rest] = masked.split(MASKS);
  return rest.length === 0 ? masked === real : real.startsWith(start) && real.endsWith(rest.at(-1) ?? "");
}
