/** The operator's own reading of a FlinkDeployment, and which operator's defaults count. */
import { describe, expect, test } from "vitest";
import { parseConfigMap } from "../../src/kubernetes/config-map.js";
import { readOperators } from "../../src/workloads/operator/installation.js";
import { admit, applied, checked, plans, totals } from "../support/admit.js";
import { flinkDeployment, JM, lines, MIB, mainTemplate, pod, TM } from "../support/objects.js";
import { operatorDeployment } from "../support/operator.js";

const TOTAL = `${TM}.process.size`;
const METASPACE = `${TM}.jvm-metaspace.size`;
const written = (options, surroundings) => admit(flinkDeployment(options), surroundings).stored.spec.flinkConfiguration;

function expectFixed(object) {
  const { fixes } = checked(object).findings.find(({ severity }) => severity === "error");
  expect(fixes).not.toEqual([]);
  for (const { patch } of fixes) expect(admit(applied(object, patch())).errors).toEqual([]);
}

describe("the operator's defaults", () => {
  const WATCHED = "kubernetes.operator.watched.namespaces";
  const file = (size, more) => lines({ [METASPACE]: size, ...more });
  function cluster(configMaps, ...deployments) {
    const named = Object.keys(configMaps)
      .map((id) => id.split("/"))
      .flatMap(([namespace, name]) => (name === "flink-operator-config" ? { namespace, name } : []));
    return { operators: readOperators(named, deployments, (namespace, name) => configMaps[`${namespace}/${name}`]) };
  }
  const both = { "a/flink-operator-config": { "flink-conf.yaml": file("300m"), "config.yaml": file("400m") } };
  const two = (first, second) => ({
    "a/flink-operator-config": { "flink-conf.yaml": file("300m", first) },
    "b/flink-operator-config": { "flink-conf.yaml": file("400m", second) },
  });
  const override = { "a/override": { "flink-conf.yaml": file("500m") } };

  test.each([
    ["the file that its Deployment mounts", cluster(both, operatorDeployment("a", { file: "config.yaml" })), 400],
    ["the other file", cluster(both, operatorDeployment("a")), 300],
    ["CONF_OVERRIDE_DIR", cluster({ ...both, ...override }, operatorDeployment("a", { override: "override" })), 500],
    ["the operator that watches the namespace", cluster(two({ [WATCHED]: "x,y" }, { [WATCHED]: "z, default" })), 400],
    [
      "WATCH_NAMESPACES, over the file's",
      cluster(two({ [WATCHED]: "default" }), operatorDeployment("a", { watched: "x" }), operatorDeployment("b")),
      400,
    ],
    [
      "not a namesake that no operator mounts",
      cluster(two({}, { [WATCHED]: "default" }), operatorDeployment("a")),
      300,
    ],
    [
      "either of two files that agree on memory",
      cluster({
        "a/flink-operator-config": { "flink-conf.yaml": file("300m", { "metrics.x": 1 }), "config.yaml": file("300m") },
      }),
      300,
    ],
  ])("come from %s", (_, surroundings, mib) => {
    expect(written({}, surroundings)[METASPACE]).toBe(`${mib * MIB}b`);
    expect(admit(flinkDeployment({ tm: null }), surroundings).errors).toEqual(["missing-total"]);
  });

  test.each([
    ["two files, with no Deployment to choose", cluster(both)],
    ["two operators that both watch", cluster(two({}, { [WATCHED]: "default" }))],
    ["operators that all watch elsewhere", cluster(two({ [WATCHED]: "x" }, { [WATCHED]: "y" }))],
    ["an override that is missing", cluster(both, operatorDeployment("a", { override: "override" }))],
    ["a file that is not mounted", cluster(both, operatorDeployment("a", { file: "log4j.properties" }))],
  ])("are unseen with %s: no pins, no denial", (_, surroundings) => {
    expect(admit(flinkDeployment(), surroundings)).toMatchObject({
      allowed: true,
      patch: [],
      warned: ["unseen-input", "unseen-input"],
    });
    const limited = { podTemplate: mainTemplate({ resources: { limits: { memory: "3Gi" } } }) };
    for (const tm of [null, "512m", limited]) {
      expect(admit(flinkDeployment({ tm }), surroundings)).toMatchObject({ allowed: true, patch: [] });
    }
  });

  test("in doubt, the plan that is shown is that of the file which the chart's values filled", () => {
    const base = "parallelism.default: 1\n";
    const data = { "flink-conf.yaml": base, "config.yaml": `${base}${TOTAL}: 4g\n${JM}.process.size: 2g` };
    expect(totals(flinkDeployment({ tm: null, jm: null }), { operator: data })).toEqual([2048, 4096]);
  });
});

describe("a process size beside resource.memory", () => {
  const config = { [TOTAL]: "1728m" };

  test.each(["job.autoscaler.memory.tuning.enabled", "kubernetes.operator.job.autoscaler.memory.tuning.enabled"])(
    "wins under %s alone",
    (key) => {
      const object = flinkDeployment({ config: { ...config, [key]: "true" } });
      expect(totals(object)).toEqual([1024, 1728]);
      expect(admit(object).warnings).toEqual([
        expect.stringMatching(/resource.memory has no effect: with memory tuning/),
      ]);
    },
  );

  test("leaves the TaskManager unpinned, since a switch could put either total in force", () => {
    expect(Object.keys(written({ config })).filter((key) => key.startsWith(TM))).toEqual([TOTAL]);
    expect(written({ config: { [TOTAL]: "2g" } })).toHaveProperty([`${TM}.flink.size`]);
  });
});

describe("a legacy heap key", () => {
  test("is read as the pod reads it", () => {
    const memory = (options) => plans(flinkDeployment({ jm: "2048m", ...options })).map((plan) => plan?.memory);
    expect(memory({ config: { "jobmanager.heap.size": "1024m" } })[0].heap).toBe(BigInt(1024 * MIB));
    const config = { "taskmanager.heap.size": "1024m" };
    expect(Number(memory({ config, mode: "standalone" })[1].taskHeap) / MIB).toBeCloseTo(256, 0);
    expect(Number(memory({ config })[1].taskHeap) / MIB).toBeCloseTo(538, 0);
  });

  test.each([
    [{ jm: "2048m", config: { "jobmanager.heap.size": "2048m" } }, "components-exceed-total", "2048 MiB"],
    [
      { jm: null, config: { "jobmanager.heap.size": "2048m" } },
      "exceeds-limit",
      "2702.2 MiB in a pod with a limit of 2048",
    ],
    [{ tm: null, config: { "taskmanager.heap.size": "3g" } }, "missing-total", "validator"],
    [{ tm: null, config: { "taskmanager.heap.mb": "3000" } }, "missing-total", "validator"],
  ])("%j is denied", (options, rule, words) => {
    expect(admit(flinkDeployment(options))).toMatchObject({ errors: [rule], message: expect.stringContaining(words) });
    expectFixed(flinkDeployment(options));
  });
});

describe("Flink 2's prefix check", () => {
  test.each([
    { "kubernetes.taskmanager.cpu": "1" },
    { "kubernetes.container.image": "flink:2.0" },
    { "kubernetes.pod-template-file": "/template.yaml" },
    { "high-availability": "kubernetes" },
    { "kubernetes.namespace.team": "a" },
  ])("counts the operator's own keys against %j", (config) => {
    const object = flinkDeployment({ flinkVersion: "v2_0", image: "flink:2.0", config });
    expect(admit(object)).toMatchObject({
      errors: ["key-prefix-collision"],
      message: expect.stringContaining("operator's own"),
    });
    expectFixed(object);
    expect(admit(flinkDeployment({ config })).allowed).toBe(true);
  });

  test("does not count a key that the operator leaves out", () => {
    const options = { tm: { resource: { memory: "2g" } }, config: { "kubernetes.taskmanager.cpu": "1" } };
    expect(admit(flinkDeployment({ flinkVersion: "v2_0", ...options })).allowed).toBe(true);
  });

  test.each(["containerized.master.env", "containerized", TM, `${TM}.managed.size.max`])(
    "is not failed by what we add beside %s",
    (key) => {
      const keys = Object.keys(written({ flinkVersion: "v2_0", image: "flink:2.0", config: { [key]: "1" } }));
      expect(keys.filter((each) => keys.some((other) => other.startsWith(`${each}.`)))).toEqual([]);
    },
  );
});

test.each([
  [{ podTemplate: mainTemplate({ envFrom: [{ configMapRef: { name: "jvm" } }] }) }, false],
  [{ podTemplate: mainTemplate({ envFrom: [{ prefix: "JVM_", secretRef: { name: "jvm" } }] }) }, false],
  [{ podTemplate: mainTemplate({ env: [{ name: "JVM_ARGS", valueFrom: { secretKeyRef: { name: "jvm" } } }] }) }, false],
  [{ config: { "kubernetes.env.secretKeyRef": "env:JVM_ARGS,secret:jvm,key:args" } }, false],
  [{ config: { "kubernetes.pod-template-file.default": "/template.yaml" } }, false],
  [{ config: { "env.java.opts.client": "-Xms2g" } }, false],
  [{ image: "registry.example/orders:7" }, false],
  [{ image: "registry.example/orders:7", notes: { assume: "stock" } }, true],
  [{ podTemplate: mainTemplate({ envFrom: [{ prefix: "AWS_", secretRef: { name: "aws" } }] }) }, true],
  [{ config: { "kubernetes.env.secretKeyRef": "env:TOKEN,secret:s,key:token" } }, true],
  [{ image: undefined }, true],
])("%j gets its settings, and JVM_ARGS: %s", (options, injected) => {
  const config = written(options);
  expect(config).toHaveProperty([`${TM}.managed.size`]);
  expect(Object.keys(config).filter((key) => key.endsWith(".JVM_ARGS"))).toHaveLength(injected ? 2 : 0);
});

test("before 1.18.1 JVM_ARGS holds one option, since PyFlink passes it on as one argument", () => {
  expect(written({ flinkVersion: "v1_17" })["containerized.master.env.JVM_ARGS"]).toBe("-Xmx469762048");
});

test("our lines never take FLINK_PROPERTIES over its limit", () => {
  const properties = "a: b\n".repeat(1995);
  expect(admit(pod({ image: "flink:1.15", args: ["jobmanager"], properties }))).toMatchObject({ allowed: true });
});

test.each([
  ["2.Gi", true],
  ["2.e9", true],
  ["1Pi", true],
  ["1Ei", false],
  ["1E", false],
  ["1e16", false],
  ["2.0Gi", false],
])("the operator takes %s as a size: %s", (tm, allowed) => {
  expect(admit(flinkDeployment({ tm })).errors).toEqual(allowed ? [] : ["invalid-size"]);
});

test("a file under binaryData is mounted, and is no variable", () => {
  const text = Buffer.from(`# caf\xe9\n${TOTAL}: 1500m\n`, "latin1").toString("base64");
  const { data } = parseConfigMap({ binaryData: { "flink-conf.yaml": text, FLINK_PROPERTIES: text } });
  expect(totals(pod({ mount: true }), { configMaps: { conf: data } })).toEqual([1500]);
  expect(totals(pod({ envFrom: [{ configMapRef: { name: "conf" } }] }), { configMaps: { conf: data } })).toEqual([
    2048,
  ]);
});

test("of projected sources the last that may hold the file counts", () => {
  const configMaps = { a: { "flink-conf.yaml": `${TOTAL}: 8g` }, b: { "flink-conf.yaml": `${TOTAL}: 1500m` } };
  const [a, b, secret] = [{ configMap: { name: "a" } }, { configMap: { name: "b" } }, { secret: { name: "s" } }];
  const projecting = (...sources) =>
    pod({ mount: true, spec: { volumes: [{ name: "conf", projected: { sources } }] } });
  expect(totals(projecting(a, b), { configMaps })).toEqual([1500]);
  expect(admit(projecting(secret, a), { configMaps }).errors).toEqual(["exceeds-limit"]);
  expect(admit(projecting(a, secret), { configMaps })).toMatchObject({
    patch: [],
    warnings: [expect.stringContaining("Secret s")],
  });
});

test.each([[[]], [["jobManager"]], [["taskManager"]]])(
  "a malformed pod template under %j is named by its path",
  (role) => {
    for (const [podTemplate, field] of [
      [{ spec: { containers: "main" } }, "podTemplate.spec.containers must be a list"],
      [0, "podTemplate must be a map"],
    ]) {
      const object = flinkDeployment();
      const holder = role.reduce((node, name) => node[name], object.spec);
      holder.podTemplate = podTemplate;
      expect(() => checked(object)).toThrow(["spec", ...role, field].join("."));
      expect(holder.podTemplate).toBe(podTemplate);
    }
  },
);

test.each([0, 100])("with %i other keys, Flink 2's colliding keys are found", (count) => {
  const others = Object.fromEntries(Array.from({ length: count }, (_, index) => [`job.key${index}`, "x"]));
  const rules = (keys) =>
    checked(flinkDeployment({ flinkVersion: "v2_0", config: { ...others, ...keys } })).findings.map(({ rule }) => rule);
  expect(rules({ "a.b": "1", "a.bc": "2" })).not.toContain("key-prefix-collision");
  expect(rules({ "a.b.c": "1", "a.b": "2" })).toContain("key-prefix-collision");
  // The operator adds execution.target itself.
  expect(rules({ execution: "1" })).toContain("key-prefix-collision");
  expect(rules({ "execution.target.name": "1" })).toContain("key-prefix-collision");
});

test.each(["taskmanager", TM, `${TM}.managed`, `${TM}.managed.size.max`])(
  "no TaskManager pin is written beside the key %s, which Flink 2 could not nest with it",
  (key) => {
    const pins = (config) =>
      Object.keys(written({ flinkVersion: "v2_0", config })).filter((each) => each === `${TM}.managed.size`);
    expect(pins({})).toHaveLength(1);
    expect(pins({ [key]: "1" })).toEqual([]);
  },
);
