import { readFileSync, statSync } from "node:fs";
import { placeOf, readStream } from "../../manifests/manifest.js";
import { rewriteChunks } from "../../manifests/rewrite.js";
import { ROLE_NAMES } from "../../memory/model.js";
import { EXIT, UsageError } from "../exit.js";
import { STDIN } from "../files.js";
import { unifiedDiff } from "../fix/diff.js";
import { Mender } from "../fix/mender.js";
import { type FileChange, writeAll } from "../fix/write.js";
import { checkAll } from "../input/results.js";
import type { SourceOptions } from "../input/sources.js";
import { describeError, type Inputs, loadInputs, printErrors } from "../inputs.js";
import type { InputOptions } from "../options.js";
import { exitCodeOf, fails, type Result, titleOf } from "../report/result.js";
import { findingLines } from "../report/text.js";

interface FixOptions extends InputOptions, SourceOptions {
  readonly write?: boolean;
}

export async function runFix(names: readonly string[], options: FixOptions): Promise<void> {
  if (options.write && (names.length === 0 || names.includes(STDIN)))
    throw new UsageError("--write needs files or folders; it cannot change standard input");
  const inputs = await loadInputs(names, options);
  const { changes, lines } = mendAll(inputs);

  // The verdict comes from the new text, read as `check` will read it.
  const texts = new Map(changes.map(({ file, after }) => [file, after]));
  const mended = inputs.withStreams(
    inputs.streams.map((stream) => {
      const text = texts.get(stream.file);
      return text === undefined ? stream : { ...stream, ...readStream(stream.file, text) };
    }),
  );
  const results = checkAll(mended).map(({ result }) => result);
  const denied = results.filter(({ allowed }) => !allowed);

  if (options.write) writeAll(changes);
  else for (const change of changes) process.stdout.write(diffOf(change));
  for (const line of [...lines, ...denied.map(describeLeft)]) console.error(line);
  printErrors(mended.errors);
  console.error(summary(changes.length, denied.length, options.write));
  const warned = results.filter(({ findings }) => findings.some(({ severity }) => severity === "warning")).length;
  if (warned > 0)
    console.error(`Warnings are left as they are; \`flink-memory check\` shows them for ${objects(warned)}.`);
  const status = exitCodeOf({ results, errors: mended.errors });
  process.exitCode = status === EXIT.fine && changes.length > 0 && !options.write ? EXIT.denied : status;
}

/** The files' new texts, and a line about each fix. */
function mendAll(inputs: Inputs): { changes: FileChange[]; lines: string[] } {
  const mender = new Mender(inputs);
  const lines = mender.failing.flatMap((manifest) =>
    mender.mend(manifest).map(({ sizing: { process }, problem, description }) => {
      const place = placeOf(manifest, problem.setting?.place?.path ?? process.path);
      return describeError({ ...place, message: `${ROLE_NAMES[process.role]}: ${description} [${problem.rule}]` });
    }),
  );
  const rewritten = rewriteChunks(mender.changed);
  for (const [chunk, { file, exact }] of rewritten) {
    if (exact) continue;
    rewritten.delete(chunk);
    const message = "left as it is, since its comments and layout could not be kept; make the change above by hand";
    lines.push(describeError({ file, line: chunk.firstLine, message }));
  }
  const changes = inputs.streams
    .filter(({ chunks }) => chunks.some((chunk) => rewritten.has(chunk)))
    .map(({ file, chunks }) => ({
      file,
      before: chunks.map(({ text }) => text).join(""),
      after: chunks.map((chunk) => (rewritten.get(chunk) ?? chunk).text).join(""),
    }));
  const failing = new Set(mender.failing.map(({ file }) => file));
  for (const { file, lossyLine: line } of inputs.streams) {
    if (line && failing.has(file))
      lines.push(describeError({ file, line, message: "it cannot be written back as it is; save the file as UTF-8" }));
  }
  return { changes, lines };
}

/** A byte-order mark is part of the first line, as `patch` sees it. */
function diffOf({ file, before, after }: FileChange): string {
  const isMarked = statSync(file, { throwIfNoEntry: false })?.isFile() && readFileSync(file, "utf8")[0] === "\ufeff";
  const mark = isMarked ? "\ufeff" : "";
  return unifiedDiff(file, mark + before, mark + after);
}

function describeLeft(result: Result): string {
  const findings = result.findings.filter((finding) => fails(finding));
  return [`could not mend ${titleOf(result)}`, ...findingLines({ ...result, findings })].join("\n");
}

function objects(count: number): string {
  return `${count} ${count === 1 ? "object" : "objects"}`;
}

function summary(files: number, denied: number, written = false): string {
  if (files + denied === 0) return "Nothing to fix.";
  const changed = `${files} ${files === 1 ? "file" : "files"} ${written ? "changed" : "to change"}`;
  const left = denied > 0 ? `; ${objects(denied)} would still be denied` : "";
  return `${changed}${left}.${written || files === 0 ? "" : " Add --write to apply the diff."}`;
}
