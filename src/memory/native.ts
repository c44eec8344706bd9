/** Native memory that a state backend takes without asking Flink's memory manager. It still counts against the limit. */
import { nativeBackend } from "./job.js";
import type { Config } from "./model.js";
import { slotCount } from "./shares.js";
import { describeSize } from "./size.js";
import { BACKEND_NAMES, BACKENDS, type Backend, tunedValue } from "./tuning.js";
import type { FlinkVersion } from "./version.js";

export interface NativeMemory {
  readonly name: string;
  /** The option that takes it out of managed memory. */
  readonly key: string;
  /** Without a bound, this is what a single state takes. */
  readonly bytes: bigint;
  readonly bounded: boolean;
  readonly arithmetic: string;
}

/** The configured backend, or the one whose memory is tuned when the job's code is left to choose it. */
export function tunedBackend(config: Config): Backend | undefined {
  const configured = nativeBackend(config);
  if (configured || config.has("state.backend.type") || config.has("state.backend")) return configured;
  return TUNABLE.find((backend) => {
    const { managed, fixedPerSlot } = BACKENDS[backend];
    return config.has(managed.key) || config.has(fixedPerSlot.key);
  });
}

const TUNABLE: readonly Backend[] = ["rocksdb", "forst"];

/** A size for each slot wins over managed memory, which wins over a size for the TaskManager. */
export function unmanagedMemory(config: Config, version: FlinkVersion): NativeMemory | undefined {
  const backend = tunedBackend(config);
  if (!backend) return undefined;
  const options = BACKENDS[backend];
  const name = BACKEND_NAMES[backend];
  const slots = BigInt(slotCount(config));
  const eachSlot = `${slots} slot${slots > 1n ? "s" : ""} x`;
  const perSlot = tunedValue(options.fixedPerSlot, config, version);
  if (perSlot !== undefined) {
    const arithmetic = `${eachSlot} ${describeSize(perSlot)}`;
    return { name, key: options.fixedPerSlot.key, bytes: slots * perSlot, bounded: true, arithmetic };
  }
  if (tunedValue(options.managed, config, version)) return undefined;
  const whole = tunedValue(options.fixedPerTaskManager, config, version);
  if (whole !== undefined) {
    return {
      name,
      key: options.fixedPerTaskManager.key,
      bytes: whole,
      bounded: true,
      arithmetic: "one cache for all slots",
    };
  }
  const count = BigInt(tunedValue(options.writeBuffers, config, version) ?? 0);
  const buffer = tunedValue(options.writeBuffer, config, version) ?? 0n;
  const cache = tunedValue(options.blockCache, config, version) ?? 0n;
  const arithmetic = `${eachSlot} (${count} x ${describeSize(buffer)} of write buffers + ${describeSize(cache)} of cache)`;
  return { name, key: options.managed.key, bytes: slots * (count * buffer + cache), bounded: false, arithmetic };
}
