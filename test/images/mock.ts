/** A registry on loopback whose images, and whose faults, a test chooses. */
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { pack } from "tar-stream";
import { onTestFinished } from "vitest";
import { Images } from "../../src/registry/images.js";

export const digestOf = (bytes) => `sha256:${createHash("sha256").update(bytes).digest("hex")}`;

/** A value is a file's text, or a tar header with an optional `text`. */
export async function layer(files, compress = gzipSync) {
  const archive = pack();
  for (const [name, file] of Object.entries(files)) {
    const { text = "", ...header } = typeof file === "string" ? { text: file } : file;
    archive.entry({ name, mtime: new Date(0), ...header }, text);
  }
  archive.finalize();
  return compress(await buffer(archive));
}

export const CONFIG = "opt/flink/conf/config.yaml";
export const FLINK = { "opt/flink/lib/flink-dist-2.0.1.jar": "", [CONFIG]: "taskmanager.memory.process.size: 1728m" };

export async function listen(handle, tls = undefined) {
  const requests = [];
  const listener = (request, response) => {
    requests.push({ method: request.method, url: request.url, authorization: request.headers.authorization });
    handle(request, response);
  };
  const server = (tls ? createSecureServer(tls, listener) : createServer(listener)).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const host = `127.0.0.1:${server.address().port}`;
  return { host, url: `${tls ? "https" : "http"}://${host}`, requests };
}

export async function mockRegistry(tls = undefined) {
  const stored = new Map();
  const put = (content, tag = undefined) => {
    const bytes = Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content));
    for (const id of [digestOf(bytes), tag]) stored.set(id, bytes);
    return { digest: digestOf(bytes), size: bytes.length };
  };
  const serve = (request, response) => {
    const bytes = stored.get(request.url.split("/").at(-1));
    if (!bytes) return response.writeHead(404).end();
    response.writeHead(200, { "docker-content-digest": digestOf(bytes) }).end(bytes);
  };
  const registry = {
    /** Returns something to say that it has dealt with the request. */
    intercept: (_request, _response) => undefined,
    ...(await listen((request, response) => registry.intercept(request, response) || serve(request, response), tls)),
    stored,
    put,
    serve,
    /** `layers` go from the bottom up. */
    async push(tag, layers, config = {}) {
      const blobs = await Promise.all(layers.map((each) => (Buffer.isBuffer(each) ? each : layer(each))));
      const descriptors = blobs.map((blob) => put(blob));
      const manifest = { schemaVersion: 2, config: put({ config }), layers: descriptors };
      return { ...put(manifest, tag), manifest, reference: `${registry.host}/team/job:${tag}` };
    },
    pulls: ({ digest }) => registry.requests.filter(({ url }) => url.endsWith(digest)).length,
  };
  return registry;
}

export function imagesOf({ url }, { listing = {}, ...options } = {}) {
  const warnings = [];
  const clock = { now: 1e12 };
  const images = new Images({
    listings: [{ url: new URL(url), ...listing }],
    warn: (message) => warnings.push(message),
    now: () => clock.now,
    ...options,
  });
  return { images, warnings, clock };
}
