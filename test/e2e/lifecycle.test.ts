/** One release through upgrades, every change of certificate mode, and an emergency. The tests run in order. */
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { loadAll } from "js-yaml";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createAuthority, issueServing } from "../../src/certificates/x509.js";
import { reviewOf } from "../support/admit.js";
import { https, useCli } from "../support/cli.js";
import { eventually } from "../support/network.js";
import { flinkDeployment, TM } from "../support/objects.js";
import { ROOT, run } from "../support/toolchain.js";
import { firstRelease } from "./first-release.js";
import { localCluster } from "./local-cluster.js";
import { CHART, crd, NAME, NAMESPACE } from "./tools.js";

const HOST = `${NAME}.${NAMESPACE}.svc`;
const REGISTRATIONS = `mutatingwebhookconfiguration/${NAME} validatingwebhookconfiguration/${NAME}`;
const cli = useCli();
let cluster: Awaited<ReturnType<typeof localCluster>>;
let first: Awaited<ReturnType<typeof firstRelease>>;
let serve: typeof first.serve;

const encode = (text) => Buffer.from(text).toString("base64");
const decode = (text = "") => Buffer.from(text, "base64").toString();
const list = (items) => ({ apiVersion: "v1", kind: "List", items });
const helm = (verb, chart, ...more) =>
  cluster.helm([verb, NAME, chart, "-n", NAMESPACE, ...cluster.values, "--set=shutdownDelaySeconds=1", ...more]);
const upgrade = (...more) => helm("upgrade", CHART, ...more);
const caSecret = async () => (await cluster.json(`-n ${NAMESPACE} get secret ${NAME}-ca`)).data;
const registrations = async () => (await cluster.json(`get ${REGISTRATIONS}`)).items;
const bundles = async () => [
  ...new Set(
    (await registrations()).flatMap(({ webhooks }) =>
      webhooks.map(({ clientConfig }) => decode(clientConfig.caBundle)),
    ),
  ),
];
const dryRun = (object) =>
  cluster.request("/apis/flink.apache.org/v1beta1/namespaces/default/flinkdeployments?dryRun=All", object);
const denying = () =>
  eventually(async () => expect((await dryRun(flinkDeployment({ tm: "512m" }))).text).toContain("too small"));

/** On new connections, since those that the API server keeps open would hide a certificate that it no longer trusts. */
async function expectEveryReplicaTrusted() {
  for (const ca of await bundles()) {
    expect(ca).not.toBe("");
    for (const port of cluster.ports()) await https(port, "/healthz", { ca, servername: HOST });
  }
}

/** Creates a FlinkDeployment ten times a second meanwhile. Each has to be admitted, and injected. */
async function withoutAFailedApply(change: () => Promise<void>) {
  const answers = [];
  let changing = true;
  const stream = (async () => {
    for (; changing; await sleep(100)) answers.push(await dryRun(flinkDeployment()));
  })();
  try {
    await change();
  } finally {
    changing = false;
    await stream;
  }
  const failures = answers.filter(({ status, text }) => status !== 201 || !text.includes(`${TM}.managed.size`));
  expect(failures.map(({ text }) => text)).toEqual([]);
  expect(answers.length).toBeGreaterThan(5);
}

/** Returns the CA that signed it. */
async function storeCertificate(name) {
  const authority = await createAuthority();
  const { cert, key } = await issueServing(authority, [HOST]);
  const data = { "tls.crt": encode(cert), "tls.key": encode(key) };
  await cluster.kubectl("apply -f -", {
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name, namespace: NAMESPACE },
    data,
  });
  return authority.cert;
}

/** What cert-manager does from version 1.19: it issues the certificate, and adds its CA to those in the bundle. */
async function playCertManager() {
  const { spec } = await cluster.json(`-n ${NAMESPACE} get certificate ${NAME}`);
  expect(spec.dnsNames).toEqual([HOST]);
  const ca = await storeCertificate(spec.secretName);
  const items = await registrations();
  for (const { metadata, webhooks } of items) {
    expect(metadata.annotations["cert-manager.io/inject-ca-from"]).toBe(`${NAMESPACE}/${NAME}`);
    for (const { clientConfig } of webhooks) clientConfig.caBundle = encode(decode(clientConfig.caBundle) + ca);
  }
  await cluster.kubectl("replace --field-manager=cert-manager-cainjector -f -", list(items));
}

let secrets = 0;
async function valuesFor(mode) {
  if (mode !== "secret") return [`--set=certificates.mode=${mode}`];
  const secretName = `own-${secrets++}`;
  const certificates = { mode, secretName, caBundle: await storeCertificate(secretName) };
  return ["-f", cli.write("values.json", JSON.stringify({ certificates }))];
}

/** The API server's client certificate, which is its own CA, and the flag that makes it present it to the webhook. */
async function clientCertificate() {
  const [cert, key] = ["client.crt", "client.key"].map((name) => join(cli.folder, name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=kube-apiserver";
  await run("openssl", [...request.split(" "), "-out", cert, "-keyout", key]);
  const users = [{ name: `${HOST}:9443`, user: { "client-certificate": cert, "client-key": key } }];
  const kubeConfigFile = cli.write("webhooks.kubeconfig", JSON.stringify({ apiVersion: "v1", kind: "Config", users }));
  const apiVersion = "apiserver.config.k8s.io/v1";
  const plugins = ["MutatingAdmissionWebhook", "ValidatingAdmissionWebhook"].map((name) => ({
    name,
    configuration: { apiVersion, kind: "WebhookAdmissionConfiguration", kubeConfigFile },
  }));
  const admission = JSON.stringify({ apiVersion, kind: "AdmissionConfiguration", plugins });
  return { "admission-control-config-file": cli.write("admission.json", admission) };
}

beforeAll(async () => {
  first = await firstRelease(cli.folder);
  serve = first.serve;
  // Replicas look at the bundle more often than usual, so that one which would undo a change gets the chance to.
  const replicas = { ...cli, serve: (args) => serve([...args, "--reconcile-interval=0.5"]) };
  cluster = await localCluster(replicas, await clientCertificate());
  await cluster.kubectl(`create -f ${ROOT}deploy/namespace.yaml -f ${ROOT}test/e2e/crds.yaml`);
  await cluster.kubectl("create -f -", list(["Certificate", "Issuer"].map((kind) => crd("cert-manager.io/v1", kind))));
  await cluster.waitForCrds();
});
afterAll(() => cluster?.close());

test("version 0.1.0 upgrades with its values: no apply fails, the CA stays, and no job restarts", async () => {
  await helm("install", first.chart);
  await cluster.startWebhook();
  await denying();
  const job = flinkDeployment({ metadata: { name: "orders" } });
  const [stored, ca] = [await cluster.json("apply -f -", job), await caSecret()];
  serve = cli.serve;
  await withoutAFailedApply(async () => {
    await upgrade("--reuse-values");
    await cluster.rollingRestart();
  });
  expect(await caSecret()).toEqual(ca);
  expect(await bundles()).toEqual([decode(ca["ca.crt"])]);
  for (const verb of ["apply", "replace"]) {
    expect(await cluster.json(`${verb} -f -`, job)).toMatchObject({ metadata: { generation: 1 }, spec: stored.spec });
  }
});

describe("certificate modes", () => {
  beforeAll(async () => {
    // With a CA that is over an hour old, as in a real cluster, replicas take every other CA out of the bundle.
    const { cert, key } = await createAuthority(Date.now() - 86_400_000);
    await cluster.stopWebhook();
    const data = { "ca.crt": encode(cert), "ca.key": encode(key) };
    await cluster.kubectl(`-n ${NAMESPACE} patch secret ${NAME}-ca -p ${JSON.stringify({ data })}`);
    await upgrade("--set=replicas=1");
    await cluster.startWebhook();
    await denying();
  });

  const change = (mode, ...flags) =>
    withoutAFailedApply(async () => {
      const values = [...(await valuesFor(mode)), "--set=replicas=1", ...flags];
      await upgrade(...values);
      // A second upgrade before any pod is replaced, as when the first named a wrong image.
      await upgrade(...values);
      if (mode === "cert-manager") await playCertManager();
      await expectEveryReplicaTrusted();
      await cluster.rollingRestart();
      await upgrade(...values);
      await expectEveryReplicaTrusted();
    });

  test.each([
    ["self-managed", "secret"],
    ["secret", "cert-manager"],
    ["cert-manager", "self-managed"],
    ["self-managed", "cert-manager"],
    ["cert-manager", "secret"],
    ["secret", "secret"],
    ["secret", "self-managed"],
  ])("from %s to %s, no apply fails", async (_, mode) => {
    await change(mode);
    if (mode !== "secret") return;
    const { certificates } = JSON.parse(readFileSync(join(cli.folder, "values.json"), "utf8"));
    expect(await bundles(), "the earlier CA is dropped once its replicas are gone").toEqual([certificates.caBundle]);
  });

  test("nor with Helm 3's client-side apply", async () => {
    await cluster.stopWebhook();
    await cluster.helm(`uninstall ${NAME} -n ${NAMESPACE} --wait`);
    await helm("install", CHART, "--server-side=false", "--set=replicas=1", ...(await valuesFor("secret")));
    await cluster.startWebhook();
    await denying();
    await change("self-managed", "--server-side=false");
  });
});

describe("in an emergency", () => {
  const [section] = /^## In an emergency\n.*?^## /ms.exec(readFileSync(`${ROOT}docs/operations.md`, "utf8"));
  const [stopDenying, takeOut, putBack] = [...section.matchAll(/```sh\n(.*?)```/gs)].map(([, script]) => script);
  const shell = (script) => {
    const PATH = [...Object.values(cluster.paths).map(dirname), process.env.PATH].join(":");
    // No controller runs here, so Helm would wait for ever.
    return run("sh", ["-ec", script.replaceAll(" --wait", "")], { cwd: ROOT, env: { ...cluster.env, PATH } });
  };

  test("a replica serves without the validating configuration", async () => {
    await cluster.kubectl(`delete validatingwebhookconfiguration ${NAME}`);
    await withoutAFailedApply(() => cluster.rollingRestart());
  });

  test("the manual's commands take a dead webhook out of the way, and put it back", async () => {
    await upgrade("--set=replicas=1");
    await cluster.stopWebhook();
    expect((await dryRun(flinkDeployment())).text).toContain("failed calling webhook");
    await shell(takeOut);
    await eventually(async () => expect((await dryRun(flinkDeployment({ tm: "512m" }))).status).toBe(201));
    const resized = await cluster.json("replace -f -", flinkDeployment({ metadata: { name: "orders" }, tm: "1500m" }));
    expect(resized.spec.flinkConfiguration).toBeUndefined();
    await cluster.startWebhook();
    await shell(putBack);
    await denying();
    await expectEveryReplicaTrusted();
  });

  test("its command for wrong denials turns them into warnings", async () => {
    await shell(stopDenying);
    await cluster.rollingRestart();
    const { status, headers } = await dryRun(flinkDeployment({ tm: "512m" }));
    expect([status, headers.warning]).toEqual([201, expect.stringContaining("too small")]);
  });
});

test("with a client CA, the API server gets answers and another caller does not", async () => {
  await withoutAFailedApply(async () => {
    await upgrade("--set=replicas=1", `--set-file=certificates.clientCA=${join(cli.folder, "client.crt")}`);
    await cluster.rollingRestart();
  });
  const [port] = cluster.ports();
  expect((await https(port, "/validate", { body: reviewOf(flinkDeployment()) })).status).toBe(403);
  const [hook] = loadAll((await cluster.helm(`get hooks ${NAME} -n ${NAMESPACE}`)).stdout);
  const [{ command, env }] = hook.spec.containers;
  const variables = Object.fromEntries(env.map(({ name, value }) => [name, value]));
  await run(process.execPath, command.slice(1), { env: { ...variables, WEBHOOK_URL: `https://127.0.0.1:${port}` } });
});

test("releases that would share a name get different ones, and none is ever renamed", async () => {
  await cluster.stopWebhook();
  await cluster.helm(`uninstall ${NAME} -n ${NAMESPACE} --wait`);
  const nameAfter = async (verb, release, chart = CHART, namespace = NAMESPACE) => {
    await cluster.helm([verb, release, chart, "-n", namespace]);
    const { items } = await cluster.json(`-n ${namespace} get deployments -l app.kubernetes.io/instance=${release}`);
    return items.map(({ metadata }) => metadata.name).join();
  };
  expect(await nameAfter("install", "flink", first.chart)).toBe(NAME);
  const later = [await nameAfter("install", "memory"), await nameAfter("install", "flink", CHART, "default")];
  expect(new Set([NAME, ...later]).size).toBe(3);
  expect(await nameAfter("upgrade", "flink")).toBe(NAME);
  await cluster.helm(`uninstall flink -n ${NAMESPACE} --wait`);
  expect(await nameAfter("upgrade", "memory")).toBe(later[0]);
});
