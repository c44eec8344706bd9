/** The four ways in which Flink derives one size from others. Fractions are clamped; remainders are checked. */
import { bytesOf, refuse, type Sum } from "./failure.js";
import { multiply } from "./java-number.js";
import type { Component, Size } from "./model.js";
import type { RangeOptions } from "./options.js";
import type { OptionReader } from "./reader.js";
import { MAX_SIZE } from "./size.js";

export interface Range {
  readonly min: Size;
  readonly max: Size;
  readonly fraction: number;
  readonly key: string;
}

/** A total, with the sizes that it was left over from, if any. */
export type Total = Pick<Sum, "total" | "from">;

export function readRange(options: OptionReader, range: RangeOptions): Range {
  const min = options.size(range.min);
  const max = options.size(range.max);
  const { key, fraction } = options.fraction(range.fraction);
  if (min.bytes > max.bytes) refuse({ rule: "invalid-range", keys: keysOf([min, max]), min, max });
  return { min, max, fraction, key };
}

export function fractionOf(total: bigint, range: Range): Size {
  return clamp(multiply(total, range.fraction), range);
}

/** The size that makes up the fraction of itself and `others` together. */
export function inverseFractionOf(others: readonly Size[], range: Range): Size {
  const bytes = multiply(checked(bytesOf(others), others), range.fraction / (1 - range.fraction));
  return clamp(checked(bytes, others), range);
}

function clamp(bytes: bigint, { min, max, fraction, key }: Range): Size {
  if (min === max) return min;
  const { component } = min;
  if (bytes > max.bytes) return { component, bytes: max.bytes, origin: "derived", key: max.key, derivation: "maximum" };
  if (bytes < min.bytes) return { component, bytes: min.bytes, origin: "derived", key: min.key, derivation: "minimum" };
  return { component, bytes, origin: "derived", key, derivation: "fraction", fraction };
}

export function sumOf(component: Component, parts: readonly Size[]): Size {
  return { component, bytes: checked(bytesOf(parts), parts), origin: "derived", derivation: "sum" };
}

export function remainderOf(component: Component, total: Total, parts: readonly Size[]): Size {
  const bytes = total.total.bytes - bytesOf(parts);
  if (bytes < 0n) refuse({ rule: "components-exceed-total", ...measured(total, parts) });
  return { component, bytes, origin: "derived", derivation: "remainder" };
}

export function remainderWithin({ min, max }: Pick<Range, "min" | "max">, total: Total, parts: readonly Size[]): Size {
  const remainder = remainderOf(min.component, total, parts);
  if (remainder.bytes >= min.bytes && remainder.bytes <= max.bytes) return remainder;
  const bound = remainder.bytes < min.bytes ? min : max;
  const sum = measured(total, parts);
  return refuse({
    rule: min.component === "network" ? "network-out-of-range" : "overhead-out-of-range",
    ...sum,
    keys: [...sum.keys, ...keysOf([bound])],
    remainder: remainder.bytes,
    bound,
  });
}

export function measured({ total, from }: Total, parts: readonly Size[]): Sum {
  return { keys: keysOf([...(from ?? [total]), ...parts]), total, parts, from };
}

function keysOf(sizes: readonly Size[]): string[] {
  return sizes.map((size) => size.key).filter((key) => key !== undefined);
}

function checked(bytes: bigint, sources: readonly Size[]): bigint {
  return bytes <= MAX_SIZE ? bytes : refuse({ rule: "size-overflow", keys: keysOf(sources) });
}
