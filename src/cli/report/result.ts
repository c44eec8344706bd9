/** What the output formats are made from. */
import type { Finding } from "../../engine/finding.js";
import type { Pins } from "../../engine/plan.js";
import type { Verdict } from "../../engine/verdict.js";
import { type InputError, lineOf, type Manifest } from "../../manifests/manifest.js";
import { printable } from "../../memory/describe.js";
import { errorsOf } from "../../rules/problem.js";
import type { Workload } from "../../workloads/workload.js";
import { EXIT } from "../exit.js";

export interface Result extends Verdict {
  readonly kind?: string;
  readonly name?: string;
  readonly namespace?: string;
  readonly file?: string;
  readonly line?: number;
  /** The chart or overlay that it was rendered from. */
  readonly renderedFrom?: string;
  readonly findings: readonly (Finding & { readonly file?: string; readonly line?: number })[];
  /** Its lines in the text report, where those were written in advance. */
  readonly text?: string;
  /** In an audit: whether a FlinkDeployment holds injections, and whether they are today's. */
  readonly pins?: Pins;
  /** In an audit: the processes whose total the webhook would change. */
  readonly resized?: readonly {
    readonly role: string;
    readonly container: string;
    readonly from: bigint;
    /** Absent for a pod that is no longer sized. */
    readonly to?: bigint;
  }[];
}

export interface Report {
  readonly results: readonly Result[];
  readonly errors: readonly InputError[];
  /** Warnings fail the run too. */
  readonly strict?: boolean;
}

export function toResult({ object, metadata }: Workload, verdict: Verdict, manifest?: Manifest): Result {
  return {
    kind: String(object.kind),
    name: metadata?.name ?? metadata?.generateName ?? "",
    namespace: metadata?.namespace ?? undefined,
    file: manifest?.file,
    line: manifest && lineOf(manifest, []),
    allowed: verdict.allowed,
    sizings: verdict.sizings,
    injections: verdict.injections,
    findings: verdict.findings.map((finding) => ({ line: manifest && lineOf(manifest, finding.path), ...finding })),
  };
}

export function titleOf({ kind = "", namespace, name = "" }: Result): string {
  return printable(`${kind} ${namespace ? `${namespace}/` : ""}${name}`.trim());
}

/** Whether every process was sized, or failed to be for a reason of its own. */
export function isChecked({ sizings, findings }: Result): boolean {
  if (findings.some(({ rule }) => rule === "not-checked")) return false;
  return sizings.every((sizing) => sizing.resolution !== undefined || errorsOf(sizing).length > 0);
}

export function fails({ severity }: Finding, strict = false): boolean {
  return severity === "error" || (strict && severity === "warning");
}

export function exitCodeOf({ results, errors, strict }: Report): number {
  if (errors.length > 0) return EXIT.unusable;
  return results.some(({ findings }) => findings.some((finding) => fails(finding, strict))) ? EXIT.denied : EXIT.fine;
}
