import { expect, test } from "vitest";
import { Store } from "../../src/registry/store.js";
import { eventually } from "../support/network.js";
import { CONFIG, FLINK, imagesOf, mockRegistry } from "./mock.js";

const HOUR = 3_600_000;

/** Refuses a write over another's, as the API server does. */
function configMap() {
  const api = {
    object: { metadata: { resourceVersion: 1 } },
    async call(_path, { body }) {
      if (!body) return api.object;
      if (body.metadata.resourceVersion !== api.object.metadata.resourceVersion) throw { status: 409 };
      api.object = { ...body, metadata: { resourceVersion: body.metadata.resourceVersion + 1 } };
    },
  };
  return { api, store: () => new Store(api, "system", "images") };
}

test("a tag expires, is confirmed by HEAD, and is read again once it moves", async () => {
  const registry = await mockRegistry();
  const { reference, manifest } = await registry.push("v1", [FLINK]);
  const { images, clock } = imagesOf(registry);
  const [first] = await Promise.all([images.load(reference), images.load(reference)]);
  expect([images.cached(reference), registry.pulls(manifest.config)]).toEqual([first, 1]);
  clock.now += HOUR;
  expect(images.cached(reference)).toBeUndefined();
  registry.requests.length = 0;
  expect(await images.load(reference)).toBe(first);
  expect(registry.requests.map(({ method }) => method)).toEqual(["HEAD"]);
  await registry.push("v1", [FLINK, { [CONFIG]: "parallelism.default: 2" }]);
  expect((await images.load(reference)).files["config.yaml"].text).toContain("parallelism");
  expect(images.counts).toEqual({ hit: 1, miss: 4, failure: 0 });
});

test("an image that is not pushed yet is unseen for a short time only", async () => {
  const registry = await mockRegistry();
  const { images, clock } = imagesOf(registry);
  const reference = `${registry.host}/team/job:v1`;
  expect([await images.load(reference), images.cached(reference)]).toEqual(["unseen", "unseen"]);
  await registry.push("v1", [FLINK]);
  clock.now += 11_000;
  expect(images.cached(reference) ?? (await images.load(reference))).toMatchObject({ home: "/opt/flink" });
  expect(images.counts.failure).toBe(1);
});

test("a registry that limits the rate is left alone for as long as it asks", async () => {
  const registry = await mockRegistry();
  registry.intercept = (_, response) => response.writeHead(429, { "retry-after": "120" }).end();
  const { images, clock } = imagesOf(registry);
  for (const tag of ["a", "b", "c"]) {
    await images.load(`${registry.host}/job:${tag}`);
    clock.now += 70_000;
  }
  expect(registry.requests.map(({ url }) => url.at(-1))).toEqual(["a", "c"]);
});

test.each([
  ["is down", (request) => request.socket.destroy()],
  ["hangs", () => true],
  ["has lost the image", (_, response) => response.writeHead(404).end()],
])("while a registry %s, this replica and a new one answer from what was learnt", async (_, fault) => {
  const registry = await mockRegistry();
  const { reference } = await registry.push("v1", [FLINK]);
  const { api, store } = configMap();
  const old = imagesOf(registry, { store: store(), patience: 20 });
  const contents = await old.images.load(reference);
  await eventually(() => expect(api.object.data).toBeDefined());
  registry.intercept = fault;
  old.clock.now += HOUR;
  for (const { images } of [old, imagesOf(registry, { store: store(), patience: 20 })]) {
    expect(await images.load(reference)).toEqual({ ...contents, stale: true });
    expect(images.cached(reference)).toEqual({ ...contents, stale: true });
  }
});

test("what was learnt is not used once the tag is known to have moved", async () => {
  const registry = await mockRegistry();
  const { reference } = await registry.push("v1", [FLINK]);
  const { images } = imagesOf(registry);
  await images.load(reference);
  await registry.push("v1", [FLINK, { a: "" }]);
  registry.intercept = ({ url }, response) => url.includes("blobs") && response.writeHead(500).end();
  expect(await images.load(reference)).toBe("unseen");
});

test("replicas that write at once lose nothing, and the oldest entries make room", async () => {
  const registry = await mockRegistry();
  const read = await imagesOf(registry).images.load((await registry.push("v1", [FLINK])).reference);
  const contents = { ...read, user: "x".repeat(300_000) };
  const { store } = configMap();
  await Promise.all([1, 2, 3].map((at) => store().put(`image${at}`, { digest: "d", contents, at })));
  const kept = await Promise.all([1, 2, 3].map((at) => store().get(`image${at}`)));
  expect(kept.map((learnt) => learnt?.at)).toEqual([undefined, 2, 3]);
});
