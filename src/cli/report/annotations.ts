/** The formats that put findings on lines of a file: SARIF, and GitHub's workflow commands. */
import { isAbsolute, sep } from "node:path";
import { pathToFileURL } from "node:url";
import manifest from "../../../package.json" with { type: "json" };
import { describeFinding, type Finding } from "../../engine/finding.js";
import { printable } from "../../memory/describe.js";
import { DESCRIPTIONS } from "../../rules/catalog/descriptions.js";
import { isRule, type Severity } from "../../rules/catalog.js";
import { toJson } from "./json.js";
import { type Report, type Result, titleOf } from "./result.js";

/** Lines and columns count from 1, and `end` is just past what is replaced. */
export interface Replacement {
  readonly start: { readonly line: number; readonly column: number };
  readonly end: Replacement["start"];
  readonly text: string;
}

interface Suggestion {
  readonly description: string;
  readonly files: ReadonlyMap<string, readonly Replacement[]>;
}

export type Suggest = (result: Result, finding: Finding) => Suggestion[];

/** A report on files, which can turn a finding's fixes into changes of their text. */
export interface Suggesting extends Report {
  readonly suggest?: Suggest;
}

interface Note {
  readonly rule: string;
  readonly severity: Severity;
  readonly text: string;
  readonly file?: string;
  readonly line?: number;
  readonly suggestions?: readonly Suggestion[];
}

function notesOf({ results, errors, suggest }: Suggesting): Note[] {
  return [
    ...results.flatMap((result) => {
      const from = result.renderedFrom === undefined ? "" : ` from ${printable(result.renderedFrom)}`;
      return result.findings.map((finding) => ({
        ...finding,
        file: finding.file ?? result.file,
        text: `${titleOf(result)}${from}: ${describeFinding(finding).join("\n")}`,
        suggestions: suggest?.(result, finding),
      }));
    }),
    ...errors.map((error): Note => ({ ...error, rule: "unreadable-input", severity: "error", text: error.message })),
  ];
}

function sarifFix({ description, files }: Suggestion): object {
  return {
    description: { text: description },
    artifactChanges: [...files].map(([file, replacements]) => ({
      artifactLocation: { uri: toUri(file) },
      replacements: replacements.map(({ start, end, text }) => ({
        deletedRegion: { startLine: start.line, startColumn: start.column, endLine: end.line, endColumn: end.column },
        insertedContent: { text },
      })),
    })),
  };
}

function toUri(file: string): string {
  return isAbsolute(file) ? pathToFileURL(file).href : file.split(sep).map(encodeURIComponent).join("/");
}

function sarifRule(id: string): object {
  if (!isRule(id)) return { id };
  const [cause, fix] = DESCRIPTIONS[id];
  const pointer = `Run \`flink-memory rules ${id}\` for an example, or see docs/rules.md#${id}.`;
  return { id, fullDescription: { text: cause }, help: { text: fix ? `${fix} ${pointer}` : pointer } };
}

export function formatSarif(report: Suggesting): string {
  const notes = notesOf(report);
  const rules = [...new Set(notes.map(({ rule }) => rule))].map(sarifRule);
  const results = notes.map(({ rule, severity, text, file, line = 1, suggestions }) => ({
    ruleId: rule,
    level: severity === "info" ? "note" : severity,
    message: { text },
    locations:
      file === undefined
        ? []
        : [{ physicalLocation: { artifactLocation: { uri: toUri(file) }, region: { startLine: line } } }],
    fixes: suggestions?.length ? suggestions.map(sarifFix) : undefined,
  }));
  const driver = { name: "flink-memory", version: manifest.version, rules };
  return toJson({
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [{ tool: { driver }, columnKind: "utf16CodeUnits", results }],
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
