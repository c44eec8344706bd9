import { describe, expect, test } from "vitest";
import { admit, checked, plans, totals } from "../support/admit.js";
import { blueGreen, flinkDeployment, JM, lines, mainTemplate, TM } from "../support/objects.js";

const TOTAL = `${TM}.process.size`;
const total = (options, surroundings) => totals(flinkDeployment(options), surroundings)[1];
const config = (options, surroundings) =>
  admit(flinkDeployment(options), surroundings).stored.spec.flinkConfiguration ?? {};
const limited = (memory) => ({ resources: { limits: { memory } } });
const pair = (request, limit) => ({ tm: { resources: { requests: { memory: request }, limits: { memory: limit } } } });
const defaults = (settings) => ({ operator: { "flink-conf.yaml": lines(settings) } });

describe("precedence", () => {
  test.each([
    ["resource.memory, in Flink's units", { tm: "3G" }, 3072],
    ["resource.memory over flinkConfiguration", { tm: "3Gi", config: { [TOTAL]: "4g" } }, 3072],
    ["the request, not the limit", pair("3Gi", "6Gi"), 3072],
    ["the limit alone", { tm: limited("3Gi") }, 3072],
    ["resources over resource", { tm: { resource: { memory: "2g" }, ...limited("3Gi") } }, 3072],
    ["resource beside empty resources", { tm: { resource: { memory: "3g" }, resources: {} } }, 3072],
    [
      "flinkConfiguration, where CPU alone switches resource off",
      { tm: { resource: { memory: "2g" }, resources: { requests: { cpu: 1 } } }, config: { [TOTAL]: "3g" } },
      3072,
    ],
    [
      "nested keys, the later winning",
      { tm: null, config: { [TOTAL]: "2g", taskmanager: { "memory.process": { size: "3g" } } } },
      3072,
    ],
    ["the template's limit, with nothing else", { tm: null, podTemplate: mainTemplate(limited("3Gi")) }, 3072],
    [
      "the role's template over the common one",
      { tm: { podTemplate: mainTemplate(limited("3Gi")) }, podTemplate: mainTemplate(limited("2Gi")) },
      3072,
    ],
    ["resource.memory over the template's limit", { tm: "3g", podTemplate: mainTemplate(limited("1Gi")) }, 3072],
  ])("%s", (_, options, mib) => {
    expect(total(options)).toBe(mib);
    expect(admit(flinkDeployment(options)).allowed).toBe(true);
  });

  test("templates merge by position, unless the operator is told to merge by name", () => {
    const podTemplate = {
      spec: {
        containers: [
          { name: "sidecar", ...limited("3Gi") },
          { name: "flink-main-container", ...limited("2Gi") },
        ],
      },
    };
    const options = { podTemplate, tm: { podTemplate: mainTemplate({}) } };
    expect(total(options)).toBe(3072);
    expect(total({ ...options, config: { "kubernetes.operator.pod-template.merge-arrays-by-name": true } })).toBe(2048);
  });

  test("the operator's defaults: plain, then the namespace's, from a version on, the version's own, the spec", () => {
    const scoped = "kubernetes.operator.default-configuration";
    const layers = ["flink-version.v1_20.", "flink-version.v1_19+.", "flink-version.v1_18+.", "namespace.default."].map(
      (scope) => `${scoped}.${scope}${TOTAL}`,
    );
    const others = {
      [`${scoped}.namespace.other.${TOTAL}`]: "9g",
      [`${scoped}.flink-version.v2_0+.${TOTAL}`]: "9g",
      [`${scoped}.flink-version.v1_19.${TOTAL}`]: "9g",
    };
    const keys = [...layers, TOTAL];
    keys.forEach((_, strongest) => {
      const present = Object.fromEntries(keys.map((key, i) => [key, `${2000 + i}m`]).slice(strongest));
      expect(total({ tm: null }, defaults({ ...present, ...others }))).toBe(2000 + strongest);
    });
    expect(total({ tm: null, config: { [TOTAL]: "3g" } }, defaults({ [layers[0]]: "2g" }))).toBe(3072);
  });

  test("a missing total is denied only when the operator's defaults are known", () => {
    expect(admit(flinkDeployment({ tm: null }))).toMatchObject({
      allowed: true,
      warned: ["missing-total", "unseen-input"],
    });
    expect(admit(flinkDeployment({ tm: null }), defaults({})).errors).toEqual(["missing-total"]);
    expect(admit(flinkDeployment({ tm: "512m" }), { operator: "unreadable" }).allowed).toBe(true);
  });
});

test.each([
  ["2Gi", "4Gi", [], undefined],
  ["2048m", "4096m", [], undefined],
  ["2G", "2Gi", ["mixed-units"], "limit of 2199Mi"],
  ["2048m", "4Gi", ["mixed-units"], "limit of 2147483647Mi"],
  ["2Gi", "2G", ["invalid-limit-factor"], "1907 MiB"],
  ["2Gi", "4096m", ["invalid-limit-factor"], "units: 0."],
  ["2g", "4g", ["invalid-limit-factor"], "cannot read"],
  ["4Gi", "2Gi", ["invalid-limit-factor"], "below its 4096 MiB"],
])("a request of %s with a limit of %s", (request, limit, rules, words) => {
  const findings = checked(flinkDeployment(pair(request, limit))).findings.filter(
    ({ severity }) => severity !== "info",
  );
  expect(findings.map(({ rule }) => rule)).toEqual(rules);
  if (words) expect(findings[0].message).toContain(words);
});

describe("injection", () => {
  test("writes every component and the JVM options, but no total beneath a field that overrides it", () => {
    const written = config({ tm: "4g", mode: "standalone" });
    expect(written).toMatchObject({
      [`${TM}.managed.size`]: "1438814063b",
      [`${TM}.network.min`]: "359703515b",
      [`${TM}.jvm-overhead.max`]: "429496736b",
      [`${JM}.heap.size`]: "469762048b",
      "containerized.taskmanager.env.JVM_ARGS":
        "-Xmx1664299798 -XX:MaxDirectMemorySize=493921243 -XX:MaxMetaspaceSize=268435456",
      "containerized.master.env.JVM_ARGS": "-Xmx469762048 -XX:MaxMetaspaceSize=268435456",
    });
    expect(Object.keys(written).filter((key) => /process\.size|env\.java/.test(key))).toEqual([]);
  });

  test("leaves alone what the user wrote, and closes an older name with the current one", () => {
    const own = { taskmanager: { memory: { managed: { size: "100m" } } }, "taskmanager.network.memory.max": "1g" };
    const written = config({ config: own, podTemplate: mainTemplate({ env: [{ name: "JVM_ARGS", value: "-Dx" }] }) });
    expect(written).toMatchObject(own);
    expect(Object.keys(written).filter((key) => /managed|memory.network.max|JVM_ARGS/.test(key))).toEqual([
      `${TM}.network.max`,
    ]);
  });

  test.each([
    ["autotuning", { config: { job: { autoscaler: { enabled: true, "memory.tuning.enabled": "true" } } } }],
    [
      "autotuning under its older keys",
      {
        config: {
          "kubernetes.operator.job.autoscaler.enabled": "true",
          "kubernetes.operator.job.autoscaler.memory.tuning.enabled": "true",
        },
      },
    ],
    ["a vendor's dialect with no flinkVersion", { flinkVersion: undefined, emrReleaseLabel: "emr-7" }],
    ["a version that is newer than we know", { flinkVersion: "v2_4" }],
    ["inject: total", { notes: { inject: "total" } }],
  ])("is the total alone for %s", (_, options) => {
    expect(config({ ...options, tm: { podTemplate: mainTemplate(limited("3Gi")) } })).toEqual({
      ...options.config,
      [TOTAL]: "3072m",
    });
  });

  test("makes no key the prefix of another for Flink 2", () => {
    const keys = Object.keys(config({ flinkVersion: "v2_0", config: { [`${TM}.managed`]: "1g" } }));
    expect(keys.filter((key) => keys.some((other) => other.startsWith(`${key}.`)))).toEqual([]);
  });

  test("goes into a blue/green parent, whose children are copies that we neither change nor deny", () => {
    const { stored } = admit(blueGreen(flinkDeployment()));
    const metadata = { name: "flink-blue", ownerReferences: [{ kind: "FlinkBlueGreenDeployment", controller: true }] };
    const child = { ...flinkDeployment({ metadata }), spec: stored.spec.template.spec };
    expect(admit(child)).toMatchObject({ allowed: true, patch: [], warnings: [] });
    expect(plans(child).map(({ memory }) => memory)).toEqual(plans(flinkDeployment()).map(({ memory }) => memory));
    expect(admit(flinkDeployment({ metadata, tm: "512m" })).allowed).toBe(true);
  });

  test("passes over canaries, with a spec or without", () => {
    const canary = flinkDeployment({ tm: null, metadata: { labels: { "flink.apache.org/canary": "true" } } });
    for (const object of [canary, { ...canary, spec: undefined }])
      expect(admit(object)).toMatchObject({ allowed: true, patch: [], warnings: [] });
  });
});

test("the operator's own Flink has to resolve it too, unless pins settle the matter", () => {
  // 1.16 caps network memory at 1g. The operator's 1.20 does not, and so runs out.
  const options = { flinkVersion: "v1_16", tm: "16g", config: { [`${TM}.network.fraction`]: "0.6" } };
  expect(admit(flinkDeployment(options)).allowed).toBe(true);
  expect(admit(flinkDeployment({ ...options, notes: { inject: "none" } })).message).toContain(
    "with Flink 1.20's client",
  );
});
