/** The flag values that we deny, a real JVM refuses. */
import { expect, test } from "vitest";
import { isExperimental, objectionTo, PERCENTAGE_FLAGS, SIZE_FLAGS, UNLOCK } from "../../src/rules/jvm-syntax.js";
import { run } from "../support/toolchain.js";

/** With the options that Flink's scripts add, which hide an unknown flag but not a bad value. */
const starts = (...flags) =>
  run("java", ["-XX:+IgnoreUnrecognizedVMOptions", "-Xint", "-Xmx600m", ...flags, "--version"]).then(
    () => true,
    () => false,
  );

const valid = (name) => {
  if (/Percent|Ratio/.test(name)) return name.includes("MaxHeapFree") ? "80" : "30";
  if (name.includes("ThreadStack")) return "512";
  return /Xss|Region/.test(name) ? "4m" : name.includes("InitialCode") ? "8m" : "128m";
};

test.each([...SIZE_FLAGS])("%s", async (name, { least, most }) => {
  const beyond = [least && `${least - 1n}`, most && `${most + 1n}`].filter(Boolean);
  for (const value of ["512mb", "1Gi", "1.5g", ...beyond]) {
    // The JVM rounds a stack up to whole KiB before it compares.
    const flag = name === "-Xss" && value === `${least - 1n}` ? "-Xss135k" : name + value;
    expect([flag, objectionTo(flag) !== undefined, await starts(UNLOCK, flag)]).toEqual([flag, true, false]);
  }
  const control = name + valid(name);
  expect([objectionTo(control), await starts(UNLOCK, control)]).toEqual([undefined, true]);
});

test.each([
  ...PERCENTAGE_FLAGS.flatMap((name) => ["75%", "101", "75.0"].map((value) => name + value)),
  ...["75", "0.75", "", "-1.0"].map((value) => `-XX:MaxRAMPercentage=${value}`),
  ...["-Xss0", "-Xss136k", "-Xss1G", "-XX:MaxDirectMemorySize=0x10000000", "-XX:MaxDirectMemorySize=-1"],
])("%s is refused exactly if we object", async (flag) => {
  expect(await starts(flag)).toBe(objectionTo(flag) === undefined);
});

test.each([
  ...["NewSize", "MaxNewSize", "MixedGCLiveThreshold", "OldCSetRegionThreshold"].map(
    (name) => `-XX:G1${name}Percent=30`,
  ),
  "-XX:+UseEpsilonGC",
])("%s must be unlocked first", async (flag) => {
  expect([isExperimental(flag), await starts(flag, UNLOCK), await starts(UNLOCK, flag)]).toEqual([true, false, true]);
});
