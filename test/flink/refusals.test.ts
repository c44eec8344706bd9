/** What we deny as unable to start, real Flink fails to start. What we only warn of, it starts. */
import { describe, expect, test } from "vitest";
import { admit } from "../support/admit.js";
import { eventually } from "../support/network.js";
import { JM, pod, TM } from "../support/objects.js";
import { loopback, runContainer } from "./container.js";

const total = (size) => ({ [`${TM}.process.size`]: size });
const options = (flags) => ({ vars: { FLINK_ENV_JAVA_OPTS_TM: flags } });
const mounted = (text, name = "config.yaml") => ({ mount: true, files: { [name]: text } });
const SIZED = `${TM}.process.size: 2g\n`;
const RUNNER = [
  "java",
  "-cp",
  "/opt/flink/lib/*",
  "org.apache.flink.runtime.taskexecutor.TaskManagerRunner",
  "-c",
  "/opt/flink/conf",
];

const DENIED = [
  ["components-exceed-total", { properties: total("981m") }, /exceed configured Total Flink Memory/],
  [
    "overhead-out-of-range",
    { properties: { [`${TM}.flink.size`]: "1400m" }, notes: { inject: "none" } },
    /Derived JVM Overhead size/,
  ],
  ["invalid-size", { properties: total("2Gi") }, /Could not parse value '2Gi'/],
  ["invalid-size", { properties: total("2g # big") }, /Could not parse value '2g#big'/],
  ["invalid-size", { properties: total('"2g"') }, /Could not parse value/],
  [
    "heap-too-small",
    { args: ["jobmanager"], properties: { [`${JM}.process.size`]: "577m" } },
    /Too small maximum heap/,
  ],
  ["jvm-heap-conflict", options("-Xmx256m"), /Initial heap size set to a larger value/],
  ["jvm-heap-conflict", { vars: { _JAVA_OPTIONS: "-Xms1g" } }, /Initial heap size set to a larger value/],
  ["invalid-jvm-flag", { properties: { "env.java.opts.taskmanager": "-Xmx1g -Xss1m" } }, /Invalid maximum heap size/],
  ["jvm-direct-too-small", options("-XX:MaxDirectMemorySize=100m"), /Could not allocate enough memory segments/],
  ["multiple-collectors", options("-XX:+UseG1GC -XX:+UseParallelGC"), /Multiple garbage collectors selected/],
  ["bound-mismatch", { args: ["taskmanager", `-D${TM}.network.max=1g`] }, /network memory min .* mismatch/],
  ["bound-mismatch", { args: ["taskmanager", `-D${TM}.jvm-overhead.max=2g`] }, /IllegalArgumentException/],
  ["invalid-segment-size", { properties: { [`${TM}.segment-size`]: "48k" } }, /must be a power of 2/],
  ["missing-components", { command: RUNNER, notes: { inject: "none" } }, /required configuration option .* is not set/],
  ["key-prefix-collision", { properties: { "env.java.opts": "-Da=b" } }, /Error parsing YAML|Exception/],
  ["invalid-config-file", mounted(SIZED + SIZED), /duplicate key/],
  ["invalid-config-file", mounted(`${SIZED}state.backend.type:\n`), /NullPointerException|Error parsing YAML/],
  ["invalid-config-file", mounted(`${SIZED}state.backend.type:rocksdb\n`), /Error parsing YAML/],
  ["invalid-config-file", mounted(SIZED, "other.yaml"), /config file .* does not exist/],
];

const WARNED = [
  ["small-task-heap", { properties: total("982m"), limit: "1Gi" }],
  ["no-managed-memory", { properties: { "state.backend.type": "rocksdb", [`${TM}.managed.size`]: "0" } }],
  ["few-network-buffers", { properties: { [`${TM}.network.min`]: "1m", [`${TM}.network.max`]: "1m" } }],
  ["jvm-flag-override", options("-Xmx1500m")],
  ["ignored-jvm-flag", { vars: { JVM_ARGS: "-Xmx64m" } }],
  ["small-jobmanager-heap", { args: ["jobmanager"], limit: "640Mi" }],
];

async function launch(release, { files, ...container }) {
  const outcome = admit(pod({ image: `flink:${release}`, ...container }), { configMaps: { conf: files } });
  return { ...outcome, child: await runContainer(release, outcome.stored, { network: await loopback(), files }) };
}

async function expectFailure(release, rule, container, symptom) {
  const { errors, child } = await launch(release, container);
  expect(errors).toContain(rule);
  const status = await Promise.race([
    child.exited,
    eventually(() => expect(child.output()).toMatch(STARTED), 120).then(
      () => 0,
      () => 0,
    ),
  ]);
  expect(status, child.output().slice(-2000)).not.toBe(0);
  expect(child.output()).toMatch(symptom);
}

const STARTED = /Connecting to ResourceManager|Starting the resource manager/;

describe.each(["1.20.5", "2.3.0"])("Flink %s", (release) => {
  test.each(DENIED)("fails on %s: %j", (rule, container, symptom) => expectFailure(release, rule, container, symptom));

  test.each(WARNED)("starts with %s", async (rule, container) => {
    const { allowed, warned, child } = await launch(release, container);
    expect({ allowed, warned }).toEqual({ allowed: true, warned: expect.arrayContaining([rule]) });
    await eventually(() => expect(child.output()).toMatch(STARTED));
  });
});

test("Flink 1.17 adds G1 to a collector in JVM_ARGS, and fails", () =>
  expectFailure(
    "1.17.2",
    "multiple-collectors",
    { vars: { JVM_ARGS: "-XX:+UseParallelGC" } },
    /Multiple garbage collectors/,
  ));

test("Flink 2 does not read flink-conf.yaml", () =>
  expectFailure("2.3.0", "invalid-config-file", mounted(SIZED, "flink-conf.yaml"), /config file .* does not exist/));
