/** Settings that do nothing, or not what they seem to. */
import { closest, distance } from "fastest-levenshtein";
import { quote } from "../../memory/describe.js";
import type { Role } from "../../memory/model.js";
import { JOB_MANAGER, keyInUse, OPTIONS, RESOLVER_KEYS, TASK_MANAGER } from "../../memory/options.js";
import { isHeapOnly } from "../../memory/resolve.js";
import { parseSize } from "../../memory/size.js";
import { atLeast, formatVersion } from "../../memory/version.js";
import type { FlinkProcess, Setting } from "../../workloads/process.js";
import { isFlinkKey, nameOf, settingOf, whereIs } from "../../workloads/settings.js";
import { isUsers } from "../fix/changes.js";
import { isBareNumber } from "../fix/remedies.js";
import type { Problem } from "../problem.js";
import type { Sizing } from "../sizing.js";

/** Real memory keys that play no part in resolving. */
const OTHER_KEYS = [
  "taskmanager.memory.framework.off-heap.batch-shuffle.size",
  "taskmanager.memory.min-segment-size",
  "taskmanager.memory.starting-segment-size",
  "kubernetes.taskmanager.memory.limit-factor",
  "kubernetes.jobmanager.memory.limit-factor",
];
const KNOWN = new Set([...RESOLVER_KEYS.taskmanager, ...RESOLVER_KEYS.jobmanager, ...OTHER_KEYS]);
const SUGGESTIONS = [...KNOWN].filter(
  (key) => /^\w+(?:\.\w+manager)?\.memory\./.test(key) && key !== TASK_MANAGER.managed.alias,
);

/** Keys that went with the memory model before 1.10, and what took their place. */
const REPLACED = new Map([
  ["taskmanager.memory.fraction", TASK_MANAGER.managedFraction.key],
  ["taskmanager.memory.off-heap", TASK_MANAGER.managed.key],
  ["taskmanager.memory.preallocate", TASK_MANAGER.managed.key],
]);

/** Which process reports on a key, so that a shared configuration draws each warning once. */
function roleOf(key: string): Role {
  return /job-?_?man/i.test(key) ? "jobmanager" : "taskmanager";
}

function successorOf(key: string, process: FlinkProcess): string | undefined {
  if (isHeapOnly(process)) return key.startsWith("jobmanager.memory.") ? JOB_MANAGER.legacyHeap.size : undefined;
  if (!atLeast(process.version, 2, 0)) return REPLACED.get(key);
  const { legacyHeap, totalProcess } = OPTIONS[process.role];
  if (key === legacyHeap.size || key === legacyHeap.megabytes || key === legacyHeap.variable) return totalProcess.key;
  return key === TASK_MANAGER.numberOfBuffers.key ? TASK_MANAGER.network.fraction.key : REPLACED.get(key);
}

export function checkKeys({ process, settings }: Sizing, problems: Problem[]): void {
  const own = RESOLVER_KEYS[process.role];
  for (const setting of settings) {
    const { key } = setting;
    const mine = KNOWN.has(key) ? own.has(key) : /mem|heap/i.test(key) && roleOf(key) === process.role;
    const problem = mine && isUsers(setting) ? keyProblem(setting, process) : undefined;
    if (problem) problems.push(problem);
  }
}

function keyProblem(setting: Setting, process: FlinkProcess): Problem | undefined {
  const { key, value } = setting;
  // With the version a guess, only what is gone from all of them is known to be gone.
  const successor = process.otherVersions ? REPLACED.get(key) : successorOf(key, process);
  if (successor) {
    const describe = (): string =>
      `${nameOf(setting)} does nothing in Flink ${formatVersion(process.version)}; use ${successor}`;
    return { rule: "removed-key", setting, describe };
  }
  if (isBareNumber(setting)) {
    return {
      rule: "bare-number",
      setting,
      describe: () => `${nameOf(setting)} has no unit, so it is ${value} bytes; did you mean ${value}m?`,
    };
  }
  if (KNOWN.has(key) || !isFlinkKey(key) || key.length > 100) return undefined;
  const lower = key.toLowerCase();
  const claimsMemory = /^(?:task|job)manager\.memory(?:\.|$)/.test(lower);
  if (!claimsMemory && !/^(?:t|j|kubernetes\.[tj])/.test(lower)) return undefined;
  const nearest = SUGGESTIONS.find((known) => known === `${lower}.size`) ?? closest(lower, SUGGESTIONS);
  if (!claimsMemory && distance(lower, nearest) > 3) return undefined;
  return {
    rule: "unknown-key",
    setting,
    describe: () => `Flink has no option ${quote(key)}; did you mean ${nearest}?`,
  };
}

export function checkIgnored({ process, config }: Sizing, problems: Problem[]): void {
  const reported = new Set<string>();
  for (const { setting, rule, reason } of process.ignored) {
    const { key, value } = setting;
    const matters = RESOLVER_KEYS[process.role].has(key) || (key.startsWith("env.java.") && value.includes("-X"));
    if (!matters || reported.has(reason) || config.get(key) === value) continue;
    reported.add(reason);
    problems.push({ rule, setting, describe: () => `${nameOf(setting)} has no effect: ${reason}` });
  }
}

export function checkFractions({ process, settings, config }: Sizing, problems: Problem[]): void {
  const report = (fractionKey: string | undefined, sizeKey: string | undefined): void => {
    const setting = settingOf(settings, fractionKey);
    if (!isUsers(setting) || sizeKey === undefined) return;
    problems.push({
      rule: "ignored-fraction",
      setting,
      describe: () => `${setting.key} in ${whereIs(setting)} has no effect beside ${sizeKey}`,
    });
  };
  const isTaskManager = process.role === "taskmanager";
  if (isTaskManager) report(keyInUse(config, TASK_MANAGER.managedFraction), keyInUse(config, TASK_MANAGER.managed));
  for (const range of [OPTIONS[process.role].jvmOverhead, ...(isTaskManager ? [TASK_MANAGER.network] : [])]) {
    const fraction = keyInUse(config, range.fraction);
    if (fraction === undefined) continue;
    const [min, max] = [range.min, range.max].map((bound) =>
      parseSize(config.get(keyInUse(config, bound) ?? "") ?? ""),
    );
    if (min !== undefined && min === max) report(fraction, "a min and max that are equal");
  }
}
