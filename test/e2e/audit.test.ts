/** `check --cluster` on a real API server. The tests run in order. */
import { chmodSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { eventually } from "../support/network.js";
import { flinkDeployment, pod, TM, workload } from "../support/objects.js";
import { run } from "../support/toolchain.js";
import { listOf, useInstalledChart } from "./installed.js";

const installed = useInstalledChart();
const { apply, cli } = installed;
const kubectl = (args, input?) => installed.cluster.kubectl(args, input);
const audit = (...args) => cli.cli(["check", "--cluster", "--kubeconfig", installed.cluster.kubeconfig, ...args]);
const ownedBy = ({ apiVersion, kind, metadata: { name, uid } }) => [{ apiVersion, kind, name, uid, controller: true }];

test.each([
  ["the first current-context, past a missing file and a repeated user", (token) => ({ token })],
  ["a tokenFile beside the kubeconfig", (token) => cli.write("kube/token", `${token}\n`) && { tokenFile: "token" }],
  [
    "a plugin that reads KUBERNETES_EXEC_INFO",
    (token) => {
      const script = `const { apiVersion, kind, spec } = JSON.parse(process.env.KUBERNETES_EXEC_INFO);
        if (spec.cluster.server) console.log(JSON.stringify({ apiVersion, kind, status: { token: process.env.TOKEN } }));`;
      chmodSync(cli.write("kube/plugin", `#!${process.execPath}\n${script}`), 0o755);
      const env = [{ name: "TOKEN", value: token }];
      const apiVersion = "client.authentication.k8s.io/v1";
      return { exec: { apiVersion, command: "./plugin", env, provideClusterInfo: true, interactiveMode: "Never" } };
    },
  ],
])("reaches the cluster as kubectl does: %s", async (_, credentials) => {
  const config = JSON.parse(readFileSync(installed.cluster.kubeconfig, "utf8"));
  const [{ name, user }] = config.users;
  const first = cli.write(
    "kube/first",
    JSON.stringify({ ...config, users: [{ name, user: credentials(user.token) }] }),
  );
  const other = {
    ...config,
    users: [{ name, user: { token: "wrong" } }],
    contexts: [{ name: "other", context: { cluster: "nowhere", user: name } }],
    "current-context": "other",
  };
  const vars = { KUBECONFIG: [`${cli.folder}/missing`, first, cli.write("second", JSON.stringify(other))].join(":") };
  await run(installed.cluster.paths.kubectl, ["get", "pods"], { env: { ...installed.cluster.env, ...vars } });
  expect(await cli.cli(["check", "--cluster"], { vars })).toMatchObject({ status: 0, stderr: "" });
});

test("a LimitRange sizes a template as the webhook then sizes its pods, and bounds a FlinkDeployment", async () => {
  await kubectl("create namespace ranged");
  const limits = [{ type: "Container", default: { memory: "8Gi" }, max: { memory: "10Gi" } }];
  const metadata = { name: "limits", namespace: "ranged" };
  await apply({ apiVersion: "v1", kind: "LimitRange", metadata, spec: { limits } });
  await apply(workload("Deployment", pod({ limit: null }), { name: "defaulted", namespace: "ranged" }));
  expect((await audit("-n", "ranged")).stdout).toContain(
    "Deployment ranged/defaulted: taskmanager 1728 MiB -> 8192 MiB",
  );
  const { spec } = await apply(pod({ limit: null, metadata }), "--dry-run=server");
  expect(spec.containers[0].args).toContain(`-D${TM}.process.size=8192m`);
  await eventually(() =>
    expect(apply(flinkDeployment({ tm: "12g", metadata }), "--dry-run=server")).rejects.toThrow("LimitRange"),
  );
});

test("it lists what the webhook would really do, from the sizes that pods run with", async () => {
  const manifest = pod({ limit: "4Gi" });
  const replica = (name, owner, options?) =>
    pod({ limit: "4Gi", metadata: { name, ownerReferences: ownedBy(owner) }, ...options });
  const deployment = await apply(workload("Deployment", manifest, { name: "sized" }));
  const owned = await apply(
    workload("ReplicaSet", manifest, { name: "sized-1", ownerReferences: ownedBy(deployment) }),
  );
  await apply(listOf(replica("sized-1-a", owned), flinkDeployment({ metadata: { name: "pinned" } })));
  await installed.cluster.stopWebhook();
  const alone = await apply(workload("ReplicaSet", manifest, { name: "alone" }));
  const foreign = { apiVersion: "apps.kruise.io/v1beta1", kind: "StatefulSet", metadata: { name: "sized", uid: "1" } };
  await apply(listOf(replica("alone-a", alone), replica("alone-b", alone), replica("foreign", foreign)));

  const { stdout, stderr, status } = await audit("-n", "default");
  expect(stdout).toContain(
    "replaced: 2\n  ReplicaSet default/alone: taskmanager 1728 MiB -> 4096 MiB\n  Pod default/foreign: taskmanager 1728 MiB -> 4096 MiB\n",
  );
  expect(stdout).toMatch(new RegExp(`^default +4 +0 +2 +0 +1 +${3 * (4096 - 1728)} MiB$`, "m"));
  expect([status, stderr]).toEqual([0, ""]);
  const smaller = await audit("-n", "default", "--headroom=1Gi");
  expect(smaller.stdout).toContain("Deployment default/sized: taskmanager 4096 MiB -> 3072 MiB");
  await installed.start();
});

test("a user with rights on one namespace is told what could not be decided, and why", async () => {
  await kubectl("create namespace team");
  await apply(flinkDeployment({ tm: "512m", metadata: { namespace: "team" }, notes: { enforce: "warn" } }));
  await kubectl("-n team create serviceaccount reader");
  const rules = [{ apiGroups: ["*"], resources: ["*"], verbs: ["get", "list"] }];
  await apply({
    apiVersion: "rbac.authorization.k8s.io/v1",
    kind: "Role",
    metadata: { name: "reader", namespace: "team" },
    rules,
  });
  await kubectl("-n team create rolebinding reader --role=reader --serviceaccount=team:reader");
  const token = (await kubectl("-n team create token reader")).stdout.trim();
  const asReader = (...args) =>
    cli.cli([
      "check",
      "--cluster",
      "-n",
      "team",
      "--kubeconfig",
      installed.cluster.kubeconfigFor("reader", token),
      ...args,
    ]);
  const { stdout, stderr, status } = await asReader();
  expect(stdout).toMatch(
    /Could not be decided: 1\n {2}FlinkDeployment team\/flink: .*the operator's default configuration/,
  );
  expect(stderr).toMatch(/^error: the operator's configuration: .*forbidden.*--operator-config\n$/);
  expect(status).toBe(2);
  const informed = await asReader("--operator-config", cli.write("flink-conf.yaml", "parallelism.default: 1"));
  expect(informed).toMatchObject({ status: 0, stdout: expect.stringContaining("Could not be decided: 0") });
});
