import { chmodSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { createAuthority, issueServing } from "../../src/certificates/x509.js";
import { parseReference } from "../../src/registry/reference.js";
import { scratchFolder } from "../support/cli.js";
import { FLINK, imagesOf, listen, mockRegistry } from "./mock.js";

const { folder, write } = scratchFolder();
const READ = { home: "/opt/flink" };
const base64 = (text) => Buffer.from(text).toString("base64");
const secret = (name, auths) => ({ path: write(name, JSON.stringify({ auths })) });
const redirect = (response, location) => response.writeHead(307, { location }).end();
const requireLogin = (expected, challenge) => (request, response) =>
  request.headers.authorization !== expected && response.writeHead(401, { "www-authenticate": challenge }).end();

test("references are read as Docker reads them", () => {
  expect(parseReference("flink")).toEqual({ host: "docker.io", repository: "library/flink", version: "latest" });
  expect(parseReference("localhost:5000/a/b:1")).toEqual({ host: "localhost:5000", repository: "a/b", version: "1" });
});

test("only what is listed is asked for", async () => {
  const [registry, other] = [await mockRegistry(), await mockRegistry()];
  const { images } = imagesOf({ url: `${registry.url}/team` });
  const paths = ["teams/job", "team/../job", "team/job?x", "team/job#x", "team/%2e%2e/job", "team/job@sha256:../x"];
  const references = [`${other.host}/team/job`, `${registry.host}@${other.host}/team/job`];
  for (const reference of [...references, ...paths.map((path) => `${registry.host}/${path}`)]) {
    expect([images.isListed(reference), await images.load(reference)]).toEqual([false, "unseen"]);
  }
  expect([...registry.requests, ...other.requests]).toEqual([]);
  expect(images.isListed(`${registry.host}/team/job`)).toBe(true);
});

test("a mirror is asked in the registry's place, without the registry's credentials", async () => {
  const [registry, mirror] = [await mockRegistry(), await mockRegistry()];
  await mirror.push("v1", [FLINK]);
  mirror.intercept = requireLogin(`Basic ${base64("m:2")}`, "Basic");
  const auths = { [registry.host]: { auth: base64("r:1") }, [mirror.host]: { auth: base64("m:2") } };
  const listing = { mirror: new URL(`${mirror.url}/proxy`) };
  const { images } = imagesOf(registry, { listing, credentials: [secret("mirror", auths)] });
  expect(await images.load(`${registry.host}/job:v1`)).toMatchObject(READ);
  expect(mirror.requests[0].url).toBe("/v2/proxy/job/manifests/v1");
  expect(JSON.stringify(mirror.requests)).not.toContain(base64("r:1"));
  expect(registry.requests).toEqual([]);
});

test("each credential is tried at the token service, and none follows a blob's redirect", async () => {
  const registry = await mockRegistry();
  const storage = await listen(registry.serve);
  const tokens = await listen(({ headers }, response) =>
    headers.authorization === `Basic ${base64("u:a:b")}`
      ? response.end('{"token":"T"}')
      : response.writeHead(401).end(),
  );
  const login = requireLogin("Bearer T", `Bearer realm="${tokens.url}/token",service="s"`);
  registry.intercept = (request, response) =>
    login(request, response) || (request.url.includes("/blobs/") && redirect(response, storage.url + request.url));
  const credentials = [
    secret("old", { [registry.host]: { username: "u", password: "old" } }),
    { path: write("broken", "{hunter2") },
    secret("new", { [`${registry.url}/team`]: { auth: base64("u:a:b") } }),
  ];
  const { images, warnings } = imagesOf(registry, { credentials });
  expect(await images.load((await registry.push("v1", [FLINK])).reference)).toMatchObject(READ);
  expect(tokens.requests[1].url).toBe("/token?service=s&scope=repository%3Ateam%2Fjob%3Apull");
  expect(storage.requests.map(({ authorization }) => authorization)).toEqual([undefined, undefined]);
  expect(warnings).toEqual([expect.stringMatching(/broken: it is not a Docker configuration in JSON$/)]);
});

test.each(["a manifest's redirect", "a second redirect", "a storage's challenge", "a layer's URL"])(
  "a host that is named by %s is not contacted",
  async (way) => {
    const registry = await mockRegistry();
    const stranger = await listen(registry.serve);
    const storage = await listen((request, response) =>
      way === "a second redirect"
        ? redirect(response, stranger.url + request.url)
        : requireLogin("never", `Bearer realm="${stranger.url}"`)(request, response),
    );
    const { reference, manifest } = await registry.push("v1", [FLINK]);
    if (way === "a layer's URL") {
      registry.put({ ...manifest, layers: [{ digest: `sha256:${"0".repeat(64)}`, urls: [stranger.url] }] }, "v1");
    } else {
      const [kind, target] = way === "a manifest's redirect" ? ["manifests", stranger] : ["blobs", storage];
      registry.intercept = ({ url }, response) => url.includes(kind) && redirect(response, target.url + url);
    }
    expect(await imagesOf(registry).images.load(reference)).toBe("unseen");
    expect(stranger.requests).toEqual([]);
  },
);

test("HTTPS needs the CA, and never steps down to HTTP", async () => {
  const authority = await createAuthority();
  const registry = await mockRegistry(await issueServing(authority, ["127.0.0.1"]));
  const { reference } = await registry.push("v1", [FLINK]);
  const load = (ca) => imagesOf(registry, { listing: { ca } }).images.load(reference);
  expect(await load(undefined)).toBe("unseen");
  expect(await load(authority.cert)).toMatchObject(READ);
  const plain = await listen(registry.serve);
  registry.intercept = ({ url }, response) => url.includes("blobs") && redirect(response, plain.url + url);
  expect(await load(authority.cert)).toBe("unseen");
  registry.intercept = requireLogin("never", `Bearer realm="${plain.url}"`);
  expect(await load(authority.cert)).toBe("unseen");
  expect(plain.requests).toEqual([]);
});

test("a pull Secret is read again when it changes, and only a user's configuration runs a helper", async () => {
  const registry = await mockRegistry();
  const { reference } = await registry.push("v1", [FLINK]);
  registry.intercept = requireLogin(`Basic ${base64("u:p")}`, "Basic");
  chmodSync(write("docker-credential-test", `#!/bin/sh\necho '{"Username":"u","Secret":"p"}'`), 0o755);
  vi.stubEnv("PATH", `${folder}:${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const path = write("config.json", JSON.stringify({ credHelpers: { [registry.host]: "test" } }));
  const users = imagesOf(registry, { credentials: [{ path, isUsers: true }] });
  expect(await users.images.load(reference)).toMatchObject(READ);
  const { images, warnings } = imagesOf(registry, { credentials: [{ path }] });
  expect([await images.load(reference), warnings]).toEqual(["unseen", [expect.stringContaining("refuses access")]]);
  secret("config.json", { [registry.host]: { auth: base64("u:p") } });
  expect(await images.load(reference)).toMatchObject(READ);
});
