/** What to write for one process, so that it runs with its plan. */
import type { Edit } from "../kubernetes/edit.js";
import type { JsonObject } from "../kubernetes/json.js";
import type { Plan } from "../memory/model.js";
import { keyInUse, OPTIONS, RESOLVER_KEYS, type SizeOption } from "../memory/options.js";
import { PINNED, pinOf, runnerEntries } from "../memory/pins.js";
import { formatSize, parseSize } from "../memory/size.js";
import type { Assessment } from "../rules/assess.js";
import { optionsToAdd } from "../rules/jvm-command.js";
import type { Sizing } from "../rules/sizing.js";
import { flagKey } from "../workloads/launch/arguments.js";
import { type FlinkProcess, JVM_ARGS } from "../workloads/process.js";
import { isFlinkKey, settingOf } from "../workloads/settings.js";
import { addJvmOptions, addSettings } from "../workloads/write.js";

/** Keys and values as the readers find them afterwards: Flink's own, `JVM_ARGS`, and a bare `java` command's flags. */
export type Injection = ReadonlyMap<string, string>;

export function injectionFor({ sizing, errors, doubts }: Assessment): Injection {
  const { process, mode, plan, injects, config } = sizing;
  const injection = new Map<string, string>();
  if (!plan || errors.length > 0 || doubts.length > 0 || mode.inject === "none") return injection;
  // No script reads a total for a bare `java` command, so there it is everything or nothing.
  if (process.launcher === "java") return injects ? javaInjection(sizing, plan) : injection;
  const full = mode.inject === "full" && !process.totalOnly && process.unseen.length === 0;
  if (injects) addSizes(sizing, plan, full && !wouldCollide(sizing), injection);
  const usesStockTotal = settingOf(sizing.settings, plan.sizes.totalProcess.key)?.source.kind === "image";
  if (full && process.jvmRoute && !config.has(JVM_ARGS) && !usesStockTotal && plan.memory.jvmMetaspace > 0n) {
    // Flink's client commands inherit the variable, and some set a smaller heap than this `-Xms` would allow.
    injection.set(JVM_ARGS, plan.jvmOptions.filter((option) => !option.startsWith("-Xms")).join(" "));
  }
  return injection;
}

function addSizes(sizing: Sizing, plan: Plan, full: boolean, injection: Map<string, string>): void {
  const { config, settings, process } = sizing;
  const { totalProcess } = OPTIONS[plan.role];
  // The operator derives the pod's size from the user's keys. A pod would fall back on its image's total.
  if (sizing.basis || (!config.has(totalProcess.key) && (full || process.launcher !== "operator"))) {
    injection.set(totalProcess.key, formatSize(plan.memory.totalProcess));
  }
  if (!full) return;
  const pin = (option: SizeOption): void => {
    const own = settingOf(settings, keyInUse(config, option));
    const value = pinOf(plan, option);
    if (!own) injection.set(option.key, value);
    // A ConfigMap can change under a running pod. With its values repeated, a restart still finds a set that adds up.
    else if (own.source.configMap && own.source.kind === "file" && parseSize(own.value) === parseSize(value))
      injection.set(option.key, value);
  };
  if (!injection.has(totalProcess.key)) pin(totalProcess);
  PINNED[plan.role].forEach(pin);
}

/** A misspelt key such as `taskmanager.memory.managed` would become the prefix of one of ours. */
function wouldCollide({ process, settings }: Sizing): boolean {
  const clashes = (key: string): boolean =>
    PINNED[process.role].some((pin) => pin.key.startsWith(`${key}.`) || key.startsWith(`${pin.key}.`));
  return (
    process.nestsKeys &&
    settings.some(
      ({ key }) =>
        key.includes(".memory") &&
        !RESOLVER_KEYS[process.role].has(key) &&
        key.startsWith(process.role) &&
        clashes(key),
    )
  );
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
  return [
    ...(jvmRoute ? addJvmOptions(object, jvmRoute, options) : []),
    ...(route ? addSettings(object, route, settings) : []),
  ];
}
