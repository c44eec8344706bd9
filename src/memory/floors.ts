/** The least that Flink's own classes and threads need. test/flink/floors.test.ts starts real processes on both sides. */
import type { Target } from "./resolve.js";
import { KIB, MIB } from "./size.js";
import { atLeast } from "./version.js";

/** Either role starts in this much heap. */
export const STARTING_HEAP = 32n * MIB;
/** With less of these, a process may start and still not get through a job. */
export const WORKING_HEAP = 64n * MIB;
export const WORKING_METASPACE = 96n * MIB;
export const WORKING_DIRECT = 32n * MIB;

/** With this much, or less, a process dies as it starts. */
export interface Hopeless {
  readonly heap: bigint;
  readonly metaspace: bigint;
  /** Beside the network buffers. */
  readonly direct: bigint;
}

/** Releases and JVMs that were not measured keep floors that hold for any. Java 8 keeps jar indexes off the heap. */
export function hopelessSizes({ role, version }: Target, javaVersion: number | undefined): Hopeless {
  if (!atLeast(version, 1, 15) || javaVersion === 8) return { heap: 2n * MIB - 1n, metaspace: 16n * MIB, direct: -1n };
  const loadsMore = role === "jobmanager" || atLeast(version, 1, 20);
  return { heap: 16n * MIB, metaspace: (loadsMore ? 32n : 24n) * MIB, direct: 32n * KIB };
}
