/** Settings that never reach Flink, that it does not know, or that are not what they seem. */
import { closest, distance } from "fastest-levenshtein";
import { quote } from "../../memory/describe.js";
import type { Role } from "../../memory/model.js";
import { JOB_MANAGER, OPTIONS, RESOLVER_KEYS, TASK_MANAGER } from "../../memory/options.js";
import { isHeapOnly } from "../../memory/resolve.js";
import { existsIn, TUNING_OPTIONS, type TuningOption } from "../../memory/tuning.js";
import { atLeast, formatVersion } from "../../memory/version.js";
import type { FlinkProcess, Setting } from "../../workloads/process.js";
import { isFlinkKey, nameOf } from "../../workloads/settings.js";
import { isUsers } from "../fix/changes.js";
import { isBareNumber } from "../fix/remedies.js";
import type { Problem } from "../problem.js";
import type { Sizing } from "../sizing.js";

const LIMIT_FACTORS = ["kubernetes.taskmanager.memory.limit-factor", "kubernetes.jobmanager.memory.limit-factor"];
const KNOWN = new Set([...RESOLVER_KEYS.taskmanager, ...RESOLVER_KEYS.jobmanager, ...LIMIT_FACTORS]);

/** Under each of these, every key is one that we know. */
const CLOSED = /^(?:(?:kubernetes\.)?(?:task|job)manager|state\.backend\.(?:rocksdb|forst))\.memory(?=\.|$)/;
const SUGGESTIONS = [...KNOWN, ...TUNING_OPTIONS.keys()].filter(
  (key) => CLOSED.test(key) && key !== TASK_MANAGER.managed.alias,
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
    if (!isUsers(setting)) continue;
    const mine = KNOWN.has(key)
      ? own.has(key)
      : (/mem|heap/i.test(key) || TUNING_OPTIONS.has(key)) && roleOf(key) === process.role;
    const problem = mine ? keyProblem(setting, process) : undefined;
    if (problem) problems.push(problem);
  }
}

function keyProblem(setting: Setting, process: FlinkProcess): Problem | undefined {
  const { key } = setting;
  const option = TUNING_OPTIONS.get(key);
  if (option) return tuningProblem(setting, option, process);
  // With the version a guess, only what is gone from all of them is known to be gone.
  const successor = process.otherVersions ? REPLACED.get(key) : successorOf(key, process);
  if (successor) {
    const describe = (): string =>
      `${nameOf(setting)} does nothing in Flink ${formatVersion(process.version)}; use ${successor}`;
    return { rule: "removed-key", setting, describe };
  }
  if (isBareNumber(setting)) return bareNumber(setting);
  const meant = KNOWN.has(key) || !isFlinkKey(key) || key.length > 100 ? undefined : meantBy(key.toLowerCase());
  if (meant === undefined) return undefined;
  return { rule: "unknown-key", setting, describe: () => `Flink has no option ${quote(key)}; did you mean ${meant}?` };
}

/** The real key, of the same role, that a misspelt one stands for. */
function meantBy(key: string): string | undefined {
  const prefix = CLOSED.exec(key)?.[0];
  if (!prefix) {
    if (!/^(?:t|j|kubernetes\.[tj])/.test(key)) return undefined;
    const nearest = closest(
      key,
      SUGGESTIONS.filter((known) => roleOf(known) === roleOf(key)),
    );
    return distance(key, nearest) > 3 ? undefined : nearest;
  }
  const siblings = SUGGESTIONS.filter((known) => known.startsWith(prefix));
  const rest = key.slice(prefix.length);
  // A key with a part left out: `.size`, `.task` or `jvm-`.
  const completions = [rest, `.task${rest}`, `.jvm-${rest.slice(1)}`].flatMap((each) => [each, `${each}.size`]);
  return completions.map((each) => prefix + each).find((each) => siblings.includes(each)) ?? closest(key, siblings);
}

function tuningProblem(setting: Setting, option: TuningOption, process: FlinkProcess): Problem | undefined {
  if (process.otherVersions || existsIn(option, process.version)) {
    // A segment or a block may well be a few hundred bytes.
    const isLarge = option.type === "size" && !/segment|blocksize/.test(option.key);
    return isLarge && /^[1-9]\d{0,4}$/.test(setting.value) ? bareNumber(setting) : undefined;
  }
  const { since } = option;
  const fate =
    since && !atLeast(process.version, ...since) ? `it arrives in ${since.join(".")}` : "nothing replaces it";
  const describe = (): string => `${nameOf(setting)} does nothing in Flink ${formatVersion(process.version)}; ${fate}`;
  return { rule: "removed-key", setting, describe };
}

function bareNumber(setting: Setting): Problem {
  const { value } = setting;
  const describe = (): string => `${nameOf(setting)} has no unit, so it is ${value} bytes; did you mean ${value}m?`;
  return { rule: "bare-number", setting, describe };
}

export function checkIgnored({ process, config }: Sizing, problems: Problem[]): void {
  if (process.ignored.length === 0) return;
  const reported = new Set<string>();
  for (const { setting, rule, reason } of process.ignored) {
    const { key, value } = setting;
    const matters = RESOLVER_KEYS[process.role].has(key) || (key.startsWith("env.java.") && value.includes("-X"));
    if (!matters || reported.has(reason) || config.get(key) === value) continue;
    reported.add(reason);
    problems.push({ rule, setting, describe: () => `${nameOf(setting)} has no effect: ${reason}` });
  }
}
