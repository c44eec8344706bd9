import { decide } from "../../engine/decide.js";
import { strip } from "../../inject/strip.js";
import type { JsonObject } from "../../kubernetes/json.js";
import type { Manifest } from "../../manifests/manifest.js";
import { rewriteChunks } from "../../manifests/rewrite.js";
import { printable } from "../../memory/describe.js";
import { loadInputs, printErrors } from "../inputs.js";
import type { InputOptions } from "../options.js";
import { exitCodeOf, type Result, titleOf, toResult } from "../report/result.js";
import { findingLines } from "../report/text.js";

export async function runMutate(
  names: readonly string[],
  options: InputOptions & { readonly strip?: boolean },
): Promise<void> {
  const { streams, errors, each } = await loadInputs(names, options);
  const changed = new Map<Manifest, JsonObject>();
  const results = each((workload, context, manifest): Result[] => {
    const decision = options.strip ? undefined : decide({ workload, advice: true }, context);
    const object = decision ? decision.object() : strip(workload);
    if (object !== workload.object) changed.set(manifest, object);
    if (!decision) return [];
    const verdict = decision.verdict();
    // Of the advice, only why less was written than was asked for belongs here.
    const findings = verdict.findings.filter(
      ({ rule, severity }) => severity !== "info" || String(rule) === "partial-injection",
    );
    return [toResult(workload, { ...verdict, findings }, manifest)];
  }).flat();
  for (const { file, lossyLine } of streams) {
    if (lossyLine)
      errors.push({
        file,
        line: lossyLine,
        message: "it cannot be written back as it is; save the file as UTF-8",
      });
  }

  const rewritten = rewriteChunks(changed);
  for (const [{ firstLine }, { file, exact }] of rewritten) {
    if (!exact)
      console.error(`warning: ${printable(file)}:${firstLine}: this document is written anew, without its comments`);
  }
  const texts = streams
    .filter(({ lossyLine }) => !lossyLine)
    .map(({ chunks }) => chunks.map((chunk) => (rewritten.get(chunk) ?? chunk).text).join(""));
  process.stdout.write(joinStreams(texts));
  for (const result of results) {
    if (result.findings.length > 0) console.error([titleOf(result), ...findingLines(result)].join("\n"));
  }
  printErrors(errors);
  process.exitCode = exitCodeOf({ results, errors });
}

function joinStreams(texts: readonly string[]): string {
  return texts
    .map((text, index) => {
      const separator = index > 0 && !text.startsWith("---") ? "---\n" : "";
      return `${separator}${text}${index < texts.length - 1 && !text.endsWith("\n") ? "\n" : ""}`;
    })
    .join("");
}
