/**
 * What the API server sends to the webhook. No replica runs and every webhook is made to fail closed, so a request that
 * is sent fails with the name of its webhook, and one that is not sent succeeds.
 */
import { loadAll } from "js-yaml";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { scratchFolder } from "../support/cli.js";
import { LAUNCHES } from "../support/launches.js";
import { eventually } from "../support/network.js";
import { blueGreen, flinkDeployment, pod, TM, workload } from "../support/objects.js";
import { ROOT } from "../support/toolchain.js";
import { startControlPlane } from "./control-plane.js";
import { CHART, crd, NAME } from "./tools.js";

const scratch = scratchFolder();
let cluster: Awaited<ReturnType<typeof startControlPlane>>;

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const busybox = (rest = {}) => pod({ image: "busybox", args: ["sleep", "1"], ...rest });
const list = (items) => ({ apiVersion: "v1", kind: "List", items });
const manyNotes = (count) => Object.fromEntries(times(count, (i) => [i.toString(36), ""]));
const custom = (apiVersion, kind, spec) => ({ apiVersion, kind, metadata: { name: "flink" }, spec });

const RECORD = JSON.stringify({
  version: 1,
  processes: { "taskmanager/flink-main-container": { [`${TM}.managed.size`]: "1b", "#JVM_ARGS": "-Xmx1g" } },
});
const PINS = { [`${TM}.managed.size`]: "1b", "containerized.taskmanager.env.JVM_ARGS": "-Xmx1g" };
const running = (rest = {}) => flinkDeployment({ job: { state: "running" }, ...rest });
const pinned = (rest = {}) => running({ config: PINS, notes: { injected: RECORD, plan: "{}" }, ...rest });
const crowded = (notes) => pod({ metadata: { name: "crowded", annotations: { ...manyNotes(70_000), ...notes } } });

/** The first webhook that the request is sent to. Any other failure, such as CEL's, is thrown. */
const sentTo = (object, verb = "create") =>
  cluster.kubectl(`${verb} --dry-run=server -f -`, object).then(
    () => "none",
    ({ stderr }) => {
      const [, name] = /failed calling webhook "([\w-]+)/.exec(stderr) ?? [];
      if (!name) throw new Error(stderr.slice(0, 1000));
      return name;
    },
  );

beforeAll(async () => {
  cluster = await startControlPlane(scratch);
  await cluster.kubectl(`create -f ${ROOT}test/e2e/crds.yaml`);
  const others = [
    crd("flinkoperator.k8s.io/v1beta1", "FlinkCluster"),
    crd("platform.confluent.io/v1beta1", "FlinkApplication"),
    crd("flink.apache.org/v1beta1", "FlinkSessionJob"),
    crd("argoproj.io/v1alpha1", "Rollout"),
  ];
  await cluster.kubectl("create -f -", list(others));
  await cluster.waitForCrds();
  await cluster.kubectl("create -f -", list([pinned(), blueGreen(pinned()), crowded({ "flink-memory/injected": "" })]));
  const { stdout } = await cluster.helm(["template", NAME, CHART, "--kube-version=1.30.0"]);
  const registrations = loadAll(stdout.replaceAll("failurePolicy: Ignore", "failurePolicy: Fail"));
  await cluster.kubectl("create -f -", list(registrations.filter((object) => object?.webhooks)));
  await eventually(async () => {
    expect([await sentTo(pod()), await sentTo(workload("Deployment", pod()))]).toEqual(["pods", "workloads"]);
  });
});
afterAll(() => cluster?.close());

describe("pods", () => {
  const containers = (count, make) => ({
    spec: { containers: times(count, (i) => ({ name: `c${i}`, image: "busybox", ...make(i) })) },
  });
  /** Every search runs to its end at its bound, and finds nothing. */
  const atEveryBound = (word) => ({
    metadata: { annotations: manyNotes(2000) },
    ...containers(250, () => ({
      image: "x".repeat(512),
      env: times(20, () => ({ name: "FLINK_MODES" })),
      args: times(8, () => word),
    })),
  });

  test.each([
    ["400 kB in one argument", { args: ["x".repeat(400_000)] }],
    ["400 kB in four", { args: times(4, () => "manager ".repeat(12_500)) }],
    ["2.9 MB in arguments", { args: times(29, () => "x".repeat(100_000)) }],
    ["300,000 arguments", { args: times(300_000, () => "") }],
    ["100,000 variables", { env: times(100_000, () => ({ name: "A" })) }],
    ["an image name of 2.5 MB", { image: "x".repeat(2_500_000) }],
    ["70,000 annotations", { metadata: { annotations: manyNotes(70_000) } }],
    ["5,000 containers", containers(5000, () => ({ args: ["x".repeat(100)] }))],
    ["everything at its bound", atEveryBound("x".repeat(70))],
  ])("one with %s stays within CEL's cost limit", async (_, shape) => {
    expect(await sentTo(busybox(shape))).toBe("none");
  });

  test("so does an update of one with 70,000 annotations", async () => {
    const update = (notes) => sentTo(crowded(notes), "replace");
    expect(await update({ "flink-memory/injected": "" })).toBe("none");
    expect(await update({})).toBe("pods");
  });

  test.each([
    ["its image", { image: "flink", args: times(300_000, () => "") }],
    ["its role among long arguments", { args: ["taskmanager", ...times(4, () => "x".repeat(100_000))] }],
    ["the end of the longest script that Linux runs", { args: ["-c", `${"#".repeat(131_000)}\nbin/taskmanager.sh`] }],
    ["its annotation", { metadata: { annotations: { ...manyNotes(70_000), "flink-memory/role": "taskmanager" } } }],
    ["an init container", { spec: { initContainers: [{ name: "side", image: "x", args: ["jobmanager"] }] } }],
  ])("Flink is found by %s", async (_, shape) => {
    expect(await sentTo(busybox(shape))).toBe("pods");
  });

  test("every way to launch Flink is sent", async () => {
    const items = Object.entries(LAUNCHES).flatMap(([name, [container, roles]]) =>
      roles.length > 0 ? pod({ ...container, metadata: { name: name.toLowerCase().replace(/\W+/g, "-") } }) : [],
    );
    const { stdout, stderr } = await cluster.kubectl("create --dry-run=server -f -", list(items)).catch((e) => e);
    expect(stdout).toBe("");
    expect(stderr.match(/failed calling webhook "pods/g)).toHaveLength(items.length);
  });
});

describe.each([
  ["FlinkDeployment", (object) => object],
  ["FlinkBlueGreenDeployment", blueGreen],
])("an update of a %s", (_, wrap) => {
  const [CLOSED, OPEN] = ["flinkdeployments", "flinkdeployment-updates"];
  test.each([
    ["a label", pinned({ metadata: { labels: { team: "data" } } }), "none"],
    ["suspending", pinned({ job: { state: "suspended" } }), OPEN],
    ["suspending by a replace", running({ job: { state: "suspended" } }), OPEN],
    ["a replace that drops what was injected", running(), OPEN],
    ["parallelism", pinned({ job: { state: "running", parallelism: 4 } }), OPEN],
    ["replicas", pinned({ tm: { replicas: 3, resource: { cpu: 1, memory: "2048m" } } }), OPEN],
    ["memory", pinned({ tm: "4g" }), CLOSED],
    ["an edit of an injected key", pinned({ config: { ...PINS, [`${TM}.managed.size`]: "2b" } }), CLOSED],
    ["5,000 new keys", pinned({ config: { ...PINS, ...manyNotes(5000) } }), CLOSED],
    ["an annotation of ours", running({ notes: { inject: "none" } }), CLOSED],
  ])("%s", async (_, object, webhook) => {
    expect(await sentTo(wrap(object), "replace")).toBe(webhook);
  });
});

describe("other kinds", () => {
  const { spec } = workload("Deployment", pod());
  const replicaSet = (kind) =>
    workload("ReplicaSet", pod(), { ownerReferences: kind && [{ apiVersion: "x/v1", kind, name: "x", uid: "1" }] });
  test.each([
    ["a ReplicaSet", replicaSet(undefined), "other-workloads"],
    ["a Deployment's ReplicaSet", replicaSet("Deployment"), "none"],
    ["a Rollout's ReplicaSet", replicaSet("Rollout"), "none"],
    ["a ReplicaSet without Flink", workload("ReplicaSet", busybox()), "none"],
    ["a ReplicationController", custom("v1", "ReplicationController", { template: spec.template }), "other-workloads"],
    ["a Rollout", custom("argoproj.io/v1alpha1", "Rollout", spec), "other-workloads"],
    ["a Rollout with no template", custom("argoproj.io/v1alpha1", "Rollout", { workloadRef: {} }), "none"],
    ["a FlinkCluster", custom("flinkoperator.k8s.io/v1beta1", "FlinkCluster", {}), "other-flink-kinds"],
    ["a FlinkApplication", custom("platform.confluent.io/v1beta1", "FlinkApplication", {}), "other-flink-kinds"],
    ["a FlinkSessionJob", custom("flink.apache.org/v1beta1", "FlinkSessionJob", {}), "other-flink-kinds"],
  ])("%s", async (_, object, webhook) => {
    expect(await sentTo(object)).toBe(webhook);
  });
});

describe("ConfigMaps", () => {
  const FLAT = `${TM}.process.size: 600m\n`;
  const binary = (text) => ({ binaryData: { "config.yaml": Buffer.from(text, "latin1").toString("base64") } });
  test.each([
    ["a flat key", { data: { "flink-conf.yaml": `a: b\n${FLAT}` } }, "configmaps"],
    ["a nested key", { data: { any: "taskmanager:\n  host: x\n\n  memory:\n    process.size: 1g\n" } }, "configmaps"],
    ...["é", "éé", "ééé"].map((text) => [`binary data after ${text}`, binary(`#${text}\n${FLAT}`), "configmaps"]),
    ["no memory key", { data: { "config.yaml": "taskmanager:\n  host: x\nother:\n  memory:\n    a: b\n" } }, "none"],
    ["other binary data", binary("é".repeat(1_000_000)), "none"],
    ["no data", {}, "none"],
  ])("%s", async (_, content, webhook) => {
    expect(await sentTo({ apiVersion: "v1", kind: "ConfigMap", metadata: { name: "conf" }, ...content })).toBe(webhook);
  });
});
