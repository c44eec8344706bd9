import { injectionFor } from "../../inject/injection.js";
import { whyNotMore } from "../../inject/notes.js";
import { toPointer } from "../../kubernetes/patch.js";
import { formatVersion } from "../../memory/version.js";
import type { Sizing } from "../../rules/sizing.js";
import { sharesOf } from "../picture/breakdown.js";
import { isChecked, type Report, type Result } from "./result.js";

export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, each) => (typeof each === "bigint" ? Number(each) : each), 2);
}

function injectionJson(sizing: Sizing): object {
  const { assumed } = sizing.process;
  const injection = injectionFor(sizing);
  return {
    injected: Object.fromEntries(injection),
    withheld: whyNotMore(sizing, injection),
    assumed: assumed?.length ? assumed : undefined,
  };
}

/** `detailed` adds what only `explain` shows: origins and shares. */
function processJson(sizing: Sizing, detailed: boolean, allowed: boolean): object[] {
  const { plan, process } = sizing;
  if (!plan) return [];
  const { role, container, version, otherVersions } = process;
  const flinkVersion = otherVersions ? undefined : formatVersion(version);
  const details = detailed ? { sizes: plan.sizes, shares: sharesOf(sizing) } : allowed && injectionJson(sizing);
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

export function resultJson(result: Result, detailed: boolean): object {
  const { kind, name, namespace, file, line, renderedFrom, allowed, findings, sizings, resized, pins } = result;
  return {
    ...{ kind, name, namespace, file, line, renderedFrom, allowed },
    checked: isChecked(result),
    findings: findings.map(({ path, fixes, ...finding }) => ({
      ...finding,
      path: toPointer(path),
      fixes: fixes.map(({ description, patch }) => ({
        description,
        patch: kind === undefined ? undefined : patch?.(),
      })),
    })),
    processes: sizings.flatMap((sizing) => processJson(sizing, detailed, allowed)),
    resized,
    pins,
  };
}

export function formatJson({ results, errors }: Report, detailed = false): string {
  return toJson({ results: results.map((result) => resultJson(result, detailed)), errors });
}
