/** Network memory is a range, or before 2.0 a fixed number of buffers. */
import { type Range, readRange } from "./derive.js";
import type { Size } from "./model.js";
import { TASK_MANAGER } from "./options.js";
import type { OptionReader } from "./reader.js";
import { GIB, KIB, parseSize } from "./size.js";
import { atLeast } from "./version.js";

const { network, numberOfBuffers, segmentSize } = TASK_MANAGER;

export function readSegmentSize(options: OptionReader): bigint {
  if (!options.has(segmentSize)) return segmentSize.default;
  return options.parse(segmentSize.key, parseSegmentSize, "invalid-segment-size", "a power of two from 4k to 1g");
}

function parseSegmentSize(text: string): bigint | undefined {
  const bytes = parseSize(text) ?? 0n;
  return bytes >= 4n * KIB && bytes <= GIB && (bytes & (bytes - 1n)) === 0n ? bytes : undefined;
}

function usesBufferCount(options: OptionReader): boolean {
  if (!options.has(numberOfBuffers) || atLeast(options.version, 2, 0)) return false;
  return !Object.values(network).some((option) => options.has(option));
}

/** A buffer count is a range that admits one size. */
export function readNetworkRange(options: OptionReader): Range {
  if (!usesBufferCount(options)) return readRange(options, network);
  const { key } = numberOfBuffers;
  const bytes = BigInt(options.integer(key, 0)) * readSegmentSize(options);
  const size: Size = { component: "network", bytes, origin: "derived", key, derivation: "buffers" };
  return { min: size, max: size, fraction: 0, key };
}
