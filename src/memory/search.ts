import { roundUp, TIB } from "./size.js";

const LARGEST = 64n * TIB;

/** The smallest multiple of `step` from `from` on that passes a test which, once passed, stays passed. */
export function smallest(from: bigint, step: bigint, passes: (bytes: bigint) => boolean): bigint | undefined {
  let high = roundUp(from, step);
  let low = high - step;
  // Strides grow quickly: the answer is usually near, but may be terabytes away.
  for (let stride = step; !passes(high); stride *= 4n) {
    if (high > LARGEST) return undefined;
    low = high;
    high += stride;
  }
  while (high - low > step) {
    const middle = low + ((high - low) / step / 2n) * step;
    if (passes(middle)) high = middle;
    else low = middle;
  }
  return high;
}
