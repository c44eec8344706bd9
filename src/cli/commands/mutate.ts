import { decide } from "../../engine/decide.js";
import { strip } from "../../inject/strip.js";
import { type JsonObject, setAt } from "../../kubernetes/json.js";
import { type Chunk, parseDocument } from "../../manifests/document.js";
import type { Manifest } from "../../manifests/manifest.js";
import { rewrite } from "../../manifests/rewrite.js";
import { printable } from "../../memory/describe.js";
import { type Inputs, loadInputs, printErrors } from "../inputs.js";
import type { InputOptions } from "../options.js";
import { exitCodeOf, type Result, titleOf, toResult } from "../report/result.js";
import { findingLines } from "../report/text.js";

type Changes = Map<Chunk, { readonly manifest: Manifest; readonly object: JsonObject }[]>;

export async function runMutate(
  names: readonly string[],
  options: InputOptions & { readonly strip?: boolean },
): Promise<void> {
  const { streams, errors, each } = await loadInputs(names, options);
  const changes: Changes = new Map();
  const results = each((workload, context, manifest): Result[] => {
    const decision = options.strip ? undefined : decide({ workload }, context);
    const object = decision ? decision.object() : strip(workload);
    if (object !== workload.object) {
      const earlier = changes.get(manifest.chunk) ?? [];
      earlier.push({ manifest, object });
      changes.set(manifest.chunk, earlier);
    }
    return decision ? [toResult(workload, decision.verdict(), manifest)] : [];
  }).flat();
  for (const { file, lossyLine } of streams) {
    if (lossyLine)
      errors.push({
        file,
        line: lossyLine,
        message: "it cannot be written back as it is; save the file as UTF-8",
      });
  }

  const writable = streams.filter(({ lossyLine }) => !lossyLine);
  process.stdout.write(joinStreams(writable.map((stream) => streamText(stream, changes))));
  for (const result of results) {
    if (result.findings.length > 0) console.error([titleOf(result), ...findingLines(result)].join("\n"));
  }
  printErrors(errors);
  process.exitCode = exitCodeOf({ results, errors });
}

function streamText({ file, chunks }: Inputs["streams"][number], changes: Changes): string {
  const texts = chunks.map((chunk) => {
    const changed = changes.get(chunk);
    if (!changed) return chunk.text;
    const value = changed.reduce(
      (root, { manifest, object }) => setAt(root, manifest.at, object),
      parseDocument(chunk.text).root?.value,
    );
    const { text, exact } = rewrite(chunk.text, value);
    if (!exact)
      console.error(
        `warning: ${printable(file)}:${chunk.firstLine}: this document is written anew, without its comments`,
      );
    return text;
  });
  return texts.join("");
}

function joinStreams(texts: readonly string[]): string {
  return texts
    .map((text, index) => {
      const separator = index > 0 && !text.startsWith("---") ? "---\n" : "";
      return `${separator}${text}${index < texts.length - 1 && !text.endsWith("\n") ? "\n" : ""}`;
    })
    .join("");
}
