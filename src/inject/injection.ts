/** What to write for one process, so that it runs with its plan. */
import type { Edit } from "../kubernetes/edit.js";
import type { JsonObject } from "../kubernetes/json.js";
import type { Plan } from "../memory/model.js";
import { OPTIONS } from "../memory/options.js";
import { PINNED, pinOf, runnerEntries } from "../memory/pins.js";
import { formatSize } from "../memory/size.js";
import { optionsToAdd } from "../rules/jvm-command.js";
import { isError } from "../rules/problem.js";
import { type Sizing, size } from "../rules/sizing.js";
import { flagKey } from "../workloads/launch/arguments.js";
import { type FlinkProcess, JVM_ARGS } from "../workloads/process.js";
import { isFlinkKey, settingOf } from "../workloads/settings.js";
import { addJvmOptions, addSettings, type Entries } from "../workloads/write.js";
import { closedPins, collides } from "./pins.js";

/** Keys and values as the readers find them afterwards: Flink's own, `JVM_ARGS`, and a bare `java` command's flags. */
export type Injection = ReadonlyMap<string, string>;

const NOTHING: Injection = new Map();

export function injectionFor(sizing: Sizing): Injection {
  const { process, policy, plan } = sizing;
  if (!plan || sizing.problems.some(isError) || policy.inject === "none") return NOTHING;
  const full =
    policy.inject === "full" && !process.totalOnly && process.unseen.length === 0 && !process.assumed?.length;
  const wanted = injectionAt(sizing, full);
  if (!process.otherVersions || process.launcher === "operator" || wanted.size === 0) return wanted;
  // With an unknown version, only what every candidate would get.
  const others = process.otherVersions().map((other) => size(other, policy));
  const isAgreed = (injection: Injection, level: boolean): boolean =>
    others.every((other) => {
      const theirs = injectionAt(other, level);
      return theirs.size === injection.size && [...injection].every(([key, value]) => theirs.get(key) === value);
    });
  if (isAgreed(wanted, full)) return wanted;
  const total = injectionAt(sizing, false);
  return full && isAgreed(total, false) ? total : NOTHING;
}

function injectionAt(sizing: Sizing, full: boolean): Injection {
  const { process, plan, injects } = sizing;
  if (!plan) return NOTHING;
  // No script reads a total for a bare `java` command, so there it is everything or nothing.
  if (process.launcher === "java") return injects ? javaInjection(sizing, plan) : NOTHING;
  const pins = injects && full ? closedPins(sizing, plan) : undefined;
  const injection = pins ?? new Map(injects ? totalAlone(sizing, plan) : undefined);
  // A key of the user's may collide with the total too. Then there is no way to write it.
  if (!pins && injection.size > 0 && collides(OPTIONS[plan.role].totalProcess.key, sizing)) return NOTHING;
  const options = full ? jvmArgs(sizing, plan) : undefined;
  return options ? injection.set(JVM_ARGS, options) : injection;
}

function jvmArgs(sizing: Sizing, plan: Plan): string | undefined {
  const { jvmRoute } = sizing.process;
  if (!jvmRoute || sizing.config.has(JVM_ARGS) || ("key" in jvmRoute && collides(jvmRoute.key, sizing)))
    return undefined;
  const usesStockTotal = settingOf(sizing.settings, plan.sizes.totalProcess.key)?.source.kind === "image";
  if (usesStockTotal || plan.memory.jvmMetaspace <= 0n) return undefined;
  if (jvmRoute.kind !== "command" && jvmRoute.oneOption)
    return plan.jvmOptions.find((option) => option.startsWith("-Xmx"));
  // Flink's client commands inherit the variable, and some set a smaller heap than this `-Xms` would allow.
  return plan.jvmOptions.filter((option) => !option.startsWith("-Xms")).join(" ");
}

/** The operator derives the pod's size from the user's keys. A pod would fall back on its image's total. */
function totalAlone({ basis, config, process }: Sizing, plan: Plan): Entries {
  const { key } = OPTIONS[plan.role].totalProcess;
  const value = formatSize(plan.memory.totalProcess);
  const stock = settingOf(process.settings, key);
  const isNeeded = basis || (!config.has(key) && process.launcher !== "operator");
  // An assumption is worth its risk only for a total that changes the outcome.
  const changesNothing = !!process.assumed?.length && (stock ? stock.value === value : !basis);
  return isNeeded && !changesNothing ? [[key, value]] : [];
}

function javaInjection(sizing: Sizing, plan: Plan): Injection {
  const { settings, config } = sizing;
  const components =
    plan.role === "taskmanager"
      ? runnerEntries(plan, config)
      : PINNED.jobmanager.map((option) => [option.key, pinOf(plan, option)] as const);
  const { key } = OPTIONS[plan.role].totalProcess;
  const entries = [[key, formatSize(plan.memory.totalProcess)] as const, ...components];
  return new Map([
    ...entries.filter(([each]) => settingOf(settings, each)?.source.kind !== "argument"),
    ...optionsToAdd(sizing).map((option) => [flagKey(option), option] as const),
  ]);
}

export function injectionEdits(object: JsonObject, { route, jvmRoute }: FlinkProcess, injection: Injection): Edit[] {
  const settings: [string, string][] = [];
  const options: string[] = [];
  for (const entry of injection) {
    if (isFlinkKey(entry[0])) settings.push(entry);
    else options.push(entry[1]);
  }
  const edits = jvmRoute ? addJvmOptions(object, jvmRoute, options) : [];
  return route ? [...edits, ...addSettings(object, route, settings)] : edits;
}
