import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import {
  parseSize,
  resolveJobManager,
  resolveLocalExecution,
  resolveSlotShares,
  resolveTaskManager,
} from "../../src/index.js";
import { formatQuantity, parseQuantity } from "../../src/kubernetes/quantity.js";
import { parseOperatorMemory } from "../../src/workloads/operator/units.js";
import { JM, TM } from "../support/objects.js";
import { ourAnswer } from "../support/questions.js";

const MIB = 2n ** 20n;
const V = { flinkVersion: "1.20" };

test("the vectors recorded from Flink's jars by `make vectors`", () => {
  const vectors = readFileSync(new URL("vectors.jsonl", import.meta.url), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(new Set(vectors.map(({ release }) => release)).size).toBe(15);
  for (const { release, question, config, flink } of vectors) {
    expect(ourAnswer(question, config, release), JSON.stringify({ release, question, config })).toBe(flink);
  }
});

describe("the library", () => {
  test("gives bytes and flags, with Flink's float rounding", () => {
    expect(resolveTaskManager({ [`${TM}.process.size`]: "1728m" }, V)).toMatchObject({
      ok: true,
      memory: { managed: 536870920n, network: 134217730n, jvmOverhead: 201326592n },
      jvmOptions: [
        "-Xmx536870902",
        "-Xms536870902",
        "-XX:MaxDirectMemorySize=268435458",
        "-XX:MaxMetaspaceSize=268435456",
      ],
    });
    expect(
      resolveTaskManager(
        { [`${TM}.flink.size`]: "1g", [`${TM}.managed.fraction`]: 0.7, [`${TM}.framework.heap.size`]: 0 },
        V,
      ).memory.managed,
    ).toBe(751619263n);
  });

  test("says where each size came from, under the key that the user wrote", () => {
    const { sizes } = resolveTaskManager(
      { "taskmanager.heap.size": "2g", [`${TM}.size`]: "100m", "taskmanager.network.memory.max": "70m" },
      V,
    );
    expect(sizes).toMatchObject({
      totalFlink: { origin: "configured", key: "taskmanager.heap.size" },
      managed: { origin: "configured", key: `${TM}.size` },
      network: { origin: "derived", derivation: "maximum", key: "taskmanager.network.memory.max" },
      jvmMetaspace: { origin: "default", key: `${TM}.jvm-metaspace.size` },
      taskHeap: { origin: "derived", derivation: "remainder" },
    });
  });

  test.each([
    [resolveTaskManager, TM, 982],
    [resolveJobManager, JM, 577],
  ])("has a floor: %#", (resolve, prefix, mib) => {
    expect(resolve({ [`${prefix}.process.size`]: `${mib}m` }, V).ok).toBe(true);
    expect(resolve({ [`${prefix}.process.size`]: `${mib - 1}m` }, V).findings[0].rule).toBe("components-exceed-total");
  });

  test("checks a remainder instead of clamping it, and gives the failure's keys and numbers", () => {
    const config = { [`${TM}.process.size`]: "4g", [`${TM}.task.heap.size`]: "1g", [`${TM}.managed.size`]: "1g" };
    const [finding] = resolveTaskManager(config, V).findings;
    expect(finding).toMatchObject({
      rule: "overhead-out-of-range",
      severity: "error",
      bound: { bytes: 1024n * MIB },
      keys: expect.arrayContaining(Object.keys(config)),
    });
    expect(finding.message).toBe("1280 MiB is left for JVM overhead, which must be at most 1024 MiB");
  });

  test("knows what changed in a patch release, and what 2.0 dropped", () => {
    expect(resolveTaskManager({ [`${TM}.process.size`]: "2g" }, { flinkVersion: "1.10.0" }).memory.jvmMetaspace).toBe(
      96n * MIB,
    );
    const env = { FLINK_JM_HEAP: "300m" };
    expect(resolveJobManager({ "jobmanager.heap.size": "1g" }, { ...V, env }).memory.heap).toBe(300n * MIB);
    expect(resolveJobManager({}, { flinkVersion: "v2_0", env }).findings[0].rule).toBe("missing-total");
  });

  test.each([
    [{}, "1.9", "unsupported-version"],
    [{}, undefined, "unsupported-version"],
    [{ taskmanager: { memory: {} } }, "1.20", "invalid-input"],
  ])("returns bad input as a result: %j on %s", (config, flinkVersion, rule) => {
    expect(resolveTaskManager(config, { flinkVersion })).toMatchObject({ ok: false, findings: [{ rule }] });
  });

  test("divides by slot and by consumer, and skips the resolver for local execution", () => {
    const config = {
      [`${TM}.process.size`]: "4g",
      [`${TM}.managed.size`]: "1000m",
      "taskmanager.numberOfTaskSlots": "2",
    };
    expect(resolveSlotShares(config, { ...V, consumers: ["OPERATOR", "STATE_BACKEND"] })).toMatchObject({
      perSlot: { managed: 500n * MIB },
      managedByConsumer: { OPERATOR: 250n * MIB, STATE_BACKEND: 250n * MIB },
    });
    expect(resolveLocalExecution({ [`${TM}.process.size`]: "1m" }, V).memory).toMatchObject({
      managed: 128n * MIB,
      network: 64n * MIB,
    });
  });
});

test.each([
  // The text, then as Flink, Kubernetes and the operator read it.
  ["2048m", 2n ** 31n, 3n, 2n ** 31n],
  ["2G", 2n ** 31n, 2_000_000_000n, 2n ** 31n],
  ["2g", 2n ** 31n, undefined, 2n ** 31n],
  ["2Gi", undefined, 2n ** 31n, 2n ** 31n],
  ["2 gib", undefined, undefined, 2n ** 31n],
  ["1.5Gi", undefined, 1536n * MIB, undefined],
  ["2.0Gi", undefined, 2n ** 31n, undefined],
  ["2e9", undefined, 2_000_000_000n, 2_000_000_000n],
  ["+2G", undefined, 2_000_000_000n, 2_000_000_000n],
  ["1e6 b", undefined, undefined, 1_000_000n],
  ["-2Gi", undefined, undefined, undefined],
  ["", undefined, undefined, undefined],
  ["1e999999999", undefined, 2n ** 63n - 1n, undefined],
  ["1e-999999999", undefined, 1n, undefined],
])("three syntaxes read %j", (text, flink, kubernetes, operator) => {
  expect([parseSize(text), parseQuantity(text), parseOperatorMemory(text)]).toEqual([flink, kubernetes, operator]);
});

test("a quantity is rounded up, never down", () => {
  expect([2n ** 31n, 1536n * MIB, MIB + 1n].map(formatQuantity)).toEqual(["2Gi", "1536Mi", "2Mi"]);
});
