/** The memory options that Flink reads after its resolver has run: their types and defaults, by version. */
import { parseDouble, parseInt32 } from "./java-number.js";
import type { Config } from "./model.js";
import { KIB, MIB, parseSize } from "./size.js";
import { atLeast, type FlinkVersion } from "./version.js";

export type Backend = "rocksdb" | "forst";

export const BACKEND_NAMES: Readonly<Record<Backend, string>> = { rocksdb: "RocksDB", forst: "ForSt" };

interface Values {
  size: bigint;
  integer: number;
  ratio: number;
  boolean: boolean;
}

type Release = readonly [major: number, minor: number];

export interface TuningOption<T extends keyof Values = keyof Values> {
  readonly key: string;
  readonly type: T;
  /** When a value that cannot be read fails: as a TaskManager starts, in any job with that backend, or in some jobs. */
  readonly readBy: "start" | Backend | "job";
  readonly default?: Values[T] | ((version: FlinkVersion) => Values[T]);
  /** Flink refuses a smaller value. */
  readonly least?: number;
  readonly since?: Release;
  readonly removedIn?: Release;
}

function option<T extends keyof Values>(
  key: string,
  type: T,
  readBy: TuningOption["readBy"],
  more: Omit<TuningOption<T>, "key" | "type" | "readBy"> = {},
): TuningOption<T> {
  return { key, type, readBy, ...more };
}

const BUFFERS = "taskmanager.network.memory";
const SORT = "taskmanager.network.sort-shuffle";
const removedIn: Release = [2, 0];

export const SHUFFLE = {
  readPool: option("taskmanager.memory.framework.off-heap.batch-shuffle.size", "size", "start", {
    since: [1, 13],
    default: (version) => (atLeast(version, 1, 15) ? 64n : 32n) * MIB,
  }),
  minSegment: option("taskmanager.memory.min-segment-size", "size", "start", {
    since: [1, 14],
    default: (version) => (atLeast(version, 1, 15) ? 256n : KIB),
    least: 1,
  }),
  startingSegment: option("taskmanager.memory.starting-segment-size", "size", "start", { since: [2, 0], default: KIB }),
  perChannel: option(`${BUFFERS}.buffers-per-channel`, "integer", "start", { default: 2, removedIn }),
  floating: option(`${BUFFERS}.floating-buffers-per-gate`, "integer", "start", { default: 8, removedIn }),
  mostPerChannel: option(`${BUFFERS}.max-buffers-per-channel`, "integer", "start", {
    since: [1, 11],
    default: 10,
    removedIn,
  }),
  overdraft: option(`${BUFFERS}.max-overdraft-buffers-per-gate`, "integer", "start", {
    since: [1, 16],
    default: 5,
    removedIn,
  }),
  mostPerGate: option(`${BUFFERS}.read-buffer.required-per-gate.max`, "integer", "start", { since: [1, 17], least: 1 }),
  debloat: option(`${BUFFERS}.buffer-debloat.enabled`, "boolean", "start", { since: [1, 14], default: false }),
  sortBuffers: option(`${SORT}.min-buffers`, "integer", "start", {
    since: [1, 12],
    default: (version) => (atLeast(version, 1, 15) ? 512 : 64),
  }),
  sortFrom: option(`${SORT}.min-parallelism`, "integer", "start", {
    since: [1, 12],
    default: (version) => (atLeast(version, 1, 15) ? 1 : 2 ** 31 - 1),
    removedIn,
  }),
};

export interface BackendOptions {
  readonly managed: TuningOption<"boolean">;
  readonly fixedPerSlot: TuningOption<"size">;
  readonly fixedPerTaskManager: TuningOption<"size">;
  readonly writeBufferRatio: TuningOption<"ratio">;
  readonly highPriorityRatio: TuningOption<"ratio">;
  readonly partitionedIndexes: TuningOption<"boolean">;
  readonly blockCache: TuningOption<"size">;
  readonly block: TuningOption<"size">;
  readonly metadataBlock: TuningOption<"size">;
  readonly writeBuffer: TuningOption<"size">;
  readonly writeBuffers: TuningOption<"integer">;
  readonly writeBatch: TuningOption<"size">;
}

function backendOptions(backend: Backend): BackendOptions {
  const key = (name: string): string => `state.backend.${backend}.${name}`;
  const from = (minor: number): Release => (backend === "forst" ? [2, 0] : [1, minor]);
  const since = from(10);
  const size = (name: string, bytes: bigint, first = since): TuningOption<"size"> =>
    option(key(name), "size", backend, { since: first, default: bytes, least: 1 });
  return {
    managed: option(key("memory.managed"), "boolean", backend, { since, default: true }),
    fixedPerSlot: option(key("memory.fixed-per-slot"), "size", backend, { since }),
    // Read only once a keyed operator finds neither managed memory nor a size for its slot.
    fixedPerTaskManager: option(key("memory.fixed-per-tm"), "size", "job", { since: from(17) }),
    writeBufferRatio: option(key("memory.write-buffer-ratio"), "ratio", backend, { since, default: 0.5 }),
    highPriorityRatio: option(key("memory.high-prio-pool-ratio"), "ratio", backend, { since, default: 0.1 }),
    partitionedIndexes: option(key("memory.partitioned-index-filters"), "boolean", backend, {
      since: from(13),
      default: backend === "forst",
    }),
    blockCache: size("block.cache-size", 8n * MIB),
    block: size("block.blocksize", 4n * KIB),
    metadataBlock: size("block.metadata-blocksize", 4n * KIB, from(13)),
    writeBuffer: size("writebuffer.size", 64n * MIB),
    writeBuffers: option(key("writebuffer.count"), "integer", backend, { since, default: 2, least: 1 }),
    writeBatch: option(key("write-batch-size"), "size", backend === "forst" ? "job" : backend, {
      since,
      default: 2n * MIB,
    }),
  };
}

export const BACKENDS: Readonly<Record<Backend, BackendOptions>> = {
  rocksdb: backendOptions("rocksdb"),
  forst: backendOptions("forst"),
};

export const PYTHON_MANAGED = option("python.fn-execution.memory.managed", "boolean", "job", {
  since: [1, 11],
  default: true,
});

export const TUNING_OPTIONS: ReadonlyMap<string, TuningOption> = new Map(
  [SHUFFLE, BACKENDS.rocksdb, BACKENDS.forst, { PYTHON_MANAGED }]
    .flatMap((group): TuningOption[] => Object.values(group))
    .map((each) => [each.key, each]),
);

export function existsIn({ since, removedIn }: TuningOption, version: FlinkVersion): boolean {
  return (!since || atLeast(version, ...since)) && !(removedIn && atLeast(version, ...removedIn));
}

const PARSERS: { readonly [T in keyof Values]: (text: string) => Values[T] | undefined } = {
  size: parseSize,
  integer: parseInt32,
  ratio: parseDouble,
  boolean: (text) => (/^(?:true|false)$/i.test(text) ? /^t/i.test(text) : undefined),
};

/** Undefined where Flink refuses the text. */
export function parseValue<T extends keyof Values>(
  { type, least }: TuningOption<T>,
  text: string,
): Values[T] | undefined {
  const value = PARSERS[type](text);
  return least !== undefined && Number(value) < least ? undefined : value;
}

/** What that version takes the option to be. One that it lacks stays at its default, as does one that it cannot read. */
export function tunedValue<T extends keyof Values>(
  each: TuningOption<T>,
  config: Config,
  version: FlinkVersion,
): Values[T] | undefined {
  const text = config.get(each.key);
  const written = text !== undefined && existsIn(each, version) ? parseValue(each, text) : undefined;
  return written ?? (typeof each.default === "function" ? each.default(version) : each.default);
}
