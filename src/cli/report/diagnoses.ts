import type { Diagnosis } from "../../diagnose/diagnose.js";
import type { InputError } from "../../manifests/manifest.js";
import { printable } from "../../memory/describe.js";
import { paint } from "../color.js";
import { toJson } from "./json.js";

export interface Located extends Diagnosis {
  /** The object to edit. */
  readonly object?: { readonly kind: string; readonly name: string; readonly namespace?: string };
  /** The pods that died of it. The line is in the log of the first. */
  readonly pods?: readonly string[];
}

export interface Diagnoses {
  readonly diagnoses: readonly Located[];
  /** What was looked at, and showed no cause. */
  readonly unexplained: readonly string[];
  readonly errors: readonly InputError[];
}

export function diagnosesJson({ diagnoses, unexplained, errors }: Diagnoses): string {
  const shown = diagnoses.map(({ owner: _, line, fixes, ...rest }) => ({
    ...rest,
    line: line ?? null,
    fixes: fixes.map(({ description, effect, patch }) => ({ description, effect, patch: patch?.() })),
  }));
  return toJson({ diagnoses: shown, unexplained: unexplained.map(printable), errors });
}

function describeDiagnosis({ cause, line, evidence, message, fixes, object, pods }: Located): string {
  const [headline, ...notes] = message.split("\n").map(printable);
  const title = object && `${object.kind} ${object.namespace ? `${object.namespace}/` : ""}${object.name}`;
  const offers = fixes.flatMap(({ description, effect }, index) => [
    `${index === 0 ? "Fix" : " or"}: ${description}`,
    ...(effect ? [paint("dim", `     ${effect}`)] : []),
  ]);
  const details = [
    ...(pods ? [`Pods: ${printable(pods.join(", "))}`] : []),
    paint("dim", `${line === undefined ? "Status" : `Line ${line}`}: ${evidence}`),
    ...notes,
    ...offers,
  ];
  const heading = title ? [paint("bold", printable(title))] : [];
  return [...heading, `${paint("red", headline ?? "")} [${cause}]`, ...details.map((each) => `  ${each}`)].join("\n");
}

export function diagnosesText({ diagnoses, unexplained }: Diagnoses): string {
  return [...diagnoses.map(describeDiagnosis), ...unexplained.map(printable)].join("\n\n");
}
