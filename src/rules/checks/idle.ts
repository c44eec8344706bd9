/** Settings that Flink reads, and that change nothing in this plan. */
import { parseFloat32 } from "../../memory/java-number.js";
import type { Plan, Size } from "../../memory/model.js";
import { COMPONENT_NAMES } from "../../memory/model.js";
import { tunedBackend, unmanagedMemory } from "../../memory/native.js";
import { keyInUse, OPTIONS, type Option, type RangeOptions, TASK_MANAGER } from "../../memory/options.js";
import { describeSize, GIB, parseSize } from "../../memory/size.js";
import { BACKENDS, existsIn } from "../../memory/tuning.js";
import type { Setting } from "../../workloads/process.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import { isUsers } from "../fix/changes.js";
import type { Problem } from "../problem.js";
import type { Sizing } from "../sizing.js";

function written({ settings, config }: Sizing, option: Option): Setting | undefined {
  const setting = settingOf(settings, keyInUse(config, option));
  return isUsers(setting) ? setting : undefined;
}

function ignoredFraction(setting: Setting, reason: () => string): Problem {
  return { rule: "ignored-fraction", setting, describe: () => `${nameOf(setting)} has no effect${reason()}` };
}

export function checkIdleSettings(sizing: Sizing, problems: Problem[]): void {
  const { plan, config } = sizing;
  if (!plan) return;
  problems.push(
    ...ofRange(sizing, OPTIONS[plan.role].jvmOverhead, plan.sizes.jvmOverhead),
    ...bothTotals(sizing, plan),
  );
  if (plan.role !== "taskmanager") return;
  const fraction = written(sizing, TASK_MANAGER.managedFraction);
  const size = fraction && keyInUse(config, TASK_MANAGER.managed);
  if (fraction && size) problems.push(ignoredFraction(fraction, () => ` beside ${size}`));
  problems.push(...ofRange(sizing, TASK_MANAGER.network, plan.sizes.network), ...overriddenBackendSize(sizing));
}

function ofRange(sizing: Sizing, range: RangeOptions, size: Size): Problem[] {
  const fraction = written(sizing, range.fraction);
  if (fraction) return idleFraction(sizing, range, size, fraction);
  const [min, max] = [written(sizing, range.min), written(sizing, range.max)];
  // Two bounds are a guard rail. One alone is usually meant to set the size.
  const bound = min && max ? undefined : (min ?? max);
  const bytes = bound && parseSize(bound.value);
  if (!bound || bytes === undefined || bytes === size.bytes || size.derivation === "remainder") return [];
  const usual = bound === min ? range.min.default : GIB;
  // A lower `min`, or a higher `max`, than the default may be what lets the fraction through.
  const widens =
    bound === min ? typeof usual === "bigint" && size.bytes < usual : size.bytes > GIB && range.max.default === GIB;
  if (bytes === usual || widens) return [];
  const describe = (): string =>
    `${nameOf(bound)} is never reached: ${COMPONENT_NAMES[size.component]} is ${describeSize(size.bytes)}; ` +
    `to size it, set ${range.fraction.key}, or both bounds to one value`;
  return [{ rule: "unreached-bound", setting: bound, describe }];
}

function idleFraction({ config }: Sizing, range: RangeOptions, size: Size, fraction: Setting): Problem[] {
  const [min, max] = [range.min, range.max].map((bound) => parseSize(config.get(keyInUse(config, bound) ?? "") ?? ""));
  if (min !== undefined && min === max)
    return [ignoredFraction(fraction, () => " beside a min and max that are equal")];
  // A fraction that repeats the default asks for nothing.
  if (parseFloat32(fraction.value) === Math.fround(range.fraction.default)) return [];
  const name = COMPONENT_NAMES[size.component];
  const bytes = (): string => describeSize(size.bytes);
  if (size.derivation === "remainder") {
    return [ignoredFraction(fraction, () => `: the other sizes are set, so ${name} is the ${bytes()} that they leave`)];
  }
  if (size.derivation !== "minimum" && size.derivation !== "maximum") return [];
  const advice = size.derivation === "maximum" ? "raise" : "lower";
  return [
    ignoredFraction(fraction, () => `: ${name} is held at its ${size.derivation} of ${bytes()}; ${advice} ${size.key}`),
  ];
}

function bothTotals(sizing: Sizing, { role, memory }: Plan): Problem[] {
  const { totalFlink, totalProcess, jvmOverhead } = OPTIONS[role];
  const inner = written(sizing, totalFlink);
  const outer = inner && written(sizing, totalProcess);
  // With its bounds set too, the remainder is one that the user has worked out.
  if (!inner || !outer || (written(sizing, jvmOverhead.min) && written(sizing, jvmOverhead.max))) return [];
  const describe = (): string =>
    `${inner.key} is set beside ${nameOf(outer)}, which then only decides JVM overhead (${describeSize(memory.jvmOverhead)}); keep one`;
  return [{ rule: "both-totals", setting: inner, describe }];
}

function overriddenBackendSize(sizing: Sizing): Problem[] {
  const { config, process } = sizing;
  const backend = tunedBackend(config);
  const options = backend && BACKENDS[backend];
  const setting = options && written(sizing, options.fixedPerTaskManager);
  if (!options || !setting || !existsIn(options.fixedPerTaskManager, process.version)) return [];
  const winner = unmanagedMemory(config, process.version)?.key;
  if (winner === setting.key || winner === options.managed.key) return [];
  const describe = (): string =>
    `${nameOf(setting)} has no effect ${winner ? `beside ${winner}` : `unless ${options.managed.key} is false`}`;
  return [{ rule: "ignored-backend-size", setting, describe }];
}
