import { fractionOf, inverseFractionOf, remainderOf, remainderWithin, type Total } from "./derive.js";
import { multiply } from "./java-number.js";
import type { Size, TaskManagerPlan } from "./model.js";
import { readNetworkRange } from "./network.js";
import { TASK_MANAGER } from "./options.js";
import { type FlinkMemoryModel, memoryFlags, resolveProcess } from "./process.js";
import type { OptionReader } from "./reader.js";
import { atLeast } from "./version.js";

type Parts = Record<"frameworkHeap" | "taskHeap" | "frameworkOffHeap" | "taskOffHeap" | "network" | "managed", Size>;

export const TASK_MANAGER_MODEL: FlinkMemoryModel<Parts> = {
  options: TASK_MANAGER,
  explicit: [TASK_MANAGER.taskHeap, TASK_MANAGER.managed],
  fromComponents: (options) =>
    divide(
      options,
      options.has(TASK_MANAGER.totalFlink) ? { total: options.size(TASK_MANAGER.totalFlink) } : undefined,
    ),
  fromTotal: divide,
};

export function planTaskManager(options: OptionReader): TaskManagerPlan {
  const { parts, process } = resolveProcess(options, TASK_MANAGER_MODEL);
  checkCpu(options);
  // Both objects are written out, since V8 takes many times longer to merge or fill one.
  const { frameworkHeap, taskHeap, frameworkOffHeap, taskOffHeap, network, managed } = parts;
  const { jvmMetaspace, jvmOverhead, totalFlink, totalProcess } = process;
  const sizes = {
    frameworkHeap,
    taskHeap,
    frameworkOffHeap,
    taskOffHeap,
    network,
    managed,
    jvmMetaspace,
    jvmOverhead,
    totalFlink,
    totalProcess,
  };
  const memory = {
    frameworkHeap: frameworkHeap.bytes,
    taskHeap: taskHeap.bytes,
    frameworkOffHeap: frameworkOffHeap.bytes,
    taskOffHeap: taskOffHeap.bytes,
    network: network.bytes,
    managed: managed.bytes,
    jvmMetaspace: jvmMetaspace.bytes,
    jvmOverhead: jvmOverhead.bytes,
    totalFlink: totalFlink.bytes,
    totalProcess: totalProcess.bytes,
  };
  const direct = memory.frameworkOffHeap + memory.taskOffHeap + memory.network;
  const jvmOptions = memoryFlags(memory.frameworkHeap + memory.taskHeap, direct, memory.jvmMetaspace);
  return { ok: true, role: "taskmanager", memory, sizes, jvmOptions };
}

/** Task heap takes the remainder of the total. When task heap is set, network memory has to. */
function divide(options: OptionReader, total: Total | undefined): Parts {
  const frameworkHeap = options.size(TASK_MANAGER.frameworkHeap);
  const frameworkOffHeap = options.size(TASK_MANAGER.frameworkOffHeap);
  const taskOffHeap = options.size(TASK_MANAGER.taskOffHeap);
  const managed = readManaged(options, total);
  const range = readNetworkRange(options);
  if (total && !options.has(TASK_MANAGER.taskHeap)) {
    const network = fractionOf(total.total.bytes, range);
    const taskHeap = remainderOf("taskHeap", total, [frameworkHeap, frameworkOffHeap, taskOffHeap, managed, network]);
    return { frameworkHeap, taskHeap, frameworkOffHeap, taskOffHeap, network, managed };
  }
  const taskHeap = options.size(TASK_MANAGER.taskHeap);
  const others = [taskHeap, frameworkHeap, frameworkOffHeap, taskOffHeap, managed];
  const network = total ? remainderWithin(range, total, others) : inverseFractionOf(others, range);
  return { frameworkHeap, taskHeap, frameworkOffHeap, taskOffHeap, network, managed };
}

function readManaged(options: OptionReader, total: Total | undefined): Size {
  if (!total || options.has(TASK_MANAGER.managed)) return options.size(TASK_MANAGER.managed);
  const { key, fraction } = options.fraction(TASK_MANAGER.managedFraction);
  const bytes = multiply(total.total.bytes, fraction);
  return { component: "managed", bytes, origin: "derived", key, derivation: "fraction", fraction };
}

/** The slot count stands in for CPU cores, which must be positive. From 1.13 it is parsed even when they are set. */
function checkCpu(options: OptionReader): void {
  const { cpuCores, slots } = TASK_MANAGER;
  if (options.has(cpuCores)) options.positiveNumber(cpuCores.key);
  if (!options.has(slots)) return;
  if (!options.has(cpuCores)) options.integer(slots.key, 1);
  else if (atLeast(options.version, 1, 13)) options.integer(slots.key);
}
