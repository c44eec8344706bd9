/** The Dockerfile's image, run with the arguments, the security context and the memory limit that the chart gives it. */
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { createServer } from "node:http";
import { Agent } from "node:https";
import { join } from "node:path";
import { loadAll } from "js-yaml";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createAuthority, issueServing } from "../../src/certificates/x509.js";
import { parseQuantity } from "../../src/kubernetes/quantity.js";
import { applied, patchIn, reviewOf } from "../support/admit.js";
import { https, listeningPort, scratchFolder } from "../support/cli.js";
import { eventually } from "../support/network.js";
import { MIB, pod } from "../support/objects.js";
import { OVERSIZED } from "../support/oversized.js";
import { provide, ROOT, run } from "../support/toolchain.js";
import { buildWebhook } from "./bases.js";
import { containerEngine } from "./engine.js";

const { folder, write } = scratchFolder();
const engine = containerEngine(folder);
const authority = await createAuthority();

/** An API server with nothing in it, so that the cluster client is loaded and watching, as it is in a pod. */
const cluster = createServer(({ url }, response) => {
  response.writeHead(200, { "content-type": "application/json" });
  if (url.includes("watch=")) response.flushHeaders();
  else response.end(JSON.stringify({ metadata: { resourceVersion: "1" }, items: [] }));
});

let built: { image: string; major: string };
let chart: object[];
let server: ReturnType<typeof engine.run>;
let status: (field: string) => string;
let port: number;

const containerOf = (kind) => {
  const { spec } = chart.find((object) => object?.kind === kind);
  return (spec.template?.spec ?? spec).containers[0];
};

/** `helm test`'s pod gives a command of its own. */
function runAsChart(kind: string, more: string[], options: string[] = []) {
  const { command: [program, ...words] = [], args = [], securityContext: security } = containerOf(kind);
  const { resources } = containerOf("Deployment");
  return engine.run(built.image, [...words, ...args, ...more], Number(parseQuantity(resources.limits.memory)), [
    ...(program ? [`--entrypoint=${program}`] : []),
    ...(security.readOnlyRootFilesystem ? ["--read-only", "--tmpfs=/tmp:ro"] : []),
    ...(security.allowPrivilegeEscalation ? [] : ["--security-opt=no-new-privileges"]),
    ...security.capabilities.drop.map((name) => `--cap-drop=${name}`),
    `--volume=${join(folder, "tls")}:/tls:ro`,
    ...options,
  ]);
}

beforeAll(async () => {
  built = await buildWebhook(engine, folder);
  const values = "--set=certificates.mode=secret,certificates.secretName=tls,certificates.caBundle=x,logLevel=debug";
  const template = ["template", "test", `${ROOT}charts/flink-memory-webhook`, values];
  chart = loadAll((await run(await provide("go-tool", "helm"), template)).stdout);
  await once(cluster.listen(0, "127.0.0.1"), "listening");
  const kubeconfig = {
    clusters: [
      {
        name: "a",
        cluster: { server: `http://127.0.0.1:${cluster.address().port}`, "insecure-skip-tls-verify": true },
      },
    ],
    users: [{ name: "a", user: { token: "a" } }],
    contexts: [{ name: "a", context: { cluster: "a", user: "a" } }],
    "current-context": "a",
  };
  const { cert, key } = await issueServing(authority, ["127.0.0.1"]);
  const files = { "tls.crt": cert, "tls.key": key, "ca.crt": authority.cert, kubeconfig: JSON.stringify(kubeconfig) };
  for (const [name, text] of Object.entries(files)) chmodSync(write(`tls/${name}`, text), 0o644);
  chmodSync(join(folder, "tls"), 0o755);
  server = runAsChart("Deployment", ["--host=127.0.0.1", "--port=0", "--kubeconfig=/tls/kubeconfig"]);
  [port, status] = [await listeningPort(server), await server.status()];
});

afterAll(async () => {
  await engine.clean();
  cluster.close().closeAllConnections();
});

/** The API server keeps about as many connections. */
const agent = new Agent({ keepAlive: true, maxFreeSockets: 25 });
const request = (path, body = undefined) => https(port, path, { body, ca: authority.cert, agent });

test("it runs the Dockerfile's Node as its own user, with no capabilities", async () => {
  expect(["Uid", "CapEff", "CapBnd", "NoNewPrivs"].map((field) => Number(status(field)))).toEqual([1000, 0, 0, 1]);
  expect((await request("/metrics")).text).toContain(`major="${built.major}"`);
});

test.each(["startupProbe", "livenessProbe", "readinessProbe"])("its %s passes", async (probe) => {
  expect((await request(containerOf("Deployment")[probe].httpGet.path)).status).toBe(200);
});

test("helm test's pod passes", async () => {
  const variables = [`--env=WEBHOOK_URL=https://127.0.0.1:${port}`, "--env=NODE_EXTRA_CA_CERTS=/tls/ca.crt"];
  const review = runAsChart("Pod", [], variables);
  expect([await review.exited, review.output()]).toEqual([0, expect.stringContaining("[components-exceed-total]")]);
});

test("it injects a pod, and admits the result", async () => {
  const patch = patchIn((await request("/mutate", reviewOf(pod()))).json().response);
  expect(JSON.stringify(patch)).toContain("taskmanager.memory.process.size=2");
  expect((await request("/validate", reviewOf(applied(pod(), patch)))).json().response.allowed).toBe(true);
});

const figures = [];

test.each(OVERSIZED)("it outlives %s, once and 20 at once", async (name, make, words) => {
  const body = Buffer.from(make());
  const times = [performance.now()];
  expect(await request("/validate", body)).toMatchObject({ status: 200, text: expect.stringContaining(words) });
  times.push(performance.now());
  const answers = await Promise.all(
    Array.from({ length: 20 }, (_, i) => request(i % 2 ? "/mutate" : "/validate", body)),
  );
  times.push(performance.now());
  const statuses = answers.map((answer) => answer.status);
  expect(statuses.filter((each) => ![200, 408, 503].includes(each))).toEqual([]);
  expect((await request("/readyz")).status).toBe(200);
  const [one, twenty] = [1, 2].map((i) => Math.round(times[i] - times[i - 1]));
  const answered = statuses.filter((each) => each === 200).length;
  figures.push(
    `${name}: ${one} ms; 20 in ${twenty} ms, ${answered} judged; peak ${Math.round((status("VmHWM") * 1024) / MIB)} MiB`,
  );
});

test("on SIGTERM it turns unready, goes on answering and exits 0, having logged nothing but JSON", async () => {
  console.log(figures.join("\n"));
  await server.signal("TERM");
  await eventually(async () => expect((await request("/readyz")).status).toBe(503));
  expect((await request("/validate", reviewOf(pod()))).status).toBe(200);
  expect(await server.exited).toBe(0);
  const logged = server
    .output()
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(logged.map(({ msg }) => msg)).toEqual(expect.arrayContaining(["watching ConfigMaps", "denied", "draining"]));
  expect(logged.filter(({ level }) => level === "warn" || level === "error")).toEqual([]);
});
