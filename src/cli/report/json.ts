import { toPointer } from "../../kubernetes/patch.js";
import { formatVersion } from "../../memory/version.js";
import type { Sizing } from "../../rules/sizing.js";
import { sharesOf } from "../picture/breakdown.js";
import type { Report, Result } from "./result.js";

export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, each) => (typeof each === "bigint" ? Number(each) : each), 2);
}

/** `detailed` adds what only `explain` shows: origins and shares. */
function processJson(sizing: Sizing, detailed: boolean): object[] {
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
  { kind, name, namespace, file, line, renderedFrom, allowed, findings, sizings, resized, pins }: Result,
  detailed: boolean,
): object {
  return {
    ...{ kind, name, namespace, file, line, renderedFrom, allowed },
    findings: findings.map(({ path, fixes, ...finding }) => ({
      ...finding,
      path: toPointer(path),
      fixes: fixes.map(({ description, patch }) => ({
        description,
        patch: kind === undefined ? undefined : patch?.(),
      })),
    })),
    processes: sizings.flatMap((sizing) => processJson(sizing, detailed)),
    resized,
    pins,
  };
}

export function formatJson({ results, errors }: Report, detailed = false): string {
  return toJson({ results: results.map((result) => resultJson(result, detailed)), errors });
}
