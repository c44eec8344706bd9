/** What the output formats are made from. */
import type { Finding } from "../../engine/finding.js";
import type { Reading } from "../../engine/reading.js";
import type { Validation } from "../../engine/validate.js";
import { type InputFault, lineOf, type Manifest } from "../../manifests/manifest.js";
import { printable } from "../../memory/describe.js";
import { EXIT } from "../exit.js";

export interface Result extends Validation {
  readonly kind?: string;
  readonly name?: string;
  readonly namespace?: string;
  readonly file?: string;
  readonly line?: number;
  readonly findings: readonly (Finding & { readonly line?: number })[];
  /** In an audit: the processes whose total the webhook would change. */
  readonly resized?: readonly {
    readonly role: string;
    readonly container: string;
    readonly from: bigint;
    readonly to: bigint;
  }[];
}

export interface Report {
  readonly results: readonly Result[];
  readonly faults: readonly InputFault[];
  /** Warnings fail the run too. */
  readonly strict?: boolean;
}

export function toResult(
  { object, workload: { metadata } }: Reading,
  validation: Validation,
  manifest?: Manifest,
): Result {
  return {
    ...validation,
    kind: String(object.kind),
    name: metadata?.name ?? metadata?.generateName ?? "",
    namespace: metadata?.namespace ?? undefined,
    file: manifest?.file,
    line: manifest && lineOf(manifest, []),
    findings: validation.findings.map((finding) => ({ ...finding, line: manifest && lineOf(manifest, finding.path) })),
  };
}

export function titleOf({ kind = "", namespace, name = "" }: Result): string {
  return printable(`${kind} ${namespace ? `${namespace}/` : ""}${name}`.trim());
}

export function fails({ severity }: Finding, strict = false): boolean {
  return severity === "error" || (strict && severity === "warning");
}

export function exitCodeOf({ results, faults, strict }: Report): number {
  if (faults.length > 0) return EXIT.unusable;
  return results.some(({ findings }) => findings.some((finding) => fails(finding, strict))) ? EXIT.denied : EXIT.fine;
}
