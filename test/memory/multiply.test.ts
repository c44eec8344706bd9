/** Most products are worked out in doubles. Flink's are exact, so those next to a whole number must not be. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { multiply } from "../../src/memory/java-number.js";

test("a product is the printed fraction times the size, truncated, however near to a whole number it lies", () => {
  const fraction = fc.integer({ min: 1, max: 999 }).map((thousandths) => thousandths / 1000);
  const size = fc.tuple(fc.bigInt(1n, 10n ** 6n), fc.bigInt(0n, 12n), fc.bigInt(-1n, 1n));
  fc.assert(
    fc.property(fc.oneof(fraction, fraction.map(Math.fround)), size, (factor, [digits, zeros, nudge]) => {
      const bytes = digits * 10n ** zeros + nudge;
      const decimals = String(factor).slice("0.".length);
      expect(multiply(bytes, factor)).toBe((bytes * BigInt(decimals)) / 10n ** BigInt(decimals.length));
    }),
    { numRuns: 20_000 },
  );
});
