/** Flink's client commands inherit `JVM_ARGS`, so ours must not get in their way. */
import { atLeast, type FlinkVersion } from "../memory/version.js";
import type { Setting } from "./process.js";

/** Options that reach clients too, and give them a size that ours would meet. */
export function sizesClient({ key, value }: Setting): boolean {
  return (
    value.includes("-X") &&
    /java/i.test(key) &&
    !/manager$|_[JT]M$/.test(key) &&
    /-Xm[snx]|(?:Heap|Metaspace|Memory|New)Size/.test(value)
  );
}

/** PyFlink used to pass the whole variable to the JVM as one argument. */
export function takesOneOption(version: FlinkVersion): boolean {
  return !atLeast(version, 1, 18, 1);
}
