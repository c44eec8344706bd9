import type { Size } from "./model.js";

/** Why Flink refuses a configuration, with the keys and numbers that messages and fixes are built from. */
export type Failure =
  | { readonly rule: "missing-total"; readonly keys: readonly string[] }
  | { readonly rule: "size-overflow"; readonly keys: readonly string[] }
  | BadValue
  | { readonly rule: "invalid-range"; readonly keys: readonly string[]; readonly min: Size; readonly max: Size }
  | (Sum & { readonly rule: "components-exceed-total" })
  | (Sum & { readonly rule: "components-mismatch" })
  | (Sum & {
      readonly rule: "network-out-of-range" | "overhead-out-of-range";
      readonly remainder: bigint;
      /** The bound that the remainder is on the wrong side of. */
      readonly bound: Size;
    });

export interface BadValue {
  readonly rule: "invalid-size" | "invalid-fraction" | "invalid-value" | "invalid-segment-size";
  readonly keys: readonly [string];
  readonly value: string;
  readonly expected: string;
}

/** Parts that were measured against a total. */
export interface Sum {
  readonly keys: readonly string[];
  readonly total: Size;
  readonly parts: readonly Size[];
  /** Where the total is itself a remainder: the process size, then what was taken from it. */
  readonly from?: readonly Size[];
}

export interface Refused {
  readonly ok: false;
  readonly failure: Failure;
}

/** Unwinds the resolver as Flink's exceptions do. Not an `Error`: the search for a fix meets many, and needs no stack. */
class Refusal implements Refused {
  readonly ok = false;
  constructor(readonly failure: Failure) {}
}

export function refuse(failure: Failure): never {
  throw new Refusal(failure);
}

export function attempt<T>(resolve: () => T): T | Refused {
  try {
    return resolve();
  } catch (thrown) {
    if (thrown instanceof Refusal) return thrown;
    throw thrown;
  }
}

export function bytesOf(sizes: readonly Size[]): bigint {
  let bytes = 0n;
  for (const size of sizes) bytes += size.bytes;
  return bytes;
}

/** Whether a larger total moves the configuration towards resolving. */
export function needsLargerTotal(failure: Failure): boolean {
  if ("remainder" in failure) return failure.remainder < failure.bound.bytes;
  return "parts" in failure && bytesOf(failure.parts) >= failure.total.bytes;
}

/** Where the outermost total would just suffice, if each fraction stayed one and each bound stayed in force. */
export function estimateTotal(failure: Failure & Sum): bigint {
  const keptBy = (sizes: readonly Size[]): number => sizes.reduce((kept, { fraction = 0 }) => kept - fraction, 1);
  const missing = bytesOf(failure.parts) + ("bound" in failure ? failure.bound.bytes : 0n) - failure.total.bytes;
  const slope = Math.max(0.01, keptBy(failure.from ?? []) * keptBy(failure.parts));
  return (failure.from?.[0] ?? failure.total).bytes + BigInt(Math.ceil(Math.max(1, Number(missing)) / slope));
}
