/** Problems as users read them. */
import { applyEdits, type Edit } from "../kubernetes/edit.js";
import type { JsonObject, Path } from "../kubernetes/json.js";
import { diff, type JsonPatch } from "../kubernetes/patch.js";
import { printable } from "../memory/describe.js";
import { ROLE_NAMES, type Role } from "../memory/model.js";
import type { Assessment } from "../rules/assess.js";
import { type Rule, type Severity, severityOf } from "../rules/catalog.js";
import { describeChanges, editsFor } from "../rules/fix/present.js";
import { findFixes } from "../rules/fix/search.js";
import type { Problem } from "../rules/problem.js";
import type { AnnotationFault } from "../workloads/annotations.js";
import type { FlinkProcess } from "../workloads/process.js";

export interface Fix {
  readonly description: string;
  /** The patch on the object. There is none when the change belongs elsewhere, such as in a ConfigMap. */
  readonly patch?: () => JsonPatch | undefined;
}

export interface Finding {
  readonly rule: Rule;
  readonly severity: Severity;
  /** The first line stands alone. */
  readonly message: string;
  readonly role?: Role;
  readonly container?: string;
  /** The field responsible, or the nearest one in the object. */
  readonly path: Path;
  readonly fixes: readonly Fix[];
}

/** The object that positions refer to, and the one that a patch has to apply to: that may still hold injections. */
export interface Subject {
  readonly object: JsonObject;
  readonly base: JsonObject;
  readonly processes: readonly FlinkProcess[];
}

export function patchOf({ object, base }: Subject, edits: readonly Edit[]): JsonPatch {
  return diff(object, applyEdits(base, edits));
}

export function processName({ role, container }: FlinkProcess, processes: readonly FlinkProcess[]): string {
  const ambiguous = processes.filter((other) => other.role === role).length > 1;
  return ambiguous ? `${ROLE_NAMES[role]} ${printable(container.slice(0, 63))}` : ROLE_NAMES[role];
}

export function toFinding(subject: Subject, assessment: Assessment, problem: Problem, severity: Severity): Finding {
  const { process } = assessment.sizing;
  const { rule, setting, remedy } = problem;
  const verified = assessment.errors.includes(problem) ? findFixes(assessment, problem) : [];
  const fixes = verified.map(({ changes }) => ({
    description: describeChanges(changes),
    patch: (): JsonPatch | undefined => {
      const edits = editsFor(subject.base, process, changes);
      return edits && patchOf(subject, edits);
    },
  }));
  return {
    rule,
    severity,
    message: `${processName(process, subject.processes)}: ${problem.describe()}`,
    role: process.role,
    container: process.container,
    path: setting?.place?.path ?? process.path,
    fixes: remedy && severityOf(rule) === "error" ? [{ description: remedy }] : fixes,
  };
}

export function annotationFinding(
  subject: Subject,
  { rule, message, path }: AnnotationFault,
  severity: Severity,
): Finding {
  const removal = {
    description: `remove the annotation ${path.at(-1)}`,
    patch: () => patchOf(subject, [{ path, value: undefined }]),
  };
  return { rule, severity, message, path, fixes: rule === "invalid-annotation" ? [removal] : [] };
}

/** For a terminal, or a denial: the arithmetic and the fixes, indented under the first line. */
export function describeFinding({ rule, message, fixes }: Finding): string[] {
  const [headline, ...details] = message.split("\n");
  const offers = fixes.map(({ description }, i) => `${i === 0 ? "Fix" : " or"}: ${description}`);
  return [`${headline} [${rule}]`, ...[...details, ...offers].map((line) => `  ${line}`)];
}
