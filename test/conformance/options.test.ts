/** Our table of the options outside the resolver, against Flink's own `ConfigOption`s. */
import { beforeAll, expect, test } from "vitest";
import { RESOLVER_KEYS } from "../../src/memory/options.js";
import { existsIn, PYTHON_MANAGED, TUNING_OPTIONS, tunedValue } from "../../src/memory/tuning.js";
import { parseVersion } from "../../src/memory/version.js";
import { provide, ROOT, run } from "../support/toolchain.js";
import { RELEASES } from "./flink-resolver.js";

/** A distribution has the state backends too. The other releases are compared for flink-runtime's options alone. */
const DISTRIBUTIONS = ["1.15.4", "1.17.2", "1.19.3", "1.20.5", "2.3.0"];
const WITH_PYTHON = "2.3.0";
const TYPES = { MemorySize: "size", Integer: "integer", Double: "ratio", Boolean: "boolean" };
const MEMORY_KEY = /^(?:(?:task|job)manager|state\.backend\.\w+|python\.fn-execution)\.memory\./;

let declared: string[][];

beforeAll(async () => {
  const paths = [];
  for (const release of RELEASES) {
    const jars = DISTRIBUTIONS.includes(release)
      ? `${await provide("flink-home", release)}/lib`
      : await provide("flink-jars", release);
    paths.push(`${release}=${jars}${release === WITH_PYTHON ? `:${await provide("flink-python", release)}` : ""}`);
  }
  const { stdout } = await run("java", ["-XX:TieredStopAtLevel=1", `${ROOT}test/conformance/Options.java`, ...paths]);
  declared = stdout.split("\n").map((line) => line.split("\t"));
});

test.each(RELEASES)("Flink %s has our options, with their types and defaults, and no other memory key", (release) => {
  const version = parseVersion(release);
  const flinks = declared.filter(([each]) => each === release);
  const compared = [...TUNING_OPTIONS.values()].filter((option) =>
    option === PYTHON_MANAGED
      ? release === WITH_PYTHON
      : DISTRIBUTIONS.includes(release) || option.key.startsWith("taskmanager."),
  );
  const ours = compared
    .filter((option) => existsIn(option, version))
    .map((option) => [option.key, `${option.type} ${tunedValue(option, new Map(), version) ?? null}`]);
  const theirs = flinks
    .filter(([, key]) => compared.some((option) => option.key === key))
    .map(([, key, type, usual]) => [key, `${TYPES[type]} ${usual}`]);
  expect(Object.fromEntries(ours)).toEqual(Object.fromEntries(theirs));

  const isOurs = (key) => TUNING_OPTIONS.has(key) || Object.values(RESOLVER_KEYS).some((keys) => keys.has(key));
  expect(flinks.map(([, key]) => key).filter((key) => MEMORY_KEY.test(key) && !isOurs(key))).toEqual([]);
});
