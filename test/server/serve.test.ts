import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { Agent } from "node:https";
import { Writable } from "node:stream";
import { connect } from "node:tls";
import { loadAll } from "js-yaml";
import { pino } from "pino";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { throwaway } from "../../src/certificates/throwaway.js";
import { createAuthority, issueServing } from "../../src/certificates/x509.js";
import { startServer } from "../../src/server/server.js";
import { DEFAULT_POLICY } from "../../src/workloads/annotations.js";
import { applied, patchIn, reviewOf } from "../support/admit.js";
import { https, useCli } from "../support/cli.js";
import { eventually } from "../support/network.js";
import { container, flinkDeployment, pod, TM } from "../support/objects.js";
import { ROOT } from "../support/toolchain.js";

const { serve, write } = useCli();

describe("flink-memory serve, with a throwaway certificate", () => {
  let server: ReturnType<typeof serve>;
  let port: number;
  const post = async (path, object, options) => (await https(port, path, { body: reviewOf(object, options) })).json();
  beforeAll(async () => {
    server = serve(["serve", "--log-level=debug"], ["--max-old-space-size=200"]);
    port = await server.port;
  });
  afterAll(() => server.stop());

  test.each(["flinkdeployment", "taskmanager-pod"])("patches %s once, into an object that passes", async (name) => {
    const [object] = loadAll(readFileSync(`${ROOT}examples/${name}.yaml`, "utf8"));
    const answer = await post("/mutate?timeout=5s", object);
    expect(answer).toMatchObject({
      apiVersion: "admission.k8s.io/v1",
      kind: "AdmissionReview",
      response: { uid: "4c1f", allowed: true, patchType: "JSONPatch" },
    });
    const stored = applied(object, patchIn(answer.response));
    for (const path of ["/mutate", "/validate"])
      expect((await post(path, stored)).response).toEqual({ uid: "4c1f", allowed: true });
  });

  test("denies with a 403 inside a 200, counts it, and logs no value", async () => {
    const { response } = await post(
      "/validate",
      flinkDeployment({ tm: "512m", config: { "s3.secret-key": "hunter2" } }),
    );
    expect(response).toMatchObject({ allowed: false, status: { code: 403 } });
    const { text } = await https(port, "/metrics");
    expect(text).toContain('flink_memory_reviews_total{webhook="validate",outcome="denied"} 1');
    expect(text).toContain('flink_memory_findings_total{rule="components-exceed-total",severity="error"} 1');
    expect(text).toMatch(/flink_memory_review_duration_seconds_count\{webhook="validate"\} [1-9]/);
    await eventually(() => expect(server.output()).toContain('"rules":["components-exceed-total"],"msg":"denied"'));
    expect(server.output()).not.toContain("hunter2");
  });

  test("admits a deletion, and what is not Flink's", async () => {
    const deletion = reviewOf(null, { old: flinkDeployment({ tm: "1m" }) });
    deletion.request.operation = "DELETE";
    expect((await https(port, "/validate", { body: deletion })).json().response.allowed).toBe(true);
    expect((await post("/mutate", pod({ image: "nginx", args: undefined }))).response).toEqual({
      uid: "4c1f",
      allowed: true,
    });
  });

  test.each([
    [{ body: "{hunter2" }, 400, "not JSON"],
    [{ body: "null" }, 400, "review must be a map"],
    [{ body: { ...reviewOf(pod()), apiVersion: "admission.k8s.io/v1beta1" } }, 400, "review.apiVersion"],
    [{ body: reviewOf(undefined) }, 400, "object is missing"],
    [{ body: "{}", headers: { "content-type": "text/plain" } }, 415, "application/json"],
    [{ body: " ".repeat(17 * 2 ** 20), agent: new Agent({ keepAlive: true }) }, 413, "16 MiB"],
    [
      {
        body: " ".repeat(17 * 2 ** 20),
        agent: new Agent({ keepAlive: true }),
        headers: { "transfer-encoding": "chunked" },
      },
      413,
      "16 MiB",
    ],
    [{}, 405, "POST"],
  ])("a malformed request gets a 4xx and ends nothing: %#", async (request, status, words) => {
    expect(await https(port, "/validate", request)).toMatchObject({ status, text: expect.stringContaining(words) });
    expect((await https(port, "/healthz")).status).toBe(200);
  });

  test("takes the largest and the deepest object that the API server can send", async () => {
    const large = flinkDeployment({ config: { filler: "x".repeat(3 * 2 ** 20) } });
    expect((await post("/validate", large, { old: large })).response).toEqual({ uid: "4c1f", allowed: true });
    const deep = `${'{"a":'.repeat(9990)}1${"}".repeat(9990)}`;
    const object = flinkDeployment({ config: { a: "DEEP" } });
    for (const options of [{}, { old: { ...object, spec: { ...object.spec, jobManager: undefined } } }]) {
      const body = JSON.stringify(reviewOf(object, options)).replaceAll('"DEEP"', deep);
      expect(patchIn((await https(port, "/mutate", { body })).json().response)).toContainEqual(
        expect.objectContaining({ path: `/spec/flinkConfiguration/${TM}.managed.size` }),
      );
    }
  });

  test("refuses what is beyond its limits, unless that is stored already", async () => {
    const crowded = pod({ spec: { containers: Array.from({ length: 33 }, (_, i) => container({ name: `c${i}` })) } });
    expect((await post("/validate", crowded)).response.status.message).toContain(
      "more than 32 Flink containers [input-too-large]",
    );
    expect((await post("/validate", crowded, { old: crowded })).response.allowed).toBe(true);
  });

  test("clients that stall hold up nobody", async () => {
    const stalled = Array.from({ length: 20 }, () => connect({ host: "127.0.0.1", port, rejectUnauthorized: false }));
    await Promise.all(stalled.map((socket) => once(socket, "secureConnect")));
    for (const socket of stalled)
      socket.write(
        "POST /validate HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: 999\r\n\r\n{",
      );
    expect((await post("/validate", pod())).response.allowed).toBe(true);
    for (const socket of stalled) socket.destroy();
    expect((await https(port, "/readyz")).status).toBe(200);
  });

  test("keeps a connection for longer than the API server's 90 seconds", async () => {
    const { headers } = await https(port, "/healthz", { agent: new Agent({ keepAlive: true }) });
    expect(Number(/timeout=(\d+)/.exec(headers["keep-alive"])[1])).toBeGreaterThan(90);
  });
});

test("a certificate file is reloaded without a restart, and a broken pair is not taken", async () => {
  const [first, second] = [await createAuthority(), await createAuthority()];
  const [old, renewed] = [await issueServing(first, ["127.0.0.1"]), await issueServing(second, ["127.0.0.1"])];
  const server = serve([
    "serve",
    `--tls-cert=${write("tls.crt", old.cert)}`,
    `--tls-key=${write("tls.key", old.key)}`,
    "--reconcile-interval=0.1",
  ]);
  onTestFinished(() => server.stop());
  const port = await server.port;
  write("tls.crt", renewed.cert);
  await eventually(() => expect(server.output()).toContain("keeping the current certificate"));
  expect((await https(port, "/healthz", { ca: first.cert })).status).toBe(200);
  write("tls.key", renewed.key);
  await eventually(async () => expect((await https(port, "/healthz", { ca: second.cert })).status).toBe(200));
});

test("on SIGTERM it turns unready, goes on answering, tells clients to close, and exits 0", async () => {
  const server = serve(["serve", "--shutdown-delay=5"]);
  const port = await server.port;
  const stopped = server.stop("SIGTERM");
  await eventually(async () => expect((await https(port, "/readyz")).status).toBe(503));
  const answer = await https(port, "/validate", { body: reviewOf(pod()), agent: new Agent({ keepAlive: true }) });
  expect([answer.status, answer.headers.connection, await stopped]).toEqual([200, "close", 0]);
});

describe("with a cluster that misbehaves", () => {
  async function serverWith(configMaps, certificates = undefined) {
    const lines = [];
    const log = pino(new Writable({ write: (chunk, _, done) => done(null, lines.push(String(chunk))) }));
    const options = { port: 0, host: "127.0.0.1", reconcileInterval: 1000, policy: DEFAULT_POLICY, lookupDeadline: 50 };
    const server = await startServer({
      ...options,
      certificates: certificates ?? (await throwaway()),
      configMaps,
      log,
    });
    onTestFinished(() => server.drain(0));
    return { lines, port: server.port, post: (object) => https(server.port, "/validate", { body: reviewOf(object) }) };
  }

  test("a lookup that never ends gives a warning at the deadline, and admits", async () => {
    const { post } = await serverWith({ cached: () => undefined, load: () => new Promise(() => {}) });
    expect((await post(pod({ mount: true, limit: "512Mi" }))).json().response).toMatchObject({
      allowed: true,
      warnings: [expect.stringContaining("ConfigMap conf")],
    });
  });

  test("a ConfigMap of another namespace is judged, but not quoted", async () => {
    const found = { data: { password: "hunter2" } };
    const { post } = await serverWith({ cached: () => found, load: async () => found });
    const vars = { V: { configMapKeyRef: { name: "db", key: "password" } } };
    const args = ["taskmanager", `-D${TM}.process.size=$(V)`];
    const { text } = await post(pod({ vars, args, metadata: { namespace: "other" } }));
    expect(text).toContain("[invalid-size]");
    expect(text).not.toContain("hunter2");
  });

  test("a replica whose certificate has expired is not ready", async () => {
    const expired = await issueServing(await createAuthority(), ["127.0.0.1"], Date.now() - 40 * 86_400_000);
    const { port } = await serverWith(undefined, async () => expired);
    expect([(await https(port, "/readyz")).status, (await https(port, "/healthz")).status]).toEqual([503, 200]);
  });

  test("a fault of ours is a 500, not a denial, and the next review is answered", async () => {
    const { post, lines, port } = await serverWith({ operatorId: "*/operator", cached: () => JSON.parse("hunter2") });
    const errors = 'flink_memory_reviews_total{webhook="validate",outcome="error"}';
    expect((await https(port, "/metrics")).text).toContain(`${errors} 0`);
    expect(await post(flinkDeployment())).toMatchObject({ status: 500, text: "internal error\n" });
    expect((await https(port, "/metrics")).text).toContain(`${errors} 1`);
    expect((await post(pod({ image: "nginx", args: undefined }))).status).toBe(200);
    expect(lines.join("")).toContain("a review failed");
    expect(lines.join("")).not.toContain("hunter2");
  });
});

test("a listed registry is asked for a pod's image, and one that lacks it denies nothing", async () => {
  const registry = createServer((_, response) => response.writeHead(404).end()).listen(0, "127.0.0.1");
  await once(registry, "listening");
  const host = `127.0.0.1:${registry.address().port}`;
  const server = serve(["serve", `--registry=http://${host}`]);
  onTestFinished(() => Promise.all([server.stop(), registry.close().closeAllConnections()]));
  const port = await server.port;
  const failures = 'flink_memory_image_lookups_total{result="failure"}';
  expect((await https(port, "/metrics")).text).toContain(`${failures} 0`);
  const body = reviewOf(pod({ image: `${host}/flink:1.20`, limit: "300Mi" }));
  expect((await https(port, "/validate", { body })).json().response.allowed).toBe(true);
  await eventually(async () => expect((await https(port, "/metrics")).text).toContain(`${failures} 1`));
});
