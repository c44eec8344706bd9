/** What can be told from the chart and its companions without a cluster. */
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { loadAll } from "js-yaml";
import { beforeAll, expect, test } from "vitest";
import { createAuthority } from "../../src/certificates/x509.js";
import { isSilenced, RULES } from "../../src/rules/catalog.js";
import { https, useCli } from "../support/cli.js";
import { freePort } from "../support/network.js";
import { provide, ROOT, run } from "../support/toolchain.js";
import { CHART, NAME, type Tools, toolsFor } from "./tools.js";

const { folder, serve, write } = useCli();
let helm: Tools["helm"];
beforeAll(async () => {
  ({ helm } = await toolsFor(write("no.kubeconfig", "")));
});

const render = async (...sets) =>
  (await helm(["template", NAME, CHART, "--kube-version=1.30.0", ...sets.map((set) => `--set=${set}`)])).stdout;
const objects = async (...sets) => loadAll(await render(...sets)).filter(Boolean);
const EVERYTHING = [
  "serviceMonitor.enabled=true",
  "prometheusRule.enabled=true",
  "networkPolicy.enabled=true",
  "networkPolicy.from[0].ipBlock.cidr=127.0.0.1/32",
];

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
  ["ignore={unused-limt}", "ignore"],
  ["ignore={components-exceed-total}", "ignore"],
  ["registries={ftp://registry.example}", "registries"],
  ["registries[0].mirror=https://cache.example", "url"],
  ["officialMirrors={https://mirror.example}", "officialMirrors"],
  ["assume=all", "assume"],
  ["certificates.clientCA=/a/path", "clientCA"],
  ["networkPolicy.enabled=true", "networkPolicy.from must say whom to admit"],
  ["webhook.timeoutSeconds=2", "must be less than"],
])("%s is refused", (set, message) => expect(render(set)).rejects.toThrow(message));

test("the schema's rules for `ignore` are the catalog's", () => {
  const { definitions } = JSON.parse(readFileSync(`${CHART}/values.schema.json`, "utf8"));
  const ignore = Object.keys(RULES).sort();
  expect(definitions.ignorableRule.enum, "run `node scripts/chart-rules.mjs`").toEqual(
    ignore.filter((rule) => isSilenced(rule, { ignore })),
  );
});

test.each([
  [NAME, NAME],
  ["flink-memory", NAME],
  ["prod", `prod-${NAME}`],
])("the release %s keeps the name %s", async (release, name) => {
  const { stdout } = await helm(["template", release, CHART, "--kube-version=1.30.0", "-s", "templates/service.yaml"]);
  expect(loadAll(stdout)[0].metadata.name).toBe(name);
});

test("it is a subchart that `enabled` turns off, with or without a condition", async () => {
  cpSync(CHART, join(folder, "parent/charts", NAME), { recursive: true });
  const dependencies = [
    { name: NAME, version: "*", alias: "first", condition: "first.enabled" },
    { name: NAME, version: "*", alias: "second" },
  ];
  write("parent/Chart.yaml", JSON.stringify({ apiVersion: "v2", name: "parent", version: "1.0.0", dependencies }));
  const names = async (sets) => {
    const { stdout } = await helm(`template all ${join(folder, "parent")} --kube-version=1.30.0 --set=${sets}`);
    return loadAll(stdout).flatMap((object) => (object?.kind === "Deployment" ? object.metadata.name : []));
  };
  expect(await names("first.enabled=true,second.fullnameOverride=other")).toEqual(["all-first", "other"]);
  expect(await names("first.enabled=false,second.enabled=false")).toEqual([]);
  expect(await objects("enabled=false", ...EVERYTHING)).toEqual([]);
});

test("on the host's network, the pods still resolve Services, and a rollout can free the port", async () => {
  const { spec } = (await objects("hostNetwork=true")).find(({ kind }) => kind === "Deployment");
  expect(spec.template.spec).toMatchObject({ hostNetwork: true, dnsPolicy: "ClusterFirstWithHostNet" });
  expect(spec.strategy.rollingUpdate.maxUnavailable).toBe(1);
});

test("the NetworkPolicy admits the peers that were named and the Helm test, and nobody else", async () => {
  const all = await objects(...EVERYTHING);
  const [{ from }, ...others] = all.find(({ kind }) => kind === "NetworkPolicy").spec.ingress;
  const { labels } = all.find(({ kind }) => kind === "Pod").metadata;
  expect([...from, ...others]).toEqual([
    { ipBlock: { cidr: "127.0.0.1/32" } },
    { podSelector: { matchLabels: labels } },
  ]);
});

test("registries add their mounts, their ports, and a right to one ConfigMap, but none to a Secret", async () => {
  const all = await objects(
    ...EVERYTHING,
    "certificates.mode=cert-manager",
    "registries[0]=http://plain.example",
    "registries[1].url=https://registry.example:5000,registries[1].mirror=https://cache.example:8443/proxy",
    "registries[1].ca=-----BEGIN CERTIFICATE-----,registries[1].pullSecrets={one,two}",
  );
  const find = (kind, name = NAME) => all.find((object) => object.kind === kind && object.metadata.name === name);
  const { volumes } = find("Deployment").spec.template.spec;
  expect(volumes.map(({ secret, configMap }) => secret?.secretName ?? configMap.name)).toEqual([
    "one",
    "two",
    `${NAME}-registry-ca`,
    `${NAME}-tls`,
  ]);
  expect(find("ConfigMap", `${NAME}-images`)).not.toHaveProperty("data");
  expect(find("Role").rules).toEqual([
    { apiGroups: [""], resources: ["configmaps"], resourceNames: [`${NAME}-images`], verbs: ["get", "update"] },
  ]);
  expect(find("NetworkPolicy").spec.egress[0].ports.map(({ port }) => port)).toEqual([
    443, 6443, 80, 5000, 8443, 53, 53,
  ]);
});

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

test("the server takes every policy argument that the chart can give", async () => {
  const all = await objects(
    "repair=true",
    "assume=nothing",
    "officialMirrors={mirror.example/hub,cache.example:5000}",
    "allowOverride=false",
    "headroom=10%",
    "ignore={unused-limit,decimal-limit}",
    "operator.namespace=flink",
  );
  const { args } = all.find(({ kind }) => kind === "Deployment").spec.template.spec.containers[0];
  expect(args).toEqual(expect.arrayContaining(["--assume=nothing", "--official-mirror=cache.example:5000"]));
  const server = serve(args.filter((argument) => !/^--(?:ca-secret|service|webhook-configuration)=/.test(argument)));
  try {
    expect((await https(await server.port, "/readyz")).status).toBe(200);
  } finally {
    await server.stop();
  }
});

test("the server takes the arguments for a registry, even while its pull Secret is missing", async () => {
  const url = `https://127.0.0.1:${await freePort()}`;
  const registries = [{ url, mirror: url, ca: (await createAuthority()).cert, pullSecrets: ["missing"] }];
  const values = write("registries.json", JSON.stringify({ registries }));
  const all = loadAll((await helm(["template", NAME, CHART, "--kube-version=1.30.0", "-f", values])).stdout);
  const { data } = all.find((object) => object?.metadata.name === `${NAME}-registry-ca`);
  for (const [name, text] of Object.entries(data)) write(`registry-ca/${name}`, text);
  const { args } = all.find((object) => object?.kind === "Deployment").spec.template.spec.containers[0];
  const own = args.filter((argument) => argument.startsWith("--registry"));
  expect(own).toHaveLength(4);
  const server = serve(["serve", ...own.map((argument) => argument.replace("=/", `=${folder}/`))]);
  try {
    expect((await https(await server.port, "/metrics")).text).toContain("flink_memory_image_lookups_total");
  } finally {
    await server.stop();
  }
});

test("a release's chart names the release's image, and a tag that is not its version is refused", async () => {
  const { version } = JSON.parse(readFileSync(`${ROOT}package.json`, "utf8"));
  const pack = (tag) => run(`${ROOT}scripts/package-chart.sh`, [tag, "registry.example/acme/webhook", folder]);
  const archive = (await pack(`v${version}`)).stdout.trim();
  const { stdout } = await helm(["template", NAME, archive, "--kube-version=1.30.0"]);
  expect(stdout).toBe((await render()).replaceAll(`image: "${NAME}:`, 'image: "registry.example/acme/webhook:'));
  await expect(pack("v99.0.0")).rejects.toThrow("version is not 99.0.0");
});

test("the GitHub workflows and the kind script pass their linters", async () => {
  expect((await run(await provide("go-tool", "actionlint"), [], { cwd: ROOT })).stdout).toBe("");
  expect((await run("bash", ["-n", `${ROOT}test/e2e/kind.sh`])).stderr).toBe("");
});
