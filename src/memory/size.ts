/** Flink's `MemorySize`. Not a Kubernetes quantity: here `m` is MiB, and `2Gi` and `1.5g` are errors. */

export const KIB = 1024n;
export const MIB = 1024n * KIB;
export const GIB = 1024n * MIB;
export const TIB = 1024n * GIB;
export const MAX_SIZE = 2n ** 63n - 1n;

const UNITS = new Map<string, bigint>([
  ["", 1n],
  ["b", 1n],
  ["bytes", 1n],
  ...Object.entries({ kibi: KIB, mebi: MIB, gibi: GIB, tebi: TIB }).flatMap(([prefix, bytes]) =>
    [prefix.charAt(0), `${prefix.charAt(0)}b`, `${prefix}bytes`].map((unit) => [unit, bytes] as const),
  ),
]);

/** Java's `trim` cuts every control character, and no Unicode space. */
export function javaTrim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && text.charCodeAt(start) <= 32) start++;
  while (end > start && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

export function parseSize(text: string): bigint | undefined {
  const trimmed = javaTrim(text);
  let end = 0;
  while (end < trimmed.length && trimmed.charCodeAt(end) >= 48 && trimmed.charCodeAt(end) <= 57) end++;
  const digits = trimmed.slice(0, end);
  // Checked as a double first, so that a megabyte of digits never reaches BigInt.
  const amount = Number(digits);
  const unit = UNITS.get(javaTrim(trimmed.slice(end)).toLowerCase());
  if (end === 0 || amount > 1e19 || unit === undefined) return undefined;
  const bytes = BigInt(Number.isSafeInteger(amount) ? amount : digits) * unit;
  return bytes <= MAX_SIZE ? bytes : undefined;
}

/** Exact, as Flink reads it back. */
export function formatSize(bytes: bigint): string {
  return bytes % MIB === 0n ? `${bytes / MIB}m` : `${bytes}b`;
}

/** Rounded, for people. */
export function describeSize(bytes: bigint): string {
  if (bytes === 0n) return "0";
  if (bytes < KIB) return bytes === 1n ? "1 byte" : `${bytes} bytes`;
  if (bytes < MIB) return `${inUnits(bytes, KIB)} KiB`;
  return bytes < 16n * GIB ? `${inUnits(bytes, MIB)} MiB` : `${inUnits(bytes, GIB)} GiB`;
}

function inUnits(bytes: bigint, unit: bigint): number {
  return Math.round((Number(bytes) * 10) / Number(unit)) / 10;
}

export function floorToMib(bytes: bigint): bigint {
  return bytes - (bytes % MIB);
}

export function roundUp(bytes: bigint, step: bigint): bigint {
  return ((bytes + step - 1n) / step) * step;
}
