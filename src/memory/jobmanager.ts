import { measured, remainderOf, sumOf, type Total } from "./derive.js";
import { refuse } from "./failure.js";
import { legacyHeap } from "./legacy.js";
import type { Component, JobManagerPlan, Size } from "./model.js";
import { JOB_MANAGER } from "./options.js";
import { bytesByComponent, type FlinkMemoryModel, memoryFlags, resolveProcess } from "./process.js";
import type { OptionReader } from "./reader.js";
import { floorToMib, GIB, MIB } from "./size.js";

type Parts = Record<"heap" | "offHeap", Size>;

export const JOB_MANAGER_MODEL: FlinkMemoryModel<Parts> = {
  options: JOB_MANAGER,
  explicit: [JOB_MANAGER.heap],
  fromComponents,
  fromTotal,
};

export function planJobManager(options: OptionReader): JobManagerPlan {
  const { parts, process } = resolveProcess(options, JOB_MANAGER_MODEL);
  const { jvmMetaspace, jvmOverhead, totalFlink, totalProcess } = process;
  const sizes = { heap: parts.heap, offHeap: parts.offHeap, jvmMetaspace, jvmOverhead, totalFlink, totalProcess };
  const memory = bytesByComponent(sizes);
  const direct = options.flag(JOB_MANAGER.directLimit) ? memory.offHeap : undefined;
  const jvmOptions = memoryFlags(memory.heap, direct, memory.jvmMetaspace);
  return { ok: true, role: "jobmanager", memory, sizes, jvmOptions };
}

function fromComponents(options: OptionReader): Parts {
  const heap = options.size(JOB_MANAGER.heap);
  const offHeap = options.size(JOB_MANAGER.offHeap);
  if (!options.has(JOB_MANAGER.totalFlink)) return { heap, offHeap };
  const total = { total: options.size(JOB_MANAGER.totalFlink) };
  if (offHeap.origin === "default") return { heap, offHeap: remainderOf("offHeap", total, [heap]) };
  if (heap.bytes + offHeap.bytes === total.total.bytes) return { heap, offHeap };
  return refuse({ rule: "components-mismatch", ...measured(total, [heap, offHeap]) });
}

function fromTotal(options: OptionReader, total: Total): Parts {
  const offHeap = options.size(JOB_MANAGER.offHeap);
  // Unlike a TaskManager's task heap, this remainder may not be zero.
  if (offHeap.bytes >= total.total.bytes) refuse({ rule: "components-exceed-total", ...measured(total, [offHeap]) });
  return { heap: remainderOf("heap", total, [offHeap]), offHeap };
}

/** Flink 1.10 has no JobManager memory model: its script sets the heap, in whole MiB, and nothing else. */
export function planHeapOnlyJobManager(options: OptionReader): JobManagerPlan {
  const configured = legacyHeap(options, JOB_MANAGER);
  const heap: Size = configured
    ? { component: "heap", bytes: floorToMib(configured.bytes), origin: "configured", key: configured.key }
    : { component: "heap", bytes: GIB, origin: "default", key: JOB_MANAGER.legacyHeap.size };
  const none = (component: Component): Size => ({ component, bytes: 0n, origin: "default" });
  const sizes = {
    heap,
    offHeap: none("offHeap"),
    jvmMetaspace: none("jvmMetaspace"),
    jvmOverhead: none("jvmOverhead"),
    totalFlink: sumOf("totalFlink", [heap]),
    totalProcess: sumOf("totalProcess", [heap]),
  };
  const jvmOptions = [`-Xms${heap.bytes / MIB}m`, `-Xmx${heap.bytes / MIB}m`];
  return { ok: true, role: "jobmanager", memory: bytesByComponent(sizes), sizes, jvmOptions };
}
