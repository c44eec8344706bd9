/** The kinds that are checked but never changed, and a namespace's LimitRanges. */
import { describe, expect, test } from "vitest";
import { decide } from "../../src/engine/decide.js";
import { readLimitRange } from "../../src/kubernetes/limit-range.js";
import { readWorkload } from "../../src/workloads/workload.js";
import { admit, applied, checked, contextOf, totals } from "../support/admit.js";
import { flinkDeployment, OWNED, plain, pod, TM, workload } from "../support/objects.js";

const template = (apiVersion, kind) => (limit) => ({ ...workload(kind, pod({ limit })), apiVersion });
const limited = (memory, more?) => ({ resources: { limits: { memory } }, ...more });
const flinkCluster = (spec) =>
  plain({
    apiVersion: "flinkoperator.k8s.io/v1beta1",
    kind: "FlinkCluster",
    metadata: { name: "flink" },
    spec: { flinkVersion: "1.14", image: { name: "flink:1.14.2" }, ...spec },
  });
const application = (tm) => ({
  ...flinkDeployment({ tm }),
  apiVersion: "platform.confluent.io/v1beta1",
  kind: "FlinkApplication",
});

function fixed(object, options?) {
  const { fixes } = checked(object, options).findings.find(({ severity }) => severity === "error");
  return fixes.flatMap((fix) => (fix.patch() ? applied(object, fix.patch()) : []));
}

test.each([
  ["ReplicaSet", template("apps/v1", "ReplicaSet")],
  ["ReplicationController", template("v1", "ReplicationController")],
  ["Rollout", template("argoproj.io/v1alpha1", "Rollout")],
  ["FlinkApplication", application],
  ["FlinkCluster", (memory) => flinkCluster({ taskManager: limited(memory) })],
])("a %s is checked, and not changed even by mutate", (_, make) => {
  expect(admit(make("2Gi"))).toMatchObject({ allowed: true, patch: [], warnings: [] });
  const [good, context] = [make("2Gi"), contextOf()];
  expect(decide({ workload: readWorkload(good, context) }, context).object()).toBe(good);
  expect(admit(make("512Mi"))).toMatchObject({ errors: ["components-exceed-total"], patch: [] });
  expect(admit(fixed(make("512Mi"))[0]).allowed).toBe(true);
  expect(admit({ ...make("512Mi"), metadata: { labels: { a: "b" } } }, { old: make("512Mi") }).allowed).toBe(true);
});

test("a ReplicaSet that a controller owns is denied only if its pods could not start", () => {
  const owned = (options) => workload("ReplicaSet", pod(options), OWNED);
  expect(admit(owned({ properties: { [`${TM}.process.size`]: "3g" } })).allowed).toBe(true);
  expect(admit(owned({ properties: { [`${TM}.process.size`]: "3Gi" } })).allowed).toBe(false);
});

describe("a FlinkCluster", () => {
  test.each([
    ["80% of the default limit, rounded up", {}, [1639, 1639]],
    ["its own ratio", { taskManager: limited("4Gi", { memoryProcessRatio: 50 }) }, [1639, 2048]],
    [
      "the request, where there is no limit",
      { jobManager: { resources: { requests: { memory: "1Gi" } } } },
      [820, 1639],
    ],
    ["flinkProperties over the ratio", { flinkProperties: { [`${TM}.process.size`]: "2000m" } }, [1639, 2000]],
  ])("is sized by %s", (_, spec, mib) => expect(totals(flinkCluster(spec))).toEqual(mib));

  test("is fixed by a limit that is large enough after the ratio", () => {
    const [larger] = fixed(flinkCluster({ taskManager: limited("1024Mi") }));
    expect(larger.spec.flinkProperties).toBeUndefined();
    expect(admit(larger)).toMatchObject({ allowed: true, warnings: [] });
  });

  test("without a flinkVersion gets the older heap keys, which Flink reads as a part of the process", () => {
    const legacy = (spec) => flinkCluster({ flinkVersion: undefined, ...spec });
    const [, { memory }] = checked(legacy({ taskManager: limited("8Gi") })).sizings.map(({ plan }) => plan);
    expect(memory.totalFlink).toBe(6n * 2n ** 30n);
    const tight = legacy({ jobManager: limited("2Gi", { memoryOffHeapRatio: 10, memoryOffHeapMin: "100M" }) });
    expect(admit(tight).errors).toEqual(["exceeds-limit"]);
    for (const each of fixed(tight)) expect(admit(each).allowed).toBe(true);
    expect(checked(legacy({ image: { name: "flink:1.9.3" } }))).toBeUndefined();
  });
});

test("a FlinkApplication may get its total from its environment", () => {
  expect(admit(application(null), { operator: {} })).toMatchObject({
    allowed: true,
    warned: expect.arrayContaining(["missing-total"]),
  });
});

test("memory keys on a FlinkSessionJob draw a warning, and other keys nothing", () => {
  const job = (flinkConfiguration) => ({ ...flinkDeployment(), kind: "FlinkSessionJob", spec: { flinkConfiguration } });
  expect(admit(job({ taskmanager: { memory: { "process.size": "8g" } } }))).toMatchObject({
    allowed: true,
    patch: [],
    warnings: [expect.stringContaining(`"${TM}.process.size" has no effect on a FlinkSessionJob`)],
  });
  expect(checked(job({ "pipeline.name": "a", "taskmanager.numberOfTaskSlots": "2" }))).toBeUndefined();
});

describe("LimitRanges", () => {
  const range = (...limits) => ({ spec: { limits } });
  const container = (fields) => ({
    type: "Container",
    ...Object.fromEntries(Object.entries(fields).map(([name, memory]) => [name, { memory }])),
  });

  test.each([
    [[range(container({ max: "4Gi" }))], { default: "4Gi", defaultRequest: "4Gi", max: "4Gi" }],
    [
      [range(container({ default: "1Gi" }), { type: "Pod", max: { memory: "3Gi" } })],
      { default: "1Gi", defaultRequest: "1Gi", max: "3Gi" },
    ],
    [[range(container({ default: "1Gi", max: "8Gi" })), range(container({ max: "4Gi" }))], { max: "4Gi" }],
    [[range({ type: "Container", max: { cpu: "2" } }, { type: "PersistentVolumeClaim" })], undefined],
  ])("%j give %j", (objects, expected) => expect(readLimitRange(objects)).toEqual(expected));

  test("give a template its default limit", () => {
    const unlimited = workload("Deployment", pod({ limit: null }));
    expect(totals(unlimited, { limitRange: { default: "3Gi" } })).toEqual([3072]);
    expect(admit(unlimited, { limitRange: { default: "512Mi" } }).message).toContain("LimitRange");
  });

  test("bound a FlinkDeployment's pods, limit factor included, and its fixes", () => {
    const options = { limitRange: { max: "4Gi" } };
    expect(admit(flinkDeployment({ tm: "4g" }), options).allowed).toBe(true);
    for (const object of [
      flinkDeployment({ tm: "8g" }),
      flinkDeployment({ tm: "3g", config: { "kubernetes.taskmanager.memory.limit-factor": "2" } }),
      flinkDeployment({ tm: { resources: { requests: { memory: "2Gi" }, limits: { memory: "8Gi" } } } }),
      flinkDeployment({ tm: "4g", config: { [`${TM}.managed.size`]: "4g" } }),
    ]) {
      expect(admit(object, options).allowed).toBe(false);
      expect(fixed(object, options)).not.toEqual([]);
      for (const each of fixed(object, options)) expect(admit(each, options).errors).toEqual([]);
    }
  });
});
