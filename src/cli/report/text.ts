import { describeFinding } from "../../engine/finding.js";
import { injectionFor } from "../../inject/injection.js";
import { summarize } from "../../inject/notes.js";
import { printable } from "../../memory/describe.js";
import { ROLE_NAMES } from "../../memory/model.js";
import { describeSize } from "../../memory/size.js";
import { paint } from "../color.js";
import { fails, isChecked, type Report, type Result, titleOf } from "./result.js";

const SEVERITY_STYLES = { error: "red", warning: "yellow", info: "cyan" } as const;

export function findingLines(result: Result): string[] {
  return result.findings.flatMap((finding) => {
    const file = finding.file ?? result.file;
    const [headline, ...rest] = describeFinding(finding);
    const place = file === undefined ? "" : paint("dim", `${printable(file)}:${finding.line}: `);
    return [
      `  ${place}${paint(SEVERITY_STYLES[finding.severity], finding.severity)}: ${headline}`,
      ...rest.map((line) => `  ${line}`),
    ];
  });
}

function verdictOnAllowed(result: Result): string {
  return isChecked(result) ? paint("green", "allowed") : paint("yellow", "not checked");
}

function injectionLines({ allowed, sizings, injections }: Result): string[] {
  return (allowed ? sizings : []).flatMap((sizing) => {
    const summary = summarize(injections?.get(sizing) ?? injectionFor(sizing));
    return summary ? `  ${paint("dim", `${ROLE_NAMES[sizing.process.role]} gets ${summary}`)}` : [];
  });
}

function heading(result: Result): string {
  const totals = result.sizings.flatMap(({ plan }) =>
    plan ? `${ROLE_NAMES[plan.role]} ${describeSize(plan.memory.totalProcess)}` : [],
  );
  const verdict = result.allowed ? verdictOnAllowed(result) : paint("red", "DENIED ");
  return `${verdict} ${paint("bold", titleOf(result))}${result.renderedFrom ? ` from ${printable(result.renderedFrom)}` : ""}${result.allowed && totals.length > 0 ? ` (${totals.join(", ")})` : ""}`;
}

function textOf(result: Result): string {
  return result.text ?? [heading(result), ...injectionLines(result), ...findingLines(result), ""].join("\n");
}

/**
 * All that `formatText` and the exit status need of a result. Sizings are many times larger, and a run over thousands
 * of files would keep them all.
 */
export function condensed(result: Result): Result {
  return {
    allowed: result.allowed,
    findings: result.findings.filter((finding) => fails(finding, true)),
    sizings: [],
    text: textOf(result),
  };
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatText({ results, errors }: Report): string {
  const denied = results.filter(({ allowed }) => !allowed).length;
  const warnings = results.flatMap(({ findings }) => findings).filter(({ severity }) => severity === "warning").length;
  const unread = errors.length > 0 ? `, ${counted(errors.length, "unreadable input")}` : "";
  const summary = `${counted(results.length, "Flink object")}: ${denied} denied, ${counted(warnings, "warning")}${unread}`;
  return [...results.map(textOf), summary].join("\n");
}
