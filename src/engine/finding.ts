/** Problems as users read them. */
import { applyEdits, type Edit } from "../kubernetes/edit.js";
import type { JsonObject, Path } from "../kubernetes/json.js";
import { diff, type JsonPatch } from "../kubernetes/patch.js";
import { printable } from "../memory/describe.js";
import { ROLE_NAMES, type Role } from "../memory/model.js";
import type { Rule, Severity } from "../rules/catalog.js";
import { describeChanges, editsFor } from "../rules/fix/present.js";
import { findFixes } from "../rules/fix/search.js";
import { isError, type Problem } from "../rules/problem.js";
import type { Sizing } from "../rules/sizing.js";
import type { AnnotationProblem } from "../workloads/annotations.js";
import type { FlinkProcess } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";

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

/** The object that was planned, and how edits to it become a patch on the object given, which may hold injections. */
export interface Patcher extends Pick<Workload, "object" | "processes"> {
  patch(edits: readonly Edit[]): JsonPatch;
}

export function patcherFor(given: JsonObject, { object, processes }: Pick<Workload, "object" | "processes">): Patcher {
  return { object, processes, patch: (edits) => diff(given, applyEdits(object, edits)) };
}

/** Names the process in the message: by its role, and by its container too where another has the same role. */
export function findingAbout(
  { role, container, path }: FlinkProcess,
  processes: readonly FlinkProcess[],
  finding: Omit<Finding, "path"> & { readonly path: Path | undefined },
): Finding {
  const ambiguous = processes.filter((other) => other.role === role).length > 1;
  const name = ambiguous ? `${ROLE_NAMES[role]} ${printable(container.slice(0, 63))}` : ROLE_NAMES[role];
  const { rule, severity, message, fixes } = finding;
  return { rule, severity, message: `${name}: ${message}`, path: finding.path ?? path, fixes, role, container };
}

export function toFinding(patcher: Patcher, sizing: Sizing, problem: Problem, severity: Severity): Finding {
  const { process } = sizing;
  const { rule, setting, remedy } = problem;
  const verified = isError(problem) && !problem.unsure ? findFixes(sizing, problem) : [];
  const fixes = verified.map(({ changes }) => ({
    description: describeChanges(changes),
    patch: (): JsonPatch | undefined => {
      const edits = editsFor(patcher.object, process, changes);
      return edits && patcher.patch(edits);
    },
  }));
  return findingAbout(process, patcher.processes, {
    rule,
    severity,
    message: problem.describe(),
    path: setting?.place?.path,
    fixes: remedy && isError(problem) ? [{ description: remedy }] : fixes,
  });
}

export function annotationFinding(
  patcher: Patcher,
  { rule, message, path }: AnnotationProblem,
  severity: Severity,
): Finding {
  const removal = {
    description: `remove the annotation ${path.at(-1)}`,
    patch: () => patcher.patch([{ path, value: undefined }]),
  };
  return { rule, severity, message, path, fixes: rule === "invalid-annotation" ? [removal] : [] };
}

/** For a terminal, or a denial: the arithmetic and the fixes, indented under the first line. */
export function describeFinding({ rule, message, fixes }: Finding): string[] {
  const lines = message.split("\n").map((line, index) => (index === 0 ? `${line} [${rule}]` : `  ${line}`));
  fixes.forEach(({ description }, index) => {
    lines.push(`  ${index === 0 ? "Fix" : " or"}: ${description}`);
  });
  return lines;
}
