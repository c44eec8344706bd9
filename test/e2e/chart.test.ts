/** What can be told from the chart and its companions without a cluster. */
import { readFileSync } from "node:fs";
import { loadAll } from "js-yaml";
import { beforeAll, expect, test } from "vitest";
import { https, useCli } from "../support/cli.js";
import { provide, ROOT, run } from "../support/toolchain.js";
import { CHART, NAME, type Tools, toolsFor } from "./tools.js";

const { serve, write } = useCli();
let helm: Tools["helm"];
beforeAll(async () => {
  ({ helm } = await toolsFor(write("no.kubeconfig", "")));
});

const render = async (...sets) =>
  (await helm(["template", NAME, CHART, "--kube-version=1.30.0", ...sets.map((set) => `--set=${set}`)])).stdout;
const objects = async (...sets) => loadAll(await render(...sets)).filter(Boolean);
const EVERYTHING = ["serviceMonitor.enabled=true", "prometheusRule.enabled=true", "networkPolicy.enabled=true"];

test("helm lint finds nothing", async () => {
  expect((await helm(["lint", "--strict", "--kube-version=1.30.0", CHART])).stdout).toContain("0 chart(s) failed");
});

test("it renders the same every time, with no key and no caBundle", async () => {
  const first = await render(...EVERYTHING);
  expect(await render(...EVERYTHING)).toBe(first);
  expect(first).not.toMatch(/caBundle|^data:/m);
});

test("deploy/ is what the chart renders", async () => {
  const fresh = write("webhook.yaml", "");
  await run(`${ROOT}scripts/render-deploy.sh`, [fresh]);
  expect(readFileSync(`${ROOT}deploy/webhook.yaml`, "utf8"), "run `make deploy`").toBe(readFileSync(fresh, "utf8"));
});

test("the chart's version is the package's", async () => {
  const { version } = JSON.parse(readFileSync(`${ROOT}package.json`, "utf8"));
  expect(await render()).toContain(`image: "${NAME}:${version}"`);
});

test.each([
  ["inject=all", "inject"],
  ["headroom=256m", "headroom"],
  ["replicaCount=3", "replicaCount"],
  ["certificates.mode=secret", "is needed when certificates.mode is secret"],
  ["webhook.timeoutSeconds=2", "must be less than"],
])("%s is refused", (set, message) => expect(render(set)).rejects.toThrow(message));

test("failure policies: FlinkDeployments closed and the rest open, unless set", async () => {
  const policies = async (...sets) =>
    Object.fromEntries(
      (await objects(...sets)).flatMap(({ webhooks = [] }) =>
        webhooks.map(({ name, failurePolicy }) => [name.split(".")[0], failurePolicy]),
      ),
    );
  expect(await policies()).toEqual({
    flinkdeployments: "Fail",
    pods: "Ignore",
    workloads: "Ignore",
    cronjobs: "Ignore",
    "flinkdeployment-updates": "Ignore",
    "other-workloads": "Ignore",
    "other-flink-kinds": "Ignore",
    configmaps: "Ignore",
  });
  expect(
    await policies("webhook.failurePolicy.flinkDeployments=Ignore", "webhook.failurePolicy.pods=Fail"),
  ).toMatchObject({ flinkdeployments: "Ignore", pods: "Fail" });
});

test("with cert-manager the pods mount its Secret, and may touch no Secret or registration", async () => {
  const all = await objects("certificates.mode=cert-manager");
  const find = (kind) => all.find((object) => object.kind === kind && object.metadata.name === NAME);
  expect(find("Deployment").spec.template.spec.volumes[0].secret.secretName).toBe(find("Certificate").spec.secretName);
  expect(find("MutatingWebhookConfiguration").metadata.annotations["cert-manager.io/inject-ca-from"]).toBe(
    `default/${NAME}`,
  );
  expect(all.flatMap(({ rules = [] }) => rules.flatMap(({ resources }) => resources))).toEqual([
    "configmaps",
    "deployments",
    "limitranges",
  ]);
});

test("the server takes every policy argument that the chart can give, and exports what the alerts read", async () => {
  const all = await objects(
    ...EVERYTHING,
    "repair=true",
    "allowOverride=false",
    "headroom=10%",
    "ignore={unused-limit,decimal-limit}",
    "operator.namespace=flink",
  );
  const { args } = all.find(({ kind }) => kind === "Deployment").spec.template.spec.containers[0];
  const server = serve(args.filter((argument) => !/^--(?:ca-secret|service|webhook-configuration)=/.test(argument)));
  try {
    const { text } = await https(await server.port, "/metrics");
    const used = JSON.stringify(all.find(({ kind }) => kind === "PrometheusRule")).match(/flink_memory_\w+/g);
    expect(used).toHaveLength(3);
    for (const metric of used) expect(text).toContain(`# TYPE ${metric.replace("_bucket", "")} `);
  } finally {
    await server.stop();
  }
});

test("the GitHub workflow and the kind script pass their linters", async () => {
  expect((await run(await provide("go-tool", "actionlint"), [`${ROOT}.github/workflows/ci.yaml`])).stdout).toBe("");
  expect((await run("bash", ["-n", `${ROOT}test/e2e/kind.sh`])).stderr).toBe("");
});
