/** Numbers as Java reads and multiplies them. Flink's sizes depend on these roundings down to the byte. */
import { javaTrim } from "./size.js";

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?=[fd]?$)/i;
const HEXADECIMAL = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[fd]?$/i;

/** `Integer.parseInt`, which allows no surrounding space. */
export function parseInt32(text: string): number | undefined {
  const value = /^[+-]?\d+$/.test(text) ? Number(text) : Number.NaN;
  return value >= -(2 ** 31) && value < 2 ** 31 ? value : undefined;
}

/** `Double.parseDouble`. */
export function parseDouble(text: string): number | undefined {
  const trimmed = javaTrim(text);
  const decimal = DECIMAL.exec(trimmed);
  if (decimal) return Number(decimal[0]);
  if (/^[+-]?(?:NaN|Infinity)$/.test(trimmed)) return Number(trimmed);
  const hexadecimal = HEXADECIMAL.exec(trimmed);
  if (!hexadecimal) return undefined;
  const [, sign, whole, part = "", exponent] = hexadecimal;
  return Number.parseInt(`${sign}${whole}${part}`, 16) * 2 ** (Number(exponent) - 4 * part.length);
}

/** `Float.parseFloat`, widened to a double as Flink widens it: `0.1` is 0.10000000149011612. */
export function parseFloat32(text: string): number | undefined {
  const double = parseDouble(text);
  if (double === undefined) return undefined;
  const float = Math.fround(double);
  // A double halfway between two floats has lost the digits that tell which of them is nearer.
  const other = 2 * double - float;
  const decimal = other !== float && Math.fround(other) === other && DECIMAL.exec(javaTrim(text))?.[0];
  if (!decimal || !Number.isFinite(float) || decimal.length > 400) return float;
  const [written, halfway] = [toRatio(decimal), toRatio(double.toExponential(100))];
  const excess = written.numerator * halfway.denominator - halfway.numerator * written.denominator;
  if (excess === 0n) return float;
  return excess > 0n ? Math.max(float, other) : Math.min(float, other);
}

interface Ratio {
  readonly numerator: bigint;
  readonly denominator: bigint;
}

function toRatio(decimal: string): Ratio {
  const [mantissa = "", exponent = "0"] = decimal.toLowerCase().split("e");
  const [whole, part = ""] = mantissa.split(".");
  const scale = part.length - Number(exponent);
  return {
    numerator: BigInt(`${whole}${part}`) * 10n ** BigInt(Math.max(0, -scale)),
    denominator: 10n ** BigInt(Math.max(0, scale)),
  };
}

/** The product of two doubles is off from the exact one by less than this share of itself. */
const ROUNDING = 2 ** -50;

/** A cluster uses a handful of fractions, and printing a double costs more than the rest of a resolve. */
const ratios = new Map<number, Ratio>();

/** `MemorySize.multiply`: the double's printed decimal, not its binary value, multiplied exactly and truncated. */
export function multiply(bytes: bigint, factor: number): bigint {
  // Rounding can change the truncated product only where that lies next to a whole number.
  const product = Number(bytes) * factor;
  if (product > 0 && Math.abs(product - Math.round(product)) > product * ROUNDING) return BigInt(Math.floor(product));
  let ratio = ratios.get(factor);
  if (!ratio) {
    if (ratios.size >= 256) ratios.clear();
    ratio = toRatio(String(factor));
    ratios.set(factor, ratio);
  }
  return (bytes * ratio.numerator) / ratio.denominator;
}
