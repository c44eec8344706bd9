/** Kubernetes quantities. Not Flink sizes: here `m` is a thousandth of a byte, and `G` is decimal. */

const QUANTITY = /^([+-]?)(?=\.?\d)(\d{0,64})(?:\.(\d{0,64}))?(?:([KMGTPE])i|([numkMGTPE])|[eE]([+-]?\d{1,12}))?$/;
/** Nearly every memory limit, and too small to need the cap. */
const USUAL = /^\d{1,9}[MG]i$/;
const DECIMAL_EXPONENTS: Readonly<Record<string, number>> = {
  n: -9,
  u: -6,
  m: -3,
  k: 3,
  M: 6,
  G: 9,
  T: 12,
  P: 15,
  E: 18,
};
const LARGEST = 2n ** 63n - 1n;
const MI = 2n ** 20n;
const GI = 2n ** 30n;

/** Bytes, rounded up and capped at int64 as Kubernetes does. Undefined for a malformed or negative quantity. */
export function parseQuantity(text: string): bigint | undefined {
  if (USUAL.test(text)) return BigInt(Number.parseInt(text, 10)) * (text.endsWith("Mi") ? MI : GI);
  const match = QUANTITY.exec(text);
  if (!match || match[1] === "-") return undefined;
  const [, , whole, part = "", binary, decimal = "", exponent] = match;
  const digits = BigInt(`${whole}${part}`) << BigInt(binary ? 10 * ("KMGTPE".indexOf(binary) + 1) : 0);
  // Past these bounds the result no longer changes, and the power would take minutes to compute.
  const scale = Math.max(-200, Math.min(100, (DECIMAL_EXPONENTS[decimal] ?? Number(exponent ?? 0)) - part.length));
  if (scale === 0) return digits < LARGEST ? digits : LARGEST;
  const power = 10n ** BigInt(Math.abs(scale));
  const bytes = scale >= 0 ? digits * power : (digits + power - 1n) / power;
  return bytes < LARGEST ? bytes : LARGEST;
}

/** In binary units, rounded up to whole Mi. */
export function formatQuantity(bytes: bigint): string {
  return bytes % GI === 0n ? `${bytes / GI}Gi` : `${(bytes + MI - 1n) / MI}Mi`;
}
