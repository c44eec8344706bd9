import { toPointer } from "../../kubernetes/patch.js";
import { formatVersion } from "../../memory/version.js";
import type { Assessment } from "../../rules/assess.js";
import { sharesOf } from "../picture/breakdown.js";
import type { Report, Result } from "./result.js";

export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, each) => (typeof each === "bigint" ? Number(each) : each), 2);
}

/** `detailed` adds what only `explain` shows: origins and shares. */
function processJson({ sizing }: Assessment, detailed: boolean): object[] {
  const { plan, process } = sizing;
  if (!plan) return [];
  const { role, container, version, otherVersions } = process;
  const flinkVersion = otherVersions ? undefined : formatVersion(version);
  const details = detailed && { sizes: plan.sizes, shares: sharesOf(sizing) };
  return [
    {
      role,
      container: container || undefined,
      flinkVersion,
      memory: plan.memory,
      jvmOptions: plan.jvmOptions,
      ...details,
    },
  ];
}

export function resultJson(
  { kind, name, namespace, file, line, allowed, findings, assessments, resized }: Result,
  detailed: boolean,
): object {
  return {
    ...{ kind, name, namespace, file, line, allowed },
    findings: findings.map(({ path, fixes, ...finding }) => ({
      ...finding,
      path: toPointer(path),
      fixes: fixes.map(({ description, patch }) => ({
        description,
        patch: kind === undefined ? undefined : patch?.(),
      })),
    })),
    processes: assessments.flatMap((assessment) => processJson(assessment, detailed)),
    resized,
  };
}

export function formatJson({ results, faults }: Report, detailed = false): string {
  return toJson({ results: results.map((result) => resultJson(result, detailed)), errors: faults });
}
