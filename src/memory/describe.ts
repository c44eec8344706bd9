/** Sizes and failures in words. */
import { bytesOf, type Failure, type Sum } from "./failure.js";
import { COMPONENT_NAMES, type Size } from "./model.js";
import { describeSize } from "./size.js";

/** Users' text, short and on one line, so that it cannot pass for ours or steer a terminal. */
export function quote(text: string): string {
  return printable(JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text));
}

export function printable(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  return text.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, "?");
}

function describePercent(fraction: number): string {
  return `${Number((fraction * 100).toFixed(2))}%`;
}

/** Why a size is what it is. `name` may put the place where a key was written in its stead. */
export function describeOrigin(size: Size, name: (key: string) => string | undefined): string {
  const setAt = size.key === undefined ? undefined : name(size.key);
  switch (size.derivation) {
    case undefined:
      return size.origin === "default" ? "default" : (setAt ?? "configured");
    case "fraction": {
      const total = size.component === "jvmOverhead" ? "process" : "Flink";
      return `${describePercent(size.fraction ?? 0)} of ${total} memory, ${setAt ?? "default"}`;
    }
    case "minimum":
    case "maximum":
      return `its ${size.derivation}, ${setAt ?? "default"}`;
    case "buffers":
      return setAt ?? "a number of buffers";
    case "remainder":
      return "what is left";
    case "sum":
      return "the sum of its parts";
  }
}

/** One sentence. */
export function describeFailure(failure: Failure): string {
  switch (failure.rule) {
    case "missing-total":
      return `no memory size is set; Flink needs ${failure.keys[0]}`;
    case "size-overflow":
      return "the sizes add up to more than Flink can count (8 EiB)";
    case "invalid-range":
      return `${failure.min.key} (${describeSize(failure.min.bytes)}) is above ${failure.max.key} (${describeSize(failure.max.bytes)})`;
    case "components-exceed-total":
      return describeExcess(failure);
    case "components-mismatch":
      return `heap and off-heap add up to ${describeSize(bytesOf(failure.parts))}, but must equal the ${sized(failure.total)}`;
    case "network-out-of-range":
    case "overhead-out-of-range": {
      const { remainder, bound } = failure;
      const side = remainder < bound.bytes ? "at least" : "at most";
      const name = COMPONENT_NAMES[bound.component];
      return `${describeSize(remainder)} is left for ${name}, which must be ${side} ${describeSize(bound.bytes)}`;
    }
    default:
      return `${failure.keys[0]} is ${quote(failure.value)}, but must be ${failure.expected}`;
  }
}

function describeExcess({ total, parts }: Sum): string {
  const missing = bytesOf(parts) - total.bytes;
  const outcome = missing > 0n ? `${describeSize(missing)} more than there is` : "which leaves no heap";
  return `the ${sized(total)} has to hold ${describeSize(bytesOf(parts))}, ${outcome}`;
}

function sized({ component, bytes }: Size): string {
  return `${COMPONENT_NAMES[component]} of ${describeSize(bytes)}`;
}

/** The subtraction that went wrong, a line a term. */
export function describeArithmetic(sum: Sum, name: (key: string) => string | undefined): string[] {
  const line = (sign: string, amount: string, label: string): string => `${sign} ${amount.padStart(11)}  ${label}`;
  const term = (sign: string, size: Size): string =>
    line(sign, describeSize(size.bytes), `${COMPONENT_NAMES[size.component]} (${describeOrigin(size, name)})`);
  const lines = (sum.from ?? [sum.total]).map((size, i) => term(i === 0 ? " " : "-", size));
  if (sum.from) lines.push(line("=", describeSize(sum.total.bytes), COMPONENT_NAMES[sum.total.component]));
  lines.push(...sum.parts.filter((size) => size.bytes > 0n).map((size) => term("-", size)));
  const left = sum.total.bytes - bytesOf(sum.parts);
  return [...lines, left < 0n ? line("=", `-${describeSize(-left)}`, "short") : line("=", describeSize(left), "left")];
}
