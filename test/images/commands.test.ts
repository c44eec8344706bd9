import { load } from "js-yaml";
import { expect, onTestFinished, test } from "vitest";
import { https, useCli } from "../support/cli.js";
import { eventually } from "../support/network.js";
import { CONFIG, FLINK, mockRegistry } from "./mock.js";

const { cli, serve } = useCli();
const IMPOSSIBLE = { [CONFIG]: "taskmanager.memory.process.size: 500m\ns3.secret-key: hunter2" };

function podOf(image, metadata = {}) {
  const command = ["/opt/flink/bin/taskmanager.sh", "start-foreground"];
  const containers = [{ name: "flink", image, command, resources: { limits: { memory: "4Gi" } } }];
  return { apiVersion: "v1", kind: "Pod", metadata: { name: "job", ...metadata }, spec: { containers } };
}

async function check(pod, ...flags) {
  const { stdout } = await cli(["check", "-", "-o", "json", ...flags], { input: JSON.stringify(pod) });
  return JSON.parse(stdout).results[0];
}

test.each([
  ["a stock file", {}, 4096],
  ["a total of its own", { [CONFIG]: "taskmanager.memory.process.size: 2500m" }, 2500],
])("an image with %s is sized alike from its registry and from its annotations", async (_, top, mebibytes) => {
  const registry = await mockRegistry();
  const { reference } = await registry.push("v1", [FLINK, top]);
  const { stdout } = await cli(["image", reference, "--registry", registry.url]);
  const annotations = { ...load(stdout).annotations, "flink-memory/assume": "stock" };
  const read = await check(podOf(reference), "--registry", registry.url);
  expect(read.processes[0].memory.totalProcess).toBe(mebibytes * 2 ** 20);
  registry.requests.length = 0;
  expect((await check(podOf(reference, { annotations }))).processes[0].memory).toEqual(read.processes[0].memory);
  expect(registry.requests).toEqual([]);
});

test("a review does not wait for a slow registry, and the reading goes on behind it", async () => {
  const registry = await mockRegistry();
  const { reference } = await registry.push("v1", [FLINK, IMPOSSIBLE]);
  const held = [];
  registry.intercept = (...exchange) => held.push(exchange);
  const server = serve(["serve", `--registry=${registry.url}`, "--lookup-deadline=0.2"]);
  onTestFinished(() => server.stop());
  const port = await server.port;
  const kind = { group: "", version: "v1", kind: "Pod" };
  const request = { uid: "1", kind, operation: "CREATE", namespace: "default", object: podOf(reference) };
  const body = { apiVersion: "admission.k8s.io/v1", kind: "AdmissionReview", request };
  const review = async (path) => (await https(port, path, { body })).json().response;
  expect(await review("/mutate")).not.toHaveProperty("patch");
  expect(await review("/validate")).toMatchObject({ allowed: true, warnings: [expect.stringContaining("image")] });

  await eventually(() => expect(held).toHaveLength(1));
  registry.intercept = () => undefined;
  registry.serve(...held[0]);
  await eventually(async () => expect((await review("/validate")).allowed).toBe(false));
  expect(JSON.stringify(await review("/validate"))).not.toContain("hunter2");
  expect((await https(port, "/metrics")).text).toMatch(/^flink_memory_image_lookups_total\{result="hit"\} [1-9]/m);
});

test("a mirror for a registry that is not listed is a usage error", async () => {
  const [registry, other] = [await mockRegistry(), await mockRegistry()];
  const flags = ["--registry", registry.url, "--registry-mirror", `${other.url}=${registry.url}`];
  const result = await cli(["image", `${registry.host}/job`, ...flags]);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining("which no --registry lists") });
});
