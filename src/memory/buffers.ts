/** The network buffers that a TaskManager has, and the least that one all-to-all shuffle takes of them. */
import { isBatch } from "./job.js";
import type { Config, TaskManagerPlan } from "./model.js";
import { TASK_MANAGER } from "./options.js";
import { slotCount } from "./shares.js";
import { parseSize } from "./size.js";
import { SHUFFLE, type TuningOption, tunedValue } from "./tuning.js";
import { atLeast, type FlinkVersion } from "./version.js";

export function segmentSize(config: Config): bigint {
  const text = config.get(TASK_MANAGER.segmentSize.key);
  return (text && parseSize(text)) || TASK_MANAGER.segmentSize.default;
}

export function bufferCount({ memory }: TaskManagerPlan, config: Config): bigint {
  return memory.network / segmentSize(config);
}

/** The cap that Flink's scripts put on direct memory. */
export function directMemory({ memory }: TaskManagerPlan): bigint {
  return memory.frameworkOffHeap + memory.taskOffHeap + memory.network;
}

export interface ShuffleDemand {
  /** The slots that the job fills on its fullest TaskManager. */
  readonly slots: number;
  /** For the producer in each slot. */
  readonly output: number;
  /** For the consumer in each slot. */
  readonly input: number;
  /** Producers and consumers run one after the other, so the larger of the two counts. */
  readonly blocking: boolean;
  readonly buffers: bigint;
}

/** From Flink 1.17, the most that a batch job's input insists on. */
const BATCH_GATE = 1000;

export function shuffleDemand(config: Config, version: FlinkVersion, parallelism: number): ShuffleDemand {
  const read = (option: TuningOption<"integer">): number | undefined => tunedValue(option, config, version);
  const slots = Math.min(slotCount(config), parallelism);
  const blocking = isBatch(config);
  const sorts = blocking && parallelism >= (read(SHUFFLE.sortFrom) ?? 1);
  const output = sorts ? (read(SHUFFLE.sortBuffers) ?? 0) : parallelism + 1;

  const wanted = Math.max(0, read(SHUFFLE.perChannel) ?? 0);
  const cap =
    read(SHUFFLE.mostPerGate) ?? (blocking && atLeast(version, 1, 17) ? BATCH_GATE : Number.POSITIVE_INFINITY);
  const required = Math.min(cap, parallelism * wanted + 1);
  const exclusive = Math.floor((required - 1) / parallelism);
  // A channel from a slot of the same TaskManager reads the producer's buffers, and takes none.
  const input = required - exclusive * slots;

  const perSlot = blocking ? Math.max(output, input) : output + input;
  return { slots, output, input, blocking, buffers: BigInt(slots) * BigInt(perSlot) };
}

export function describeDemand({ slots, output, input, blocking, buffers }: ShuffleDemand): string {
  const perSlot = blocking
    ? `the larger of ${output} to write and ${input} to read`
    : `${output} to write + ${input} to read`;
  return `${slots} slot${slots > 1 ? "s" : ""} x (${perSlot}) = ${buffers} buffers`;
}
