/** The limit that the operator gives a pod: the process size times a factor. */
import { formatQuantity, parseQuantity } from "../../kubernetes/quantity.js";
import { quote } from "../../memory/describe.js";
import { parseDouble } from "../../memory/java-number.js";
import type { Plan } from "../../memory/model.js";
import { OPTIONS } from "../../memory/options.js";
import { describeSize, floorToMib, MIB } from "../../memory/size.js";
import { FACTOR_LIMIT } from "../../workloads/operator/resources.js";
import { parseOperatorMemory } from "../../workloads/operator/units.js";
import { LIMIT, type Setting } from "../../workloads/process.js";
import { nameOf, settingOf, whereIs } from "../../workloads/settings.js";
import { assign, assignSize, dropping, intendedSize } from "../fix/changes.js";
import type { Problem, Remedy } from "../problem.js";
import type { Sizing } from "../sizing.js";

/** As a double, in Kubernetes' units even where the size was read in Flink's. Millibytes are not rounded. */
function amountOf({ value }: Setting): number {
  const milli = /^[\d.]+m$/.test(value);
  return milli ? Number.parseFloat(value) / 1000 : Number(parseQuantity(value));
}

function factorSetting(settings: readonly Setting[], { role }: Plan): Setting | undefined {
  return settingOf(settings, `kubernetes.${role}.memory.limit-factor`);
}

/** NaN where the operator would throw. */
function limitFactor(settings: readonly Setting[], plan: Plan): number {
  const limit = settingOf(settings, FACTOR_LIMIT);
  const request = settingOf(settings, plan.sizes.totalProcess.key);
  if (limit && request) return amountOf(limit) / amountOf(request);
  return parseDouble(factorSetting(settings, plan)?.value ?? "1") ?? Number.NaN;
}

export function operatorLimit(settings: readonly Setting[], plan: Plan): bigint | undefined {
  const mebibytes = Number(plan.memory.totalProcess / MIB) * limitFactor(settings, plan);
  return mebibytes >= 0 ? BigInt(Math.floor(Math.min(mebibytes, 2 ** 31 - 1))) * MIB : undefined;
}

export function checkOperatorLimit(sizing: Sizing, problems: Problem[]): void {
  const { process, settings, plan, basis } = sizing;
  if (process.launcher !== "operator" || !plan) return;
  const limit = settingOf(settings, FACTOR_LIMIT);
  const request = settingOf(settings, plan.sizes.totalProcess.key);
  const factor = factorSetting(settings, plan);
  if (limit && request) checkResourcePair(sizing, plan, request, limit, problems);
  else if (factor && !(limitFactor(settings, plan) >= 1)) {
    problems.push({
      rule: "invalid-limit-factor",
      setting: factor,
      describe: () => `${nameOf(factor)} is ${quote(factor.value)}, but must be a number of 1 or more`,
      remedies: () => [{ kind: "raise", changes: [assign(sizing, factor.key, "1.0")] }, ...dropping(factor)],
    });
  }
  checkLimitRange(sizing, plan, problems);
  const template = settingOf(settings, LIMIT);
  const actual = template && !basis ? operatorLimit(settings, plan) : undefined;
  if (template && actual !== undefined && actual !== floorToMib(parseQuantity(template.value) ?? 0n)) {
    const describe = (): string =>
      `${whereIs(template)} has no effect: the operator overwrites it with ${formatQuantity(actual)}`;
    problems.push({ rule: "overridden-setting", setting: template, describe });
  }
}

/** The API server would refuse the pods, long after it has accepted the FlinkDeployment. */
function checkLimitRange(sizing: Sizing, plan: Plan, problems: Problem[]): void {
  const { settings, process, basis } = sizing;
  const { largestLimit } = process;
  const limit = largestLimit && operatorLimit(settings, plan);
  if (!limit || limit <= largestLimit) return;
  const { key = "" } =
    [plan.sizes.totalProcess, plan.sizes.totalFlink].find(({ origin }) => origin === "configured") ?? {};
  const describe = (): string =>
    `its pods would get a limit of ${formatQuantity(limit)}, and the namespace's LimitRange allows ${describeSize(largestLimit)} at most`;
  function* remedies(): Iterable<Remedy> {
    const largest = floorToMib(largestLimit ?? 0n);
    const pairs = [basis, settingOf(settings, FACTOR_LIMIT)].filter((each) => each !== undefined);
    for (const setting of pairs) yield { kind: "lower", changes: [{ setting, value: formatQuantity(largest) }] };
    const fitting = floorToMib(BigInt(Math.floor(Number(largest) / limitFactor(settings, plan))));
    if (!basis) yield { kind: "lower", changes: [assignSize(sizing, OPTIONS[plan.role].totalProcess.key, fitting)] };
    yield* dropping(factorSetting(settings, plan));
  }
  problems.push({ rule: "exceeds-limit", setting: settingOf(settings, key), describe, remedies });
}

function checkResourcePair(sizing: Sizing, plan: Plan, request: Setting, limit: Setting, problems: Problem[]): void {
  const total = plan.memory.totalProcess;
  const actual = operatorLimit(sizing.settings, plan);
  const read = parseOperatorMemory(limit.value);
  const pair = `request ${quote(request.value)} and limit ${quote(limit.value)} in ${whereIs(limit).replace(".limits.memory", "")}`;
  const atLeastTotal = [read ?? intendedSize(limit.value)].find((meant) => meant && meant > total) ?? total;
  const remedies = (): Remedy[] => {
    const values = [
      [request, total],
      [limit, atLeastTotal],
    ] as const;
    const changes = values.map(([setting, bytes]) => ({ setting, value: formatQuantity(bytes) }));
    return [
      { kind: "respell", changes: changes.filter(({ setting, value }) => setting.value !== value) },
      ...dropping(limit),
    ];
  };
  if (read === undefined || actual === undefined) {
    const describe = (): string => `the operator cannot read the ${pair}: both must be whole Kubernetes quantities`;
    problems.push({ rule: "invalid-limit-factor", setting: limit, certain: true, describe, remedies });
  } else if (read < total || limitFactor(sizing.settings, plan) < 1) {
    const describe = (): string =>
      `the ${pair} give the pod a limit below its ${describeSize(total)}\n` +
      `The operator reads the size in Flink's units, but divides limit by request in Kubernetes' units: ${describeSize(actual)}.`;
    problems.push({ rule: "invalid-limit-factor", setting: limit, certain: true, describe, remedies });
  } else if (actual > read + MIB || actual < read - 2n * MIB) {
    const describe = (): string =>
      `the ${pair} mix units, and give the pod a limit of ${formatQuantity(actual)}; write both in Mi or Gi`;
    problems.push({ rule: "mixed-units", setting: limit, describe });
  }
}
