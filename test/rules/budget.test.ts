import { describe, expect, test } from "vitest";
import { verdictOnProcess } from "../../src/engine/verdict.js";
import { parseVersion } from "../../src/memory/version.js";
import { runChecks } from "../../src/rules/check.js";
import { SIZED_CHECKS } from "../../src/rules/checks/settings.js";
import { describeChanges } from "../../src/rules/fix/present.js";
import { findFixes } from "../../src/rules/fix/search.js";
import { errorsOf, stopsProcess } from "../../src/rules/problem.js";
import { DEFAULT_POLICY } from "../../src/workloads/annotations.js";
import { processOf } from "../../src/workloads/described.js";
import { admit, applied, checked, plans } from "../support/admit.js";
import { flinkDeployment, JM, lines, MIB, pod, TM } from "../support/objects.js";

const fd = (config, more = {}) => flinkDeployment({ config, ...more });
const version = (line) => ({ flinkVersion: `v${line.replace(".", "_")}`, image: `flink:${line}` });
const job = (parallelism) => ({ job: { parallelism } });
const flags = (text, more = {}) => fd({ "env.java.opts.taskmanager": text }, more);
const rulesOf = (object) => checked(object).findings.map(({ rule }) => rule);
const SLOTS = "taskmanager.numberOfTaskSlots";
const ROCKS = "state.backend.rocksdb";
const ROCKSDB = { "state.backend.type": "rocksdb" };
const BATCH = { "execution.runtime-mode": "BATCH" };
const POOL = `${TM}.framework.off-heap.batch-shuffle.size`;
const PER_CHANNEL = "taskmanager.network.memory.buffers-per-channel";
const INTERVAL = { "execution.checkpointing.interval": "10s" };

describe("each configuration draws exactly these rules", () => {
  test.each([
    [
      "an ordinary RocksDB job",
      fd({ ...ROCKSDB, ...INTERVAL, "state.checkpoints.dir": "s3://b", [SLOTS]: 4 }, job(32)),
    ],
    ["no backend, beside RocksDB's options", fd({ [`${ROCKS}.metrics.estimate-num-keys`]: "true" })],
    ["a heap backend beside them", fd({ "state.backend.type": "hashmap", [`${ROCKS}.localdir`]: "/data" })],
    ["task heap given as framework heap", fd({ [`${TM}.framework.heap.size`]: "640m" })],
    [
      "task heap that the framework has to share",
      fd({ [`${TM}.framework.heap.size`]: "0m" }, { tm: "1g" }),
      "small-task-heap",
    ],

    ["a read pool in Kubernetes' units", fd({ [POOL]: "64Mi" }), "invalid-size"],
    ["a least segment in them", fd({ [`${TM}.min-segment-size`]: "1Ki" }), "invalid-size"],
    ["a slot's RocksDB size in them", fd({ ...ROCKSDB, [`${ROCKS}.memory.fixed-per-slot`]: "1Gi" }), "invalid-size"],
    ["a block cache in them", fd({ ...ROCKSDB, [`${ROCKS}.block.cache-size`]: "256Mi" }), "invalid-size"],
    [
      "the same in a batch job",
      fd({ ...ROCKSDB, ...BATCH, [`${ROCKS}.block.cache-size`]: "1Gi" }),
      "invalid-job-option",
    ],
    ["a ratio in percent", fd({ ...ROCKSDB, [`${ROCKS}.memory.write-buffer-ratio`]: "40%" }), "invalid-fraction"],
    ["a buffer count with a unit", fd({ [PER_CHANNEL]: "2k" }), "invalid-value"],
    ["that count where it is gone", fd({ [PER_CHANNEL]: "2k" }, version("2.0")), "removed-key"],
    ["an option before its time", fd({ [`${ROCKS}.memory.fixed-per-tm`]: "1g" }, version("1.16")), "removed-key"],
    ["a cache without a unit", fd({ ...ROCKSDB, [`${ROCKS}.block.cache-size`]: "256" }), "bare-number"],
    [
      "a segment above the read pool",
      fd({ [`${TM}.segment-size`]: "128m" }),
      "segment-size-conflict",
      "few-network-buffers",
    ],
    [
      "a starting segment above the segment",
      fd({ [`${TM}.starting-segment-size`]: "64kb" }, version("2.2")),
      "segment-size-conflict",
    ],
    [
      "ForSt's ratios",
      fd({ "state.backend.type": "forst", "state.backend.forst.memory.write-buffer-ratio": 0.95 }, version("2.2")),
      "invalid-backend-ratios",
    ],
    [
      "ratios of a backend that is not configured",
      fd({ [`${ROCKS}.memory.write-buffer-ratio`]: 0.95 }),
      "invalid-job-option",
    ],

    ["no framework off-heap", fd({ [`${TM}.framework.off-heap.size`]: "0m" }), "jvm-direct-too-small"],
    [
      "task off-heap in its place",
      fd({ [`${TM}.framework.off-heap.size`]: "0m", [`${TM}.task.off-heap.size`]: "128m" }),
    ],
    ["a JobManager's 32m of metaspace", fd({ [`${JM}.jvm-metaspace.size`]: "32m" }), "metaspace-too-small"],
    ["32m where less is loaded", fd({ [`${TM}.jvm-metaspace.size`]: "32m" }, version("1.17")), "small-metaspace"],
    [
      "32m that a flag overrides",
      fd({ [`${TM}.jvm-metaspace.size`]: "32m", "env.java.opts.taskmanager": "-XX:MaxMetaspaceSize=256m" }),
      "jvm-flag-override",
    ],
    ["a JobManager with 4m of heap", fd({}, { jm: "580m" }), "heap-too-small"],
    ...[
      "-XX:MaxDirectMemorySize=512mb",
      "-XX:MaxMetaspaceSize=512Mi",
      "-Xmn512mb",
      "-XX:MaxRAMPercentage=75%",
      "-Xss64k",
    ].map((flag) => [flag, flags(flag), "invalid-jvm-flag"]),
    ["an experimental flag", flags("-XX:G1NewSizePercent=30"), "invalid-jvm-flag"],
    ["one that is unlocked", flags("-XX:+UnlockExperimentalVMOptions -XX:G1NewSizePercent=30")],
    ["one that a variable may unlock", flags("$GC -XX:G1NewSizePercent=30")],
    ["a quoted value", flags('-Xss"1m" -Da=b')],
    ["CMS beside G1 on Flink 2", flags("-XX:+UseConcMarkSweepGC -XX:+UseG1GC", version("2.2")), "ignored-jvm-flag"],

    ["a RocksDB size that idle managed memory covers", fd({ ...ROCKSDB, [`${ROCKS}.memory.fixed-per-slot`]: "512m" })],
    ["one that it does not", fd({ ...ROCKSDB, [`${ROCKS}.memory.fixed-per-slot`]: "1g" }), "native-exceeds-limit"],
    [
      "one that the limit factor covers",
      fd({ ...ROCKSDB, [`${ROCKS}.memory.fixed-per-slot`]: "2g", "kubernetes.taskmanager.memory.limit-factor": 2 }),
    ],
    [
      "a size for the TaskManager",
      fd({ ...ROCKSDB, [`${ROCKS}.memory.managed`]: false, [`${ROCKS}.memory.fixed-per-tm`]: "8g" }),
      "native-exceeds-limit",
    ],
    ["unmanaged Python", fd({ "python.fn-execution.memory.managed": false }), "unbounded-native-memory"],
    [
      "with task off-heap for it",
      fd({ "python.fn-execution.memory.managed": false, [`${TM}.task.off-heap.size`]: "256m" }),
    ],

    [
      "96 tasks on 2048 buffers",
      fd({ [SLOTS]: 8, [`${TM}.network.max`]: "64m" }, { tm: "4g", ...job(96) }),
      "few-network-buffers",
    ],
    [
      "16 on as few",
      fd({ [SLOTS]: 16, [`${TM}.network.max`]: "64m" }, { tm: "4g", ...job(16) }),
      "few-network-buffers",
    ],
    ["4 on as few", fd({ [SLOTS]: 4, [`${TM}.network.max`]: "64m" }, { tm: "4g", ...job(4) })],
    ["many buffers a channel", fd({ [SLOTS]: 2, [PER_CHANNEL]: 2048 }, job(4)), "few-network-buffers"],
    ["a pod's default parallelism", pod({ properties: { "parallelism.default": 2000 } }), "few-network-buffers"],
    ["a batch job of that width", fd(BATCH, job(2000))],
    ["a batch job without managed memory", fd({ ...BATCH, [`${TM}.managed.fraction`]: 0 }), "no-managed-memory"],
    [
      "large sort buffers",
      fd({ ...BATCH, [SLOTS]: 4, "taskmanager.network.sort-shuffle.min-buffers": 2048 }, job(4)),
      "few-network-buffers",
    ],
    [
      "the default read pool in little off-heap",
      fd({ ...BATCH, [`${TM}.framework.off-heap.size`]: "64m" }),
      "large-read-pool",
    ],
    ["checkpoints with RocksDB and no directory", fd({ ...ROCKSDB, ...INTERVAL }), "checkpoints-on-heap"],
    [
      "a directory under a key from 1.20",
      fd({ ...INTERVAL, "execution.checkpointing.dir": "s3://b" }, version("1.19")),
      "checkpoints-on-heap",
    ],

    [
      "a fraction held at its maximum",
      fd({ [`${TM}.jvm-overhead.fraction`]: 0.25 }, { tm: "16g" }),
      "ignored-fraction",
    ],
    [
      "network memory's, through 1.16",
      fd({ [`${TM}.network.fraction`]: 0.3 }, { tm: "16g", ...version("1.16") }),
      "ignored-fraction",
    ],
    ["and from 1.17", fd({ [`${TM}.network.fraction`]: 0.3 }, { tm: "16g" })],
    ["a maximum that lets the fraction through", fd({ [`${TM}.jvm-overhead.max`]: "3g" }, { tm: "16g" })],
    [
      "the defaults, written out",
      fd(
        { [`${TM}.network.fraction`]: 0.1, [`${TM}.network.min`]: "64mb", [`${TM}.network.max`]: "1gb" },
        { tm: "16g" },
      ),
    ],
    [
      "a fraction under a remainder",
      fd({ [`${TM}.task.heap.size`]: "600m", [`${TM}.network.fraction`]: 0.3 }),
      "ignored-fraction",
    ],
  ])("%s", (_, object, ...rules) => expect(rulesOf(object)).toEqual(rules));
});

test.each([
  [`${TM}.heap.size`, `${TM}.task.heap.size`],
  [`${TM}.off-heap.size`, `${TM}.task.off-heap.size`],
  [`${TM}.metaspace.size`, `${TM}.jvm-metaspace.size`],
  [`${JM}.task.heap.size`, `${JM}.heap.size`],
  ["kubernetes.taskmanager.memory.limit", "kubernetes.taskmanager.memory.limit-factor"],
  [`${ROCKS}.memory.fixed-per-slots`, `${ROCKS}.memory.fixed-per-slot`],
])("%s is taken for %s", (key, meant) => {
  expect(admit(fd({ [key]: "2g" })).warnings).toEqual([expect.stringContaining(`did you mean ${meant}?`)]);
});

describe("what the reader knows of the container", () => {
  const sizingWith = (config, facts) => {
    const settings = Object.entries(config).map(([key, value]) => ({
      key,
      value,
      source: { kind: "file", name: "f" },
    }));
    return { ...processOf("taskmanager", parseVersion("1.20"), settings), ...facts };
  };
  const rulesWith = (config, facts) =>
    verdictOnProcess(sizingWith({ [`${TM}.process.size`]: "2g", ...config }, facts), {
      ...DEFAULT_POLICY,
      ignore: ["no-memory-limit"],
    }).findings.map(({ rule }) => rule);

  test("CMS is a second collector only on a Java that has it", () => {
    const config = { "env.java.opts.all": "-XX:+UseConcMarkSweepGC -XX:+UseG1GC" };
    expect([11, 17].map((javaVersion) => rulesWith(config, { javaVersion }))).toEqual([
      ["multiple-collectors"],
      ["ignored-jvm-flag"],
    ]);
  });

  test("a pod that Flink sized without metaspace draws a warning", () => {
    const rulesAt = (size) => {
      const config = { [`${TM}.process.size`]: "2g", [`${TM}.jvm-metaspace.size`]: size };
      const sizing = runChecks(sizingWith(config, { launcher: "sized" }), DEFAULT_POLICY);
      const problems = [];
      for (const check of SIZED_CHECKS) check(sizing, problems);
      return problems.map(({ rule }) => rule);
    };
    expect([rulesAt("0b"), rulesAt("256m")]).toEqual([["small-metaspace"], []]);
  });

  test("RocksDB is warned of only where jemalloc is known to be missing", () => {
    expect([false, true, undefined].map((jemalloc) => rulesWith(ROCKSDB, { jemalloc }))).toEqual([
      ["no-jemalloc"],
      [],
      [],
    ]);
  });
});

test("a backend's malformed size does not stop the process, and the shuffle's does", () => {
  const stops = (config) => errorsOf(checked(fd(config)).sizings[1]).map(stopsProcess);
  expect([stops({ ...ROCKSDB, [`${ROCKS}.block.cache-size`]: "1Gi" }), stops({ [POOL]: "1Gi" })]).toEqual([
    [false],
    [true],
  ]);
});

test("a new error is not held against a stored object", () => {
  const old = fd({ ...ROCKSDB, [`${ROCKS}.memory.write-buffer-ratio`]: "0.95" });
  expect(admit({ ...old, spec: { ...old.spec, image: "job:8" } }, { old })).toMatchObject({
    allowed: true,
    warned: ["invalid-backend-ratios"],
  });
});

describe("fixes", () => {
  const afterEachFix = (object) => checked(object).findings[0].fixes.map(({ patch }) => applied(object, patch()));

  test.each([
    ["much metaspace in a small container", fd({ [`${TM}.jvm-metaspace.size`]: "512m" }, { tm: "896m" })],
    ["a large read pool", fd({ ...BATCH, [`${TM}.framework.off-heap.size`]: "768m", [POOL]: "640m" })],
    ["a read pool to respell", fd({ ...BATCH, [POOL]: "256Mi" })],
    ["little metaspace to respell", fd({ [`${TM}.jvm-metaspace.size`]: "40Mi" })],
    ["a wide job in a small container", fd({ [SLOTS]: 4 }, { tm: "512m", ...job(500) })],
    ["much managed memory for RocksDB", fd({ ...ROCKSDB, [`${TM}.managed.size`]: "2g" }, { tm: "800m" })],
  ])("for %s draw no warning", (_, object) => {
    const fixed = afterEachFix(object);
    expect(fixed.length).toBeGreaterThan(0);
    for (const each of fixed) expect(rulesOf(each)).toEqual([]);
  });

  test("take nothing below its default, even where the warning is silenced", () => {
    const object = fd({ [`${TM}.jvm-metaspace.size`]: "512m" }, { tm: "896m", notes: { ignore: "small-metaspace" } });
    for (const each of afterEachFix(object))
      expect(plans(each)[1].memory.jvmMetaspace).toBeGreaterThanOrEqual(256 * MIB);
  });

  test.each([
    [{ [PER_CHANNEL]: "two" }, `add ${PER_CHANNEL}: "2"`],
    [{ ...ROCKSDB, [`${ROCKS}.memory.high-prio-pool-ratio`]: "0.8" }, 'high-prio-pool-ratio: "0.1"'],
  ])("override the operator's default %j", (settings, words) => {
    const { findings } = checked(fd({}), { operator: { "flink-conf.yaml": lines(settings) } });
    expect(findings[0].fixes.map(({ description }) => description)).toEqual([expect.stringContaining(words)]);
  });

  const offers = (object, facts, options = {}) => {
    const { process } = checked(object, options).sizings.at(-1);
    const sizing = runChecks({ ...process, ...facts }, DEFAULT_POLICY);
    return findFixes(sizing, errorsOf(sizing)[0]).map(({ changes }) => describeChanges(changes));
  };

  test("name a FlinkDeployment's memory field", () => {
    const memoryField = ["spec", "taskManager", "resource", "memory"];
    expect(offers(fd({}, { tm: null }), { memoryField }, { operator: {} })).toEqual([
      'set spec.taskManager.resource.memory to "2g"',
    ]);
  });

  test("stay within the largest limit of the namespace", () => {
    const config = { [`${TM}.managed.size`]: "1536m" };
    const first = (object, mebibytes) => offers(object, { largestLimit: BigInt(mebibytes * MIB) })[0];
    expect(first(fd(config), 3072)).toContain('memory to "3g"');
    expect(first(fd(config), 2816)).toContain('memory to "2816m"');
    expect(first(fd(config), 2048)).toContain('managed.size: "1088m"');
    expect(first(fd({ ...config, "kubernetes.taskmanager.memory.limit-factor": 2 }), 5632)).toContain(
      'memory to "2816m"',
    );
    expect(first(pod({ properties: config }), 2816)).toContain('memory to "2816Mi"');
  });
});
