/** What Flink's resolver refuses, and the checks that a TaskManager makes of its result as it starts. */
import { describeArithmetic, describeFailure, quote } from "../../memory/describe.js";
import { attempt, type Failure, needsLargerTotal } from "../../memory/failure.js";
import { readSegmentSize } from "../../memory/network.js";
import { TASK_MANAGER } from "../../memory/options.js";
import { RUNNER_KEYS, runnerEntries } from "../../memory/pins.js";
import { OptionReader } from "../../memory/reader.js";
import { describeSize, formatSize, parseSize } from "../../memory/size.js";
import { atLeast } from "../../memory/version.js";
import { LIMIT, type Setting } from "../../workloads/process.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import { assign, dropping, isUsers } from "../fix/changes.js";
import { remediesFor, totalSearch } from "../fix/remedies.js";
import type { Problem } from "../problem.js";
import { type Sizing, usableBytes } from "../sizing.js";

export function checkResolution(sizing: Sizing, problems: Problem[]): void {
  const { resolution, settings } = sizing;
  if (!resolution || resolution.ok) return;
  // A limit that cannot be used is why no total was derived, and has its own finding.
  const limit = settingOf(settings, LIMIT);
  if (resolution.failure.rule === "missing-total" && limit && usableBytes(limit) === undefined) return;
  problems.push(refusal(sizing, resolution.failure));
}

export function refusal(sizing: Sizing, failure: Failure): Problem {
  const involved = failure.keys.map((key) => settingOf(sizing.settings, key));
  const setting = involved.find((each) => each?.source.kind === "derived" || isUsers(each)) ?? involved[0];
  const search = totalSearch(sizing, failure);
  return {
    rule: failure.rule,
    setting,
    // Nothing overrides an argument.
    certain: "value" in failure && setting?.source.kind === "argument",
    remedies: () => remediesFor(sizing, failure, search),
    describe: () => {
      if (!("parts" in failure)) return describeRefusedValue(failure, setting);
      const name = (key: string): string | undefined => {
        const each = settingOf(sizing.settings, key);
        return each && nameOf(each);
      };
      const { key = "", bytes } = failure.from?.[0] ?? failure.total;
      const tooSmall = needsLargerTotal(failure);
      const verdict = tooSmall ? "is too small" : "does not match its parts";
      const headline = `${describeSize(bytes)} from ${name(key)} ${verdict}: ${describeFailure(failure)}`;
      return [headline, ...describeArithmetic(failure, name), ...((tooSmall && search?.describeFloor()) || [])].join(
        "\n",
      );
    },
  };
}

function describeRefusedValue(failure: Failure, setting: Setting | undefined): string {
  if (!("value" in failure) || !setting) return describeFailure(failure);
  const sentence = `${nameOf(setting)} is ${quote(setting.value)}, but must be ${failure.expected}`;
  if (failure.rule !== "invalid-size") return sentence;
  if (/\d[.,]\d/.test(setting.value)) return `${sentence}\nA size cannot have decimals: use the next smaller unit.`;
  return /\d\s*[kmgt]i/i.test(setting.value)
    ? `${sentence}\nFlink does not read Kubernetes units: its m and g are already MiB and GiB.`
    : sentence;
}

export function checkSegmentSize(sizing: Sizing, problems: Problem[]): void {
  const { process, config, plan } = sizing;
  if (plan?.role !== "taskmanager" || !config.has(TASK_MANAGER.segmentSize.key)) return;
  const read = attempt(() => readSegmentSize(new OptionReader(config, process.version)));
  if (typeof read !== "bigint") problems.push(refusal(sizing, read.failure));
}

function isArgument({ source }: Setting): boolean {
  return source.kind === "argument";
}

/** The scripts pass each range on as one size. From 1.12.2 an argument of the user's comes later, and breaks it open. */
export function checkBoundArguments(sizing: Sizing, problems: Problem[]): void {
  const { process, settings, plan } = sizing;
  if (plan?.role !== "taskmanager" || (process.launcher !== "java" && !atLeast(process.version, 1, 12, 2))) return;
  if (!settings.some(isArgument)) return;
  for (const component of ["network", "jvmOverhead"] as const) {
    const { min, max } = TASK_MANAGER[component];
    const bytes = plan.memory[component];
    const bounds = [min, max].map(({ key }) => settingOf(settings, key));
    const setting = bounds.find((bound) => bound && isArgument(bound) && parseSize(bound.value) !== bytes);
    if (!setting) continue;
    problems.push({
      rule: "bound-mismatch",
      setting,
      describe: () =>
        `${nameOf(setting)} is ${quote(setting.value)}, but the TaskManager starts only if it equals the resolved ${formatSize(bytes)}\n` +
        "As an argument, a bound overrides the one size that Flink resolved. In the configuration file it would not.",
      remedies: () => [
        ...dropping(setting),
        { kind: "lower", changes: [min, max].map(({ key }) => assign(sizing, key, formatSize(bytes))) },
      ],
    });
  }
}

export function checkRunnerKeys(sizing: Sizing, problems: Problem[]): void {
  const { process, config, plan, injects } = sizing;
  if (process.launcher !== "java" || plan?.role !== "taskmanager" || injects) return;
  // Older runners ask for fewer keys, and these in every version.
  const required = atLeast(process.version, 1, 13)
    ? RUNNER_KEYS
    : [TASK_MANAGER.taskHeap.key, TASK_MANAGER.managed.key];
  const missing = required.filter((key) => !config.has(key));
  if (missing.length === 0) return;
  problems.push({
    rule: "missing-components",
    describe: () => `a TaskManager started with java needs every component as a key, and ${missing[0]} is not set`,
    remedies: () => [
      { kind: "raise", changes: runnerEntries(plan, config).map(([key, value]) => assign(sizing, key, value)) },
    ],
  });
}
