/** Stored objects under changing defaults and ConfigMaps, and through an outage. The tests run in order. */
import { describe, expect, test } from "vitest";
import { eventually } from "../support/network.js";
import { blueGreen, flinkDeployment, JM, lines, OWNED, pod, TM, workload } from "../support/objects.js";
import { operatorDeployment } from "../support/operator.js";
import { configMap, listOf, useInstalledChart } from "./installed.js";

const installed = useInstalledChart();
const { apply, patch, cli } = installed;
const kubectl = (args, input?) => installed.cluster.kubectl(args, input);
const get = (name) => installed.cluster.json(`get flinkdeployment ${name}`);
const audit = () => cli.cli(["check", "--cluster", "--kubeconfig", installed.cluster.kubeconfig]);

const METASPACE = `${TM}.jvm-metaspace.size`;
const bytes = (mib) => `${mib * 2 ** 20}b`;
const JOB = { jarURI: "local:///job.jar", parallelism: 2 };
const job = (name, { namespace = "default", ...rest } = {}) =>
  flinkDeployment({ metadata: { name, namespace }, job: JOB, ...rest });
const metaspaceOfNew = async (options?) =>
  (await apply(job("probe", options), "--dry-run=server")).spec.flinkConfiguration?.[METASPACE];

async function setDefault(mib) {
  await apply(configMap("flink-operator-config", { "flink-conf.yaml": `${METASPACE}: ${mib}m` }, "operator"));
  await eventually(async () => expect(await metaspaceOfNew()).toBe(bytes(mib)), 30);
}

describe("the operator's defaults", () => {
  test("that change leave a job alone until it restarts anyway, and the audit reports it until then", async () => {
    await kubectl("create namespace operator");
    await setDefault(384);
    const { spec } = await apply(job("drift"));
    await setDefault(512);
    const switches = { "job.autoscaler.enabled": "true", "job.autoscaler.memory.tuning.enabled": "true" };
    const flipped = await patch("flinkdeployment drift", { flinkConfiguration: switches });
    expect(flipped.spec.flinkConfiguration).toEqual({ ...spec.flinkConfiguration, ...switches });
    expect((await installed.cluster.json("replace -f -", job("drift"))).spec).toEqual(spec);
    expect((await audit()).stdout).toContain("next restart renews: 1\n  FlinkDeployment default/drift\n");
    const scaled = await patch("flinkdeployment drift", { job: { parallelism: 4 } });
    expect(scaled.spec.flinkConfiguration[METASPACE]).toBe(bytes(512));
    expect((await audit()).stdout).toContain("next restart renews: 0\n");
  });

  test("are those of the operator that watches the namespace, in the file that it mounts", async () => {
    const watching = (namespaces, settings) =>
      lines({ "kubernetes.operator.watched.namespaces": namespaces, ...settings });
    for (const name of ["second", "team"]) await kubectl(`create namespace ${name}`);
    const totals = { [`${TM}.process.size`]: "4g", [`${JM}.process.size`]: "2g", [METASPACE]: "400m" };
    const files = { "flink-conf.yaml": watching("team", {}), "config.yaml": watching("team", totals) };
    await apply(configMap("flink-operator-config", files, "second"));
    const unsized = { namespace: "team", tm: null, jm: null };
    await eventually(async () => expect(await metaspaceOfNew(unsized)).toBeUndefined(), 30);
    await apply(operatorDeployment("operator", { watched: "default" }));
    await apply(operatorDeployment("second", { file: "config.yaml" }));
    await eventually(async () => expect(await metaspaceOfNew(unsized)).toBe(bytes(400)), 30);
    await apply(configMap("override", { "flink-conf.yaml": `${METASPACE}: 450m` }, "second"));
    await apply(operatorDeployment("second", { file: "config.yaml", override: "override" }));
    await eventually(async () => expect(await metaspaceOfNew(unsized)).toBe(bytes(450)), 30);
    await apply(configMap("override", { "flink-conf.yaml": `${METASPACE}: 460m` }, "second"));
    await eventually(async () => expect(await metaspaceOfNew(unsized)).toBe(bytes(460)), 30);
    expect(await metaspaceOfNew()).toBe(bytes(512));
  });
});

describe("a workload and its ConfigMap", () => {
  const conf = (size) => configMap("conf", { "flink-conf.yaml": `${TM}.process.size: ${size}\n` });
  const deployment = (size, limit = "2Gi") =>
    workload("Deployment", pod({ mount: true, limit, metadata: { annotations: { checksum: size } } }));
  const reviews = async () =>
    [...(await installed.cluster.metrics()).join().matchAll(/^flink_memory_reviews_total\S* (\d+)$/gm)].reduce(
      (sum, [, count]) => sum + Number(count),
      0,
    );

  test("made impossible together are denied, as on creation", async () => {
    await apply(listOf(conf("1728m"), deployment("1728m")));
    await expect(apply(listOf(conf("600m"), deployment("600m")))).rejects.toThrow(
      /denied[\s\S]*components-exceed-total/,
    );
    await expect(apply(listOf(conf("8g"), deployment("8g")))).rejects.toThrow(/denied[\s\S]*exceeds-limit/);
  });

  test("shrunk together pass a dry run, and a real apply says which comes first", async () => {
    await apply(listOf(conf("4g"), deployment("4g", "4Gi")));
    const { stderr } = await kubectl("apply --dry-run=server -f -", listOf(conf("2g"), deployment("2g")));
    expect(stderr).toMatch(/^Warning: .*\[exceeds-limit\]$/m);
    await expect(apply(listOf(deployment("2g"), conf("2g")))).rejects.toThrow("apply the ConfigMap first");
    await apply(listOf(conf("2g"), deployment("2g")));
  });

  test.each([
    ["flink-conf.yaml", `a: b\n${TM}.process.size: 600m\n`],
    ["config.yaml", "taskmanager:\n  host: a\n\n  # sizes\n  memory:\n    process:\n      size: 600m\n"],
    ...["", "x", "xx"].map((pad) => [
      "flink-conf.yaml",
      Buffer.from(`# caf\xe9${pad}\n${TM}.process.size: 600m\n`, "latin1"),
    ]),
  ])("a ConfigMap changed alone draws a warning: %#", async (name, content) => {
    const file = cli.write(name, content);
    const { stdout } = await kubectl(`create configmap conf --from-file=${file} --dry-run=client -o json`);
    expect((await kubectl("replace -f -", stdout)).stderr).toMatch(
      /^Warning: .*600 MiB.*\[components-exceed-total\]$/m,
    );
  });

  test("a file under binaryData is read for a controller's pods", async () => {
    const text = Buffer.from(`# caf\xe9\n${TM}.process.size: 1500m\n`, "latin1").toString("base64");
    await kubectl("replace -f -", { ...configMap("conf"), binaryData: { "flink-conf.yaml": text } });
    const replica = pod({ mount: true, metadata: OWNED });
    await eventually(async () => {
      expect((await apply(replica, "--dry-run=server")).spec.containers[0].args).toContain(
        `-D${TM}.process.size=${bytes(1500)}`,
      );
    }, 30);
  });

  test("a ConfigMap without memory keys never leaves the API server", async () => {
    const before = await reviews();
    const data = {
      "flink-conf.yaml": `taskmanager.numberOfTaskSlots: 2\n# ${TM}.process.size: 1g\n`,
      "values.yaml": "taskmanager:\n  resources:\n    limits:\n      memory: 2Gi\n",
      large: "manager ".repeat(110_000),
    };
    await kubectl("create -f -", { ...configMap("other", data), binaryData: { "config.yaml": "AAEC" } });
    expect(await reviews()).toBe(before);
  });
});

describe("with the webhook down", () => {
  test("suspending and scaling work, by patch, by replace and by replicas, and memory changes wait", async () => {
    const parent = (options?) => blueGreen(job("parent", options));
    await apply(listOf(...["suspended", "scaled", "resized"].map((name) => job(name, { tm: "4g" })), parent()));
    await installed.cluster.stopWebhook();
    await kubectl("replace -f -", job("suspended", { tm: "4g", job: { ...JOB, state: "suspended" } }));
    await patch("flinkdeployment scaled", { taskManager: { replicas: 3 }, job: { parallelism: 3 } });
    await kubectl("scale flinkdeployment scaled --replicas=4");
    await kubectl("replace -f -", job("scaled", { tm: { resource: { cpu: 1, memory: "4g" }, replicas: 5 } }));
    await kubectl("replace -f -", parent({ job: { ...JOB, parallelism: 9 } }));
    await apply(configMap("unchecked", { "flink-conf.yaml": `${TM}.process.size: 600m` }));
    for (const change of [
      () => patch("flinkdeployment resized", { taskManager: { resource: { memory: "2g" } } }),
      () => patch("flinkdeployment resized", { flinkConfiguration: { [`${TM}.managed.size`]: "1m" } }),
      () => kubectl("annotate flinkdeployment resized flink-memory/inject=total"),
      () => kubectl("replace -f -", parent({ tm: "3g" })),
    ]) {
      await expect(change()).rejects.toThrow("failed calling webhook");
    }
  });

  test("pins that it left stale fail the audit, and heal when the job is deployed again", async () => {
    await patch("flinkdeployment resized", {
      job: { state: "suspended" },
      taskManager: { resource: { memory: "2g" } },
    });
    await installed.start();
    const { stdout, status } = await audit();
    expect(stdout).toMatch(/DENIED +FlinkDeployment default\/resized\n.*no longer add up.*\[stale-pins\]/);
    expect(status).toBe(1);
    const { spec } = await patch("flinkdeployment resized", { job: { state: "running" } });
    expect(spec.flinkConfiguration).toEqual((await apply(job("probe"), "--dry-run=server")).spec.flinkConfiguration);
  });
});

test("inject: none takes the pins out with each job's next restart, and the audit counts those that are left", async () => {
  const pinned = async () => Number(/^total +(?:\d+ +){4}(\d+) /m.exec((await audit()).stdout)[1]);
  expect(await pinned()).toBe(2);
  const before = await get("drift");
  await kubectl("annotate flinkdeployment drift resized flink-memory/inject=none");
  expect((await get("drift")).metadata.generation).toBe(before.metadata.generation);
  for (const [name, left] of [
    ["drift", 1],
    ["resized", 0],
  ]) {
    expect((await patch(`flinkdeployment ${name}`, { image: "flink:1.20.3" })).spec.flinkConfiguration).toBeUndefined();
    expect(await pinned()).toBe(left);
  }
});
