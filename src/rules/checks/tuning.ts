/** The memory options outside the resolver: values that Flink cannot read, and values that do not fit together. */
import { segmentSize } from "../../memory/buffers.js";
import { quote } from "../../memory/describe.js";
import type { BadValue } from "../../memory/failure.js";
import { mayBeBatch, nativeBackend, stateBackend } from "../../memory/job.js";
import { TASK_MANAGER } from "../../memory/options.js";
import { describeSize } from "../../memory/size.js";
import {
  BACKEND_NAMES,
  BACKENDS,
  type Backend,
  existsIn,
  parseValue,
  SHUFFLE,
  TUNING_OPTIONS,
  type TuningOption,
  tunedValue,
} from "../../memory/tuning.js";
import { atLeast } from "../../memory/version.js";
import { type Setting, UNKNOWN } from "../../workloads/process.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import { assign, assignSize, dropping, isUsers } from "../fix/changes.js";
import type { Problem, Remedy } from "../problem.js";
import type { Sizing } from "../sizing.js";
import { refusal } from "./resolver.js";

const EXPECTED: Readonly<Record<TuningOption["type"], readonly [BadValue["rule"], string]>> = {
  size: ["invalid-size", "a whole number and a unit, such as 64k or 256m"],
  integer: ["invalid-value", "a whole number"],
  ratio: ["invalid-fraction", "a number between 0 and 1"],
  boolean: ["invalid-value", "true or false"],
};

export function checkTuning(sizing: Sizing, problems: Problem[]): void {
  const { process, config, settings } = sizing;
  if (process.role !== "taskmanager") return;
  let tuned = config.has(TASK_MANAGER.segmentSize.key);
  let readable = true;
  for (const setting of settings) {
    const option = TUNING_OPTIONS.get(setting.key);
    if (!option || !existsIn(option, process.version) || settingOf(settings, setting.key) !== setting) continue;
    tuned = true;
    if (parseValue(option, setting.value) !== undefined) continue;
    readable = false;
    if (!setting.value.includes(UNKNOWN)) problems.push(...unreadable(sizing, option, setting));
  }
  if (!tuned || !readable) return;
  problems.push(...segmentBounds(sizing), ...ratios(sizing, "rocksdb"), ...ratios(sizing, "forst"));
}

function unreadable(sizing: Sizing, option: TuningOption, setting: Setting): Problem[] {
  const [rule, syntax] = EXPECTED[option.type];
  const tooSmall = parseValue({ ...option, least: undefined }, setting.value) !== undefined;
  const refused = refusal(sizing, {
    rule,
    keys: [setting.key],
    value: setting.value,
    expected: tooSmall ? "above 0" : syntax,
  });
  const remedies = (): Remedy[] => [...(refused.remedies?.() ?? []), ...overriding(sizing, [option])];
  const problem = { ...refused, remedies };
  const { readBy } = option;
  if (readBy === "start" && readsAtStart(sizing, option)) return [problem];
  return readBy === "start" || readBy === "job"
    ? [forSomeJobs(problem, "reads it")]
    : underBackend(sizing, readBy, problem);
}

/** A value of the operator's or the image's cannot be dropped, so Flink's default is written over it. */
function overriding(sizing: Sizing, options: readonly TuningOption[]): Remedy[] {
  const changes = options.flatMap((option) => {
    const setting = settingOf(sizing.settings, option.key);
    const usual = tunedValue(option, new Map(), sizing.process.version);
    if (!setting || usual === undefined || isUsers(setting)) return [];
    return typeof usual === "bigint"
      ? assignSize(sizing, option.key, usual)
      : assign(sizing, option.key, String(usual));
  });
  return [{ kind: "drop", changes }];
}

/** Flink 1.14 reads these only in a task that debloats its buffers. */
function readsAtStart({ process }: Sizing, option: TuningOption): boolean {
  return atLeast(process.version, 1, 15) || (option !== SHUFFLE.minSegment && option !== SHUFFLE.debloat);
}

/** A backend reads its options as each task starts, with or without state. Releases before 1.15 have not been tried. */
function underBackend({ config, process }: Sizing, backend: Backend, problem: Problem): Problem[] {
  const name = BACKEND_NAMES[backend];
  const isUsed = nativeBackend(config) === backend && !mayBeBatch(config) && isBuiltIn(stateBackend(config));
  if (!isUsed || !atLeast(process.version, 1, 15)) {
    return [forSomeJobs(problem, `uses ${name}`)];
  }
  const describe = (): string =>
    `${problem.describe()}\nThe TaskManager starts, and every job fails as ${name} is set up.`;
  return [{ ...problem, describe, starts: true }];
}

/** A factory of the user's own may read what it likes. */
function isBuiltIn(backend = ""): boolean {
  return /^(?:rocksdb|forst|org\.apache\.flink\..*)$/i.test(backend.trim());
}

function forSomeJobs({ setting, describe, remedies }: Problem, which: string): Problem {
  const sentence = (): string => describe().replace(/$/m, `; a job that ${which} will fail`);
  return { rule: "invalid-job-option", setting, describe: sentence, remedies };
}

/** The read pool holds at least one segment, and debloating starts between the least size and the segment size. */
function segmentBounds(sizing: Sizing): Problem[] {
  const { config, settings, process } = sizing;
  const segment = { key: TASK_MANAGER.segmentSize.key, bytes: segmentSize(config) };
  const [pool, least, starting] = [SHUFFLE.readPool, SHUFFLE.minSegment, SHUFFLE.startingSegment].map((option) => {
    const applies = existsIn(option, process.version) && readsAtStart(sizing, option);
    return applies ? { key: option.key, bytes: tunedValue(option, config, process.version) ?? 0n } : undefined;
  });
  const pairs = [
    [segment, pool],
    [least, starting ?? segment],
    [starting, segment],
  ] as const;
  return pairs.flatMap(([small, large]): Problem | [] => {
    if (!small || !large || small.bytes <= large.bytes) return [];
    const written = [small, large].map(({ key }) => settingOf(settings, key));
    const describe = (): string =>
      `${small.key} (${describeSize(small.bytes)}) is above ${large.key} (${describeSize(large.bytes)}), so the TaskManager does not start`;
    const remedies = (): Remedy[] => [
      ...dropping(...written),
      small === segment
        ? { kind: "lower", changes: [assignSize(sizing, segment.key, TASK_MANAGER.segmentSize.default)] }
        : { kind: "lower", changes: [assignSize(sizing, small.key, large.bytes)] },
    ];
    return { rule: "segment-size-conflict", setting: written[0] ?? written[1], describe, remedies };
  });
}

function ratios(sizing: Sizing, backend: Backend): Problem[] {
  const { config, settings, process } = sizing;
  const options = [BACKENDS[backend].writeBufferRatio, BACKENDS[backend].highPriorityRatio];
  const written = options.map(({ key }) => settingOf(settings, key));
  const setting = written[0] ?? written[1];
  const [writes = 0, priority = 0] = options.map((option) => tunedValue(option, config, process.version));
  if (!setting || !existsIn(BACKENDS[backend].managed, process.version) || !(writes + priority > 1)) return [];
  const describe = (): string => {
    const [first, second] = options.map(({ key, default: usual }, index) => {
      const each = written[index];
      return each ? `${nameOf(each)} (${quote(each.value)})` : `${key} (${usual}, the default)`;
    });
    return `${first} and ${second} add up to more than 1`;
  };
  const remedies = (): Remedy[] => {
    const rest = Math.floor((1 - priority) * 100 - 5) / 100;
    const lower = written[0] && rest >= 0.3 ? [assign(sizing, written[0].key, String(rest))] : [];
    return [{ kind: "lower", changes: lower }, ...dropping(...written), ...overriding(sizing, options)];
  };
  return underBackend(sizing, backend, { rule: "invalid-backend-ratios", setting, describe, remedies });
}
