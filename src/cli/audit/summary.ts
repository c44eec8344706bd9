/** How the audit ends: what switching the webhook on, or upgrading it, would change. */
import { printable } from "../../memory/describe.js";
import { describeSize } from "../../memory/size.js";
import { paint } from "../color.js";
import { titleOf } from "../report/result.js";
import type { AuditResult } from "./tally.js";

/** Stale pins fail the audit, but a new object would not have them. */
function denials({ findings }: AuditResult): string[] {
  const errors = findings.filter(({ rule, severity }) => severity === "error" && rule !== "stale-pins");
  return [...new Set(errors.map(({ rule }) => rule))];
}

function isPinned({ pins }: AuditResult): boolean {
  return pins === "current" || pins === "stale";
}

const UNDECIDED: readonly string[] = ["unseen-input", "unknown-version", "unsupported-version", "not-checked"];

function undecided(result: AuditResult): string[] {
  const note = result.findings.find(({ rule }) => UNDECIDED.includes(rule));
  const isOpen =
    result.sizings.length === 0 ||
    result.sizings.some(({ plan, problems }) => !plan || problems.some(({ unsure }) => unsure));
  return note && result.allowed && isOpen ? [`${titleOf(result)}: ${note.message.split("\n", 1)[0]}`] : [];
}

function resizes(result: AuditResult): string[] {
  return (result.resized ?? []).map(({ role, from, to }) => {
    const after = to === undefined ? "what its own configuration says" : describeSize(to);
    return `${titleOf(result)}: ${role} ${describeSize(from)} -> ${after}`;
  });
}

function list(title: string, lines: readonly string[]): string[] {
  return ["", paint("bold", `${title}: ${lines.length}`), ...lines.map((line) => `  ${line}`)];
}

const COUNTS: Readonly<Record<string, (result: AuditResult) => boolean>> = {
  DENIED: (result) => denials(result).length > 0,
  RESIZED: (result) => resizes(result).length > 0,
  ASSUMED: ({ sizings }) => sizings.some(({ process }) => process.assumed?.length),
  PINNED: isPinned,
};

function table(results: readonly AuditResult[]): string[] {
  const namespaces = new Map<string, AuditResult[]>();
  for (const result of results) {
    const name = printable(result.namespace ?? "");
    namespaces.get(name)?.push(result) ?? namespaces.set(name, [result]);
  }
  const groups = [...[...namespaces].sort(([a], [b]) => a.localeCompare(b, "en")), ["total", results] as const];
  const rows = [
    ["NAMESPACE", "OBJECTS", ...Object.keys(COUNTS), "RESERVED, UNUSED"],
    ...groups.map(([name, group]) => [
      name,
      String(group.length),
      ...Object.values(COUNTS).map((counts) => String(group.filter(counts).length)),
      describeSize([...group].reduce((sum, { unused }) => sum + unused, 0n)),
    ]),
  ];
  const widths = rows[0]?.map((_, column) => rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  const pad = (cell: string, column: number): string =>
    cell[column === 0 ? "padEnd" : "padStart"](widths?.[column] ?? 0);
  return rows.map((row) => row.map(pad).join("  "));
}

/** `incomplete`: something could not be read, so the counts may be too low. */
export function summarise(results: readonly AuditResult[], incomplete: boolean): string {
  const denied = results.flatMap((result) =>
    denials(result).length > 0 ? `${titleOf(result)}: ${denials(result).join(", ")}` : [],
  );
  return [
    ...list("Could not be decided", results.flatMap(undecided)),
    ...list("Pins that the next restart renews", results.filter(({ pins }) => pins === "stale").map(titleOf)),
    ...list("Would be denied if created anew", denied),
    ...list("Would be resized as pods are replaced", results.flatMap(resizes)),
    "",
    ...(incomplete ? [paint("red", "Part of the cluster could not be read, so these counts may be too low.")] : []),
    ...table(results),
  ].join("\n");
}
