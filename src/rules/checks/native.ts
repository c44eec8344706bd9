/** Native memory that no JVM flag caps, against the room that the container has for it. */
import { nativeBackend } from "../../memory/job.js";
import type { Plan, TaskManagerPlan } from "../../memory/model.js";
import { type NativeMemory, unmanagedMemory } from "../../memory/native.js";
import { OPTIONS, TASK_MANAGER } from "../../memory/options.js";
import { slotCount } from "../../memory/shares.js";
import { describeSize, MIB } from "../../memory/size.js";
import { BACKEND_NAMES, PYTHON_MANAGED, tunedValue } from "../../memory/tuning.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import { containerLimit } from "../fix/room.js";
import type { Problem } from "../problem.js";
import type { Sizing } from "../sizing.js";
import { managedConsumers, usesPython } from "./starvation.js";

/** Flink's default minimum, which the JVM's threads, code and collector are taken to use up. */
const JVM_OWN = 192n * MIB;
/** Less than a JVM's code cache and thread stacks come to. */
const SMALL_OVERHEAD = 64n * MIB;
const PYTHON_PER_SLOT = 64n * MIB;

/** What the limit has beyond Flink's total. Undefined where there is no limit. */
function beyondTotal(sizing: Sizing, plan: Plan): bigint | undefined {
  const limit = containerLimit(sizing, plan);
  if (limit === undefined) return undefined;
  const spare = limit - plan.memory.totalProcess - sizing.siblings;
  return spare > 0n ? spare : 0n;
}

export interface Room {
  readonly bytes: bigint;
  readonly arithmetic: string;
}

/** Each part of the container that nothing else is known to fill. */
export function nativeRoom(sizing: Sizing, plan: TaskManagerPlan): Room | undefined {
  const beyond = beyondTotal(sizing, plan);
  if (beyond === undefined) return undefined;
  const { managed, taskOffHeap, jvmOverhead } = plan.memory;
  const parts = Object.entries({
    "idle managed memory": managedConsumers(sizing).length === 0 ? managed : 0n,
    "task off-heap": taskOffHeap,
    "spare JVM overhead": jvmOverhead - JVM_OWN,
    "limit beyond Flink's total": beyond,
  }).filter(([, bytes]) => bytes > 0n);
  return {
    bytes: parts.reduce((sum, [, bytes]) => sum + bytes, 0n),
    arithmetic: parts.map(([name, bytes]) => `${describeSize(bytes)} of ${name}`).join(" + ") || "nothing",
  };
}

export function checkNativeMemory(sizing: Sizing, problems: Problem[]): void {
  const { plan, config, process } = sizing;
  if (plan?.role !== "taskmanager") return;
  const native = unmanagedMemory(config, process.version);
  if (native) problems.push(...outsideBudget(sizing, plan, native));
  if (config.has(PYTHON_MANAGED.key)) problems.push(...unmanagedPython(sizing, plan));
  const backend = process.jemalloc === false && nativeBackend(config);
  if (!backend) return;
  const describe = (): string =>
    `${BACKEND_NAMES[backend]} runs without jemalloc, and glibc's allocator can grow past the limit; ` +
    "let the image's entrypoint preload it, or set LD_PRELOAD";
  problems.push({ rule: "no-jemalloc", describe });
}

function outsideBudget(sizing: Sizing, plan: TaskManagerPlan, native: NativeMemory): Problem[] {
  const { name, key, bytes, bounded, arithmetic } = native;
  const setting = settingOf(sizing.settings, key);
  const room = nativeRoom(sizing, plan);
  if (bounded && (!room || bytes <= room.bytes)) return [];
  const source = setting ? nameOf(setting) : key;
  const describe = (): string =>
    [
      bounded
        ? `${name} takes ${describeSize(bytes)} outside Flink's budget, and the limit has room for ${describeSize(room?.bytes ?? 0n)}: ` +
          `expect an OOM kill, or lower ${source}`
        : `nothing bounds ${name}'s memory, as ${source} is false: it takes ${describeSize(bytes)} for each state of the job`,
      `${describeSize(bytes)} = ${arithmetic}`,
      ...(room ? [`${describeSize(room.bytes)} of room = ${room.arithmetic}`] : []),
    ].join("\n");
  return [{ rule: bounded ? "native-exceeds-limit" : "unbounded-native-memory", setting, describe }];
}

function unmanagedPython(sizing: Sizing, plan: TaskManagerPlan): Problem[] {
  const { config, process, settings } = sizing;
  const setting = settingOf(settings, PYTHON_MANAGED.key);
  if (!setting || tunedValue(PYTHON_MANAGED, config, process.version)) return [];
  const beyond = beyondTotal(sizing, plan);
  const slots = slotCount(config);
  const room = plan.memory.taskOffHeap + (beyond ?? 0n);
  if (beyond === undefined || room >= PYTHON_PER_SLOT * BigInt(slots)) return [];
  const describe = (): string =>
    `${usesPython(sizing) ? "" : "any "}Python workers run outside managed memory, as ${nameOf(setting)} is false, ` +
    `and ${describeSize(room)} is set aside for those of ${slots} slot${slots > 1 ? "s" : ""}; set ${TASK_MANAGER.taskOffHeap.key}`;
  return [{ rule: "unbounded-native-memory", setting, describe }];
}

export function checkOverhead(sizing: Sizing, problems: Problem[]): void {
  const { plan, settings, process } = sizing;
  if (!plan || plan.memory.jvmOverhead >= SMALL_OVERHEAD) return;
  const { min } = OPTIONS[process.role].jvmOverhead;
  const setting = settingOf(settings, min.key);
  const beyond = beyondTotal(sizing, plan);
  if (!setting || beyond === undefined || plan.memory.jvmOverhead + beyond >= SMALL_OVERHEAD) return;
  const describe = (): string =>
    `JVM overhead is ${describeSize(plan.memory.jvmOverhead)}, so thread stacks, compiled code and the collector have no room ` +
    `within the limit; Flink's default for ${min.key} is 192m`;
  problems.push({ rule: "small-jvm-overhead", setting, describe });
}
