/** `diagnose --cluster` on a real API server. No kubelet runs: the test sets each status, and serves the logs. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { EVICTED, HEAP, jobManagerStart, METASPACE, record, sized } from "../diagnose/logs.js";
import { admit, totals } from "../support/admit.js";
import { useCli } from "../support/cli.js";
import { flinkDeployment, pod, TM, workload } from "../support/objects.js";
import { ROOT } from "../support/toolchain.js";
import { startControlPlane } from "./control-plane.js";

const scratch = useCli();
let cluster: Awaited<ReturnType<typeof startControlPlane>>;
let kubelet: ReturnType<typeof createServer>;
/** By `namespace/pod/container`, with `previous` after it for the container before a restart. */
const logs = new Map<string, string>();

const ended = (reason: string, exitCode: number) => ({ terminated: { reason, exitCode } });
const looping = (last) => ({ state: { waiting: { reason: "CrashLoopBackOff" } }, lastState: last });
const OOM_KILLED = looping(ended("OOMKilled", 137));

function create(namespace: string, object, owner = undefined) {
  const ownerReferences = owner && [
    { apiVersion: owner.apiVersion, kind: owner.kind, name: owner.metadata.name, uid: owner.metadata.uid },
  ];
  return cluster.json(`-n ${namespace} create -f -`, { ...object, metadata: { ...object.metadata, ownerReferences } });
}

/** `containers` has each container's state by its name. */
async function runPod(namespace: string, name: string, object, { owner = undefined, containers = {}, ...status }) {
  const spec = { ...object.spec, nodeName: "node" };
  await create(namespace, { ...object, metadata: { ...object.metadata, name }, spec }, owner);
  const containerStatuses = Object.entries(containers).map(([name, states]) => ({ name, restartCount: 1, ...states }));
  const patch = JSON.stringify({ status: { phase: "Running", containerStatuses, ...status } });
  await cluster.kubectl(["-n", namespace, "patch", "pod", name, "--subresource=status", "--type=merge", "-p", patch]);
}

async function diagnose(args: string[], kubeconfig = cluster.kubeconfig) {
  const { stdout, ...rest } = await scratch.cli([
    "diagnose",
    "--cluster",
    "--kubeconfig",
    kubeconfig,
    "-o",
    "json",
    ...args,
  ]);
  return { ...rest, ...JSON.parse(stdout || "{}") };
}

function patched({ object: { kind, name, namespace }, fixes }) {
  const args = ["-n", namespace, "patch", kind, name, "--dry-run=server", "--type=json", "-o", "json"];
  return cluster.kubectl([...args, "-p", JSON.stringify(fixes[0].patch)]).then(({ stdout }) => JSON.parse(stdout));
}

/** A pod as Flink's own Kubernetes integration makes it. */
function nativePod(component: string, script: string) {
  const metadata = { labels: { type: "flink-native-kubernetes", component, app: "orders" } };
  return pod({
    metadata,
    name: "flink-main-container",
    command: ["/docker-entrypoint.sh"],
    args: ["bash", "-c", script],
  });
}

async function startKubelet() {
  // The API server does not check a kubelet's certificate unless it is told to, so its own will do.
  const [cert, key] = ["crt", "key"].map((type) => readFileSync(join(scratch.folder, `certs/apiserver.${type}`)));
  kubelet = createServer({ cert, key }, (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "https://127.0.0.1");
    const log = logs.get(pathname.replace("/containerLogs/", "") + (searchParams.has("previous") ? " previous" : ""));
    response.writeHead(log === undefined ? 400 : 200).end(log ?? "the container's log is gone");
  });
  await once(kubelet.listen(0, "127.0.0.1"), "listening");
  const status = {
    addresses: [{ type: "InternalIP", address: "127.0.0.1" }],
    daemonEndpoints: { kubeletEndpoint: { Port: kubelet.address().port } },
  };
  await cluster.kubectl("create -f -", { apiVersion: "v1", kind: "Node", metadata: { name: "node" }, status });
}

beforeAll(async () => {
  cluster = await startControlPlane(scratch);
  await startKubelet();
  await cluster.kubectl(["create", "-f", `${ROOT}test/e2e/crds.yaml`]);
  await cluster.waitForCrds();
  for (const name of ["plain", "operator", "calm"]) await cluster.kubectl(`create namespace ${name}`);

  const deployment = await create("plain", workload("Deployment", pod(), { name: "workers" }));
  const replicaSet = await create("plain", workload("ReplicaSet", pod(), { name: "workers-1" }), deployment);
  for (const name of ["workers-1-a", "workers-1-b"]) {
    await runPod("plain", name, admit(pod()).stored, {
      owner: replicaSet,
      containers: { flink: looping(ended("Error", 1)) },
    });
    logs.set(`plain/${name}/flink previous`, sized("2g") + METASPACE);
    logs.set(`plain/${name}/flink`, sized("2g") + HEAP);
  }
  await runPod("plain", "uninjected", pod({ limit: "1100Mi" }), { containers: { flink: OOM_KILLED } });
  const greedy = await create("plain", workload("StatefulSet", pod({ request: "1Gi" }), { name: "greedy" }));
  const evicted = { owner: greedy, phase: "Failed", reason: "Evicted", message: EVICTED };
  await runPod("plain", "greedy-0", admit(pod({ request: "1Gi" })).stored, evicted);

  const orders = await create("operator", admit(flinkDeployment({ metadata: { name: "orders" } })).stored);
  const jobManager = nativePod("jobmanager", "kubernetes-jobmanager.sh kubernetes-application");
  const owner = await create("operator", workload("Deployment", jobManager, { name: "orders" }), orders);
  await runPod("operator", "orders-jm", jobManager, { owner });
  const lost = `Worker orders-taskmanager-1-1 is terminated. Diagnostics: Pod terminated, container termination statuses: [flink-main-container(exitCode=137, reason=OOMKilled, message=null)]`;
  logs.set("operator/orders-jm/flink-main-container", jobManagerStart() + record(lost, "WARN "));
  const taskManager = nativePod("taskmanager", `kubernetes-taskmanager.sh -D${TM}.process.size=2048m`);
  const containers = { "flink-main-container": { state: ended("Error", 1) } };
  await runPod("operator", "orders-taskmanager-1-2", taskManager, { owner, phase: "Failed", containers });
  logs.set("operator/orders-taskmanager-1-2/flink-main-container", sized("2048m") + HEAP);

  await runPod("calm", "probed", pod(), { containers: { flink: looping(ended("Error", 137)) } });
  logs.set("calm/probed/flink previous", sized("2g"));
  await runPod("calm", "logless", pod(), { containers: { flink: looping(ended("Error", 1)) } });
  await runPod("calm", "not-flink", pod({ image: "redis", args: [] }), { containers: { flink: OOM_KILLED } });
  const sidecar = pod();
  sidecar.spec.containers.push({ name: "shipper", image: "fluent-bit" });
  await runPod("calm", "sidecar", sidecar, { containers: { flink: { state: { running: {} } }, shipper: OOM_KILLED } });
});

afterAll(async () => {
  await cluster?.close();
  kubelet?.close();
});

test("every namespace is searched, and each cause is traced to the object that its user edits", async () => {
  const { status, diagnoses, errors } = await diagnose([]);
  expect([status, errors]).toEqual([1, []]);
  expect(diagnoses.map(({ object, cause, pods }) => `${object.kind}/${object.name} ${cause} ${pods}`).sort()).toEqual([
    "Deployment/workers metaspace workers-1-a,workers-1-b",
    "FlinkDeployment/orders container-kill orders-jm",
    "FlinkDeployment/orders java-heap orders-taskmanager-1-2",
    "Pod/uninjected container-kill uninjected",
    "StatefulSet/greedy eviction greedy-0",
  ]);
  expect(new Set(diagnoses.map(({ role }) => role))).toEqual(new Set(["taskmanager"]));
});

test("the API server takes the first fix as a patch of that object", async () => {
  const [workers] = (await diagnose(["-n", "plain", "deploy/workers"])).diagnoses;
  expect((await patched(workers)).spec.template.spec.containers[0].args).toContain(`-D${TM}.jvm-metaspace.size=512m`);
  const [greedy] = (await diagnose(["statefulsets.apps/greedy"])).diagnoses;
  expect((await patched(greedy)).spec.template.spec.containers[0].resources.requests.memory).toBe("2Gi");
  const { diagnoses } = await diagnose(["FlinkDeployment/orders"]);
  expect(diagnoses).toHaveLength(2);
  for (const diagnosis of diagnoses) expect(totals(await patched(diagnosis))[1]).toBeGreaterThan(2048);
});

test("a pod that was never injected is judged by what it ran with", async () => {
  const { diagnoses } = await diagnose(["pod/uninjected"]);
  expect(diagnoses).toMatchObject([{ line: null, message: expect.stringContaining("Flink plans for 1728 MiB") }]);
});

test("a crash without evidence is listed, and nothing is guessed", async () => {
  expect(await diagnose(["-n", "calm"])).toMatchObject({
    status: 0,
    diagnoses: [],
    unexplained: [
      expect.stringMatching(/calm\/logless.*could not be read/),
      expect.stringMatching(/calm\/probed.*exit code 137.*shows no memory failure/),
    ],
  });
});

test("a name that no Flink pod belongs to is an error", async () => {
  expect(await diagnose(["deployment/typo"])).toMatchObject({ status: 2, stderr: expect.stringContaining("typo") });
});

test("a user who may only list pods gets what their status shows, and is told the rest", async () => {
  await cluster.kubectl("-n plain create serviceaccount viewer");
  await cluster.kubectl("-n plain create role viewer --verb=list --resource=pods");
  await cluster.kubectl("-n plain create rolebinding viewer --role=viewer --serviceaccount=plain:viewer");
  const kubeconfig = cluster.kubeconfigFor(
    "viewer",
    (await cluster.kubectl("-n plain create token viewer")).stdout.trim(),
  );
  const { diagnoses, unexplained } = await diagnose(["-n", "plain"], kubeconfig);
  expect(diagnoses).toMatchObject([
    { cause: "eviction", message: expect.stringContaining("owned by StatefulSet greedy") },
    { cause: "container-kill" },
  ]);
  expect(unexplained).toEqual(Array(2).fill(expect.stringContaining("forbidden")));
  expect(await diagnose([], kubeconfig)).toMatchObject({ status: 2, stderr: expect.stringContaining("forbidden") });
});
