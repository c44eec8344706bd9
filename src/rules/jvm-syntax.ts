/** The values that HotSpot takes for its memory flags. test/conformance/jvm.test.ts asks a real JVM about each. */
import { GIB, KIB, MIB, parseSize } from "../memory/size.js";

interface Bounds {
  readonly least?: bigint;
  readonly most?: bigint;
  /** Zero asks for the JVM's default, whatever `least` is. */
  readonly zeroIsDefault?: boolean;
}

const SMALLEST_STACK = 136n;

/** Each by what comes before its value. */
export const SIZE_FLAGS: ReadonlyMap<string, Bounds> = new Map<string, Bounds>([
  ["-Xmx", {}],
  ["-Xms", {}],
  ["-Xmn", { least: 1n }],
  ["-Xss", { least: SMALLEST_STACK * KIB, most: GIB, zeroIsDefault: true }],
  ["-XX:ThreadStackSize=", { least: SMALLEST_STACK, most: MIB, zeroIsDefault: true }],
  ["-XX:ReservedCodeCacheSize=", { least: 4n * KIB, most: 2n * GIB }],
  ["-XX:CompressedClassSpaceSize=", { least: MIB, most: 4n * GIB }],
  ["-XX:InitiatingHeapOccupancyPercent=", { most: 100n }],
  ["-XX:G1ReservePercent=", { most: 50n }],
  ...["G1NewSizePercent", "G1MaxNewSizePercent", "MinHeapFreeRatio", "MaxHeapFreeRatio"].map(
    (name) => [`-XX:${name}=`, { most: 100n }] as const,
  ),
  ...[
    ...["MaxHeapSize", "InitialHeapSize", "NewSize", "MaxNewSize", "MaxRAM", "G1HeapRegionSize"],
    ...["MaxDirectMemorySize", "MetaspaceSize", "MaxMetaspaceSize", "InitialCodeCacheSize"],
  ].map((name) => [`-XX:${name}=`, {}] as const),
]);

export const PERCENTAGE_FLAGS: readonly string[] = ["Max", "Min", "Initial"].map((name) => `-XX:${name}RAMPercentage=`);

export const UNLOCK = "-XX:+UnlockExperimentalVMOptions";

const EXPERIMENTAL =
  /^-XX:(?:G1(?:NewSize|MaxNewSize|MixedGCLiveThreshold|OldCSetRegionThreshold)Percent=|[+-]UseEpsilonGC$)/;

export function isExperimental(flag: string): boolean {
  return EXPERIMENTAL.test(flag);
}

export function parseJvmSize(text: string): bigint | undefined {
  const [, hexadecimal, unit] = /^(0x[\da-f]{1,15})([kmgt]?)$/i.exec(text) ?? [];
  if (hexadecimal) return parseSize(`${BigInt(hexadecimal)}${unit}`);
  return /^\d+[kmgt]?$/i.test(text) ? parseSize(text) : undefined;
}

/** What comes before a flag's value, and the value. Quotes are gone by the time the JVM reads it. */
export function splitFlag(flag: string): [name: string, value: string] {
  const text = flag.replace(/["'\\]/g, "");
  const at = text.startsWith("-XX:") ? text.indexOf("=") + 1 : "-Xmx".length;
  return [text.slice(0, at), text.slice(at)];
}

export interface Objection {
  readonly kind: "syntax" | "range";
  readonly expected: string;
}

/** Why the JVM refuses a flag's value, if it does. */
export function objectionTo(flag: string): Objection | undefined {
  const [name, value] = splitFlag(flag);
  if (PERCENTAGE_FLAGS.includes(name)) {
    const expected = "a number from 0 to 100, such as 75.0";
    // Some releases of Java also take an exponent, or a size's unit.
    if (!/^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+|[kmgt])?$/i.test(value)) return { kind: "syntax", expected };
    return Number(value) < 0 || Number(value) > 100 ? { kind: "range", expected } : undefined;
  }
  const bounds = SIZE_FLAGS.get(name);
  if (!bounds) return undefined;
  const number = parseJvmSize(value);
  if (number === undefined) {
    return { kind: "syntax", expected: /Percent|Ratio/.test(name) ? "a whole number" : "a whole number and k, m or g" };
  }
  const { least = 0n, most = number, zeroIsDefault } = bounds;
  if (number > most) return { kind: "range", expected: `at most ${spellJvmSize(most)}` };
  const tooSmall = number < least && !(zeroIsDefault && number === 0n);
  return tooSmall ? { kind: "range", expected: `at least ${spellJvmSize(least)}` } : undefined;
}

export function spellJvmSize(number: bigint): string {
  const [unit, bytes] = Object.entries({ g: GIB, m: MIB, k: KIB }).find(([, each]) => number % each === 0n) ?? ["", 1n];
  return `${number / bytes}${unit}`;
}
