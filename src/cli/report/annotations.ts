/** The formats that put findings on lines of a file: SARIF, and GitHub's workflow commands. */
import { isAbsolute, sep } from "node:path";
import { pathToFileURL } from "node:url";
import manifest from "../../../package.json" with { type: "json" };
import { describeFinding } from "../../engine/finding.js";
import type { Severity } from "../../rules/catalog.js";
import { toJson } from "./json.js";
import { type Report, titleOf } from "./result.js";

interface Note {
  readonly rule: string;
  readonly severity: Severity;
  readonly text: string;
  readonly file?: string;
  readonly line?: number;
}

function notesOf({ results, errors }: Report): Note[] {
  return [
    ...results.flatMap((result) =>
      result.findings.map((finding) => ({
        ...finding,
        file: result.file,
        text: `${titleOf(result)}: ${describeFinding(finding).join("\n")}`,
      })),
    ),
    ...errors.map((error): Note => ({ ...error, rule: "unreadable-input", severity: "error", text: error.message })),
  ];
}

function toUri(file: string): string {
  return isAbsolute(file) ? pathToFileURL(file).href : file.split(sep).map(encodeURIComponent).join("/");
}

export function formatSarif(report: Report): string {
  const notes = notesOf(report);
  const rules = [...new Set(notes.map(({ rule }) => rule))].map((id) => ({ id }));
  const results = notes.map(({ rule, severity, text, file, line = 1 }) => ({
    ruleId: rule,
    level: severity === "info" ? "note" : severity,
    message: { text },
    locations:
      file === undefined
        ? []
        : [{ physicalLocation: { artifactLocation: { uri: toUri(file) }, region: { startLine: line } } }],
  }));
  const driver = { name: "flink-memory", version: manifest.version, rules };
  return toJson({
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [{ tool: { driver }, results }],
  });
}

export function formatGithub(report: Report): string {
  return notesOf(report)
    .map(({ rule, severity, text, file, line = 1 }) => {
      const place = file === undefined ? "" : `file=${file.replace(/[%\r\n:,]/g, encodeURIComponent)},line=${line},`;
      return `::${severity === "info" ? "notice" : severity} ${place}title=${rule}::${text.replace(/[%\r\n]/g, encodeURIComponent)}`;
    })
    .join("\n");
}
