/** A pod's budget against its container's limit. */

import { formatQuantity, parseQuantity } from "../../kubernetes/quantity.js";
import { quote } from "../../memory/describe.js";
import type { Plan } from "../../memory/model.js";
import { workingHeap } from "../../memory/model.js";
import { describeSize, floorToMib, MIB } from "../../memory/size.js";
import { LIMIT, REQUEST, type Setting } from "../../workloads/process.js";
import { nameOf, settingOf, whereIs } from "../../workloads/settings.js";
import { assignSize, dropping, intendedSize, roundSize, setLimit } from "../fix/changes.js";
import type { Problem, Remedy } from "../problem.js";
import { budgetWithin, limitAround, type Sizing, usableBytes } from "../sizing.js";
import { operatorLimit } from "./operator.js";

export function checkLimit(sizing: Sizing, problems: Problem[]): void {
  const { process, settings, plan, basis } = sizing;
  const limit = settingOf(settings, LIMIT);
  // The operator overwrites a template's limit, unless we take the total from it.
  if (process.launcher === "operator" && plan && !basis) return;
  if (!limit) {
    if (process.launcher === "scripts" || process.launcher === "java") problems.push(noLimit(sizing));
    return;
  }
  const bytes = usableBytes(limit);
  if (bytes === undefined) {
    problems.push(invalidLimit(sizing, limit));
    return;
  }
  const meant = /^[\d.]+[MGT]$/.test(limit.value) ? intendedSize(limit.value) : undefined;
  if (meant) {
    const describe = (): string =>
      `${whereIs(limit)} is ${limit.value}, which is decimal: ${describeSize(bytes)}. Did you mean ${formatQuantity(meant)}?`;
    problems.push({ rule: "decimal-limit", setting: limit, describe });
  }
  if (plan && process.launcher !== "operator") checkBudget(sizing, plan, limit, bytes, problems);
}

function noLimit({ settings, plan, basis }: Sizing): Problem {
  const request = settingOf(settings, REQUEST);
  const describe = (): string => {
    const total = plan ? `; Flink will take ${describeSize(plan.memory.totalProcess)}` : "";
    const origin = basis
      ? ", its request"
      : request && plan
        ? `, whatever its request of ${quote(request.value)} says`
        : "";
    return `the container has no memory limit${total}${origin}`;
  };
  return { rule: "no-memory-limit", setting: request, describe };
}

function invalidLimit(sizing: Sizing, limit: Setting): Problem {
  const bytes = parseQuantity(limit.value);
  const describe = (): string => {
    const start = `${whereIs(limit)} is ${quote(limit.value)}`;
    if (bytes === undefined) return `${start}, which is not a Kubernetes quantity such as 2Gi`;
    const unit = limit.value.endsWith("m")
      ? "in Kubernetes, m means thousandths of a byte"
      : "no container starts in that";
    return `${start}, which is ${describeSize(bytes)}: ${unit}`;
  };
  const remedies = (): Remedy[] => {
    const request = settingOf(sizing.settings, REQUEST);
    const meant = roundedIntent(limit) ?? 2048n * MIB;
    const requested = request && usableBytes(request) === undefined ? roundedIntent(request) : undefined;
    const follow =
      request && requested && requested <= meant ? [{ setting: request, value: formatQuantity(requested) }] : [];
    return [{ kind: "respell", changes: [...setLimit(sizing, meant), ...follow] }];
  };
  return { rule: "invalid-limit", setting: limit, certain: true, describe, remedies };
}

function roundedIntent({ value }: Setting): bigint | undefined {
  const bytes = intendedSize(value) ?? 0n;
  return bytes >= 64n * MIB ? bytes : undefined;
}

function checkBudget(sizing: Sizing, plan: Plan, limit: Setting, bytes: bigint, problems: Problem[]): void {
  const { process, siblings } = sizing;
  // Flink floors the limit of a pod that it makes to whole MiB.
  const own = process.launcher === "sized" ? floorToMib(plan.memory.totalProcess) : plan.memory.totalProcess;
  const total = own + siblings;
  if (total > bytes) problems.push(exceedsLimit(sizing, plan, limit, bytes, total));
  else if (process.launcher !== "sized" && !process.sharesLimit && total * 2n <= budgetWithin(bytes, sizing)) {
    const setting = sizedBy(sizing, plan);
    const describe = (): string =>
      `Flink uses ${describeSize(total)} of the ${limit.value} limit${setting ? `, as ${nameOf(setting)} says` : ""}`;
    problems.push({ rule: "unused-limit", setting: limit, describe });
  }
}

/** The outermost size that is set. */
function sizedBy({ settings }: Sizing, plan: Plan): Setting | undefined {
  const heap = workingHeap(plan);
  const size = [plan.sizes.totalProcess, plan.sizes.totalFlink, heap].find(({ origin }) => origin === "configured");
  return settingOf(settings, size?.key);
}

function exceedsLimit(sizing: Sizing, plan: Plan, limit: Setting, bytes: bigint, total: bigint): Problem {
  const { process, siblings } = sizing;
  const setting = sizedBy(sizing, plan);
  const { totalProcess, totalFlink, jvmMetaspace, jvmOverhead } = plan.memory;
  const describe = (): string => {
    // The overhead is a reserve, and is seldom all in use.
    const outcome =
      total - bytes > jvmOverhead ? "will be OOM-killed as its memory fills" : "has less overhead than it counts on";
    const parts = `${describeSize(totalFlink)} Flink memory + ${describeSize(jvmMetaspace)} metaspace + ${describeSize(jvmOverhead)} overhead`;
    return [
      `Flink plans for ${describeSize(total)}, ${describeSize(total - bytes)} more than the ${limit.value} of ${whereIs(limit)}, so it ${outcome}`,
      `${describeSize(totalProcess)} = ${parts}${setting ? `, from ${nameOf(setting)}` : ""}`,
      ...(siblings ? [`Other Flink processes under the same limit take ${describeSize(siblings)}.`] : []),
      `The smallest limit that holds it is ${formatQuantity(total)}.`,
    ].join("\n");
  };
  function* remedies(): Iterable<Remedy> {
    yield { kind: "raise", changes: setLimit(sizing, roundSize(limitAround(total, sizing))) };
    if (!setting || process.launcher === "sized") return;
    const room = budgetWithin(bytes, sizing) - siblings;
    const isTotal = setting.key === plan.sizes.totalProcess.key;
    if (isTotal && room > 0n) yield { kind: "lower", changes: [assignSize(sizing, setting.key, floorToMib(room))] };
    yield* dropping(setting);
  }
  const certain = plan.sizes.totalProcess.origin === "configured" && setting?.source.kind === "argument" && !siblings;
  return { rule: "exceeds-limit", setting: setting?.place ? setting : limit, certain, describe, remedies };
}

/** Files in a memory-backed volume count against the limit, and Flink has usually been given all of that. */
export function checkMemoryVolumes({ process, settings, plan }: Sizing, problems: Problem[]): void {
  const [volume] = process.memoryVolumes;
  if (!volume || !plan) return;
  const total = plan.memory.totalProcess;
  const limit =
    process.launcher === "operator" ? operatorLimit(settings, plan) : usableBytes(settingOf(settings, LIMIT));
  const wanted = process.memoryVolumes.reduce((sum, { sizeLimit }) => sum + (sizeLimit ?? 64n * MIB), 0n);
  if (limit === undefined || limit < total || limit - total >= wanted) return;
  const describe = (): string =>
    `the memory-backed emptyDir ${quote(volume.name)} counts against the limit, which has ${describeSize(limit - total)} to spare`;
  problems.push({ rule: "memory-emptydir", describe });
}
