// Usage: node bench/layer.mjs [MEGABYTES], after npm run build. Linux only.
// The server reads an image with one large layer from a registry on loopback, while reviews go on.
import { spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { Agent, request } from "node:https";
import { createInterface } from "node:readline";
import { buffer, json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { createGzip } from "node:zlib";
import { load } from "js-yaml";
import { pack } from "tar-stream";

const root = fileURLToPath(new URL("..", import.meta.url));
const megabytes = Number(process.argv[2] ?? 500);
const blobs = new Map();

function put(bytes) {
  const digest = `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
  blobs.set(digest, bytes);
  return { digest };
}

// Jars do not compress, so the layer is as large on the wire as unpacked.
const archive = pack();
const jar = randomBytes(1e6);
for (let index = 0; index < megabytes; index++) archive.entry({ name: `opt/flink/usrlib/${index}.jar` }, jar);
archive.entry({ name: "opt/flink/lib/flink-dist-2.0.1.jar" }, "");
archive.entry({ name: "opt/flink/conf/config.yaml" }, "taskmanager.memory.process.size: 500m");
archive.finalize();
const layer = put(await buffer(archive.pipe(createGzip({ level: 0 }))));
blobs.set("large", JSON.stringify({ config: put("{}"), layers: [layer] }));
const registry = createServer(({ url }, response) => response.end(blobs.get(url.split("/").at(-1))));
await once(registry.listen(0, "127.0.0.1"), "listening");
const host = `127.0.0.1:${registry.address().port}`;

const flags = ["serve", "--port=0", `--registry=http://${host}`, "--lookup-deadline=0.5"];
const server = spawn(process.execPath, [`${root}dist/cli.mjs`, ...flags], {
  env: {},
  stdio: ["ignore", "pipe", "inherit"],
});
process.on("exit", () => server.kill());
const url = await new Promise((resolve) => {
  createInterface({ input: server.stdout }).on("line", (line) => {
    if (line.includes('"listening"')) resolve(JSON.parse(line).url);
  });
});
const agent = new Agent({ keepAlive: true, rejectUnauthorized: false });

async function review(image) {
  const command = ["/opt/flink/bin/taskmanager.sh", "start-foreground"];
  const containers = [{ name: "flink", image, command, resources: { limits: { memory: "2Gi" } } }];
  const object = { apiVersion: "v1", kind: "Pod", metadata: { name: "bench" }, spec: { containers } };
  const kind = { group: "", version: "v1", kind: "Pod" };
  const asked = { uid: "1", kind, operation: "CREATE", namespace: "default", object };
  const body = JSON.stringify({ apiVersion: "admission.k8s.io/v1", kind: "AdmissionReview", request: asked });
  const options = { method: "POST", agent, headers: { "content-type": "application/json" } };
  const [response] = await once(request(`${url}/validate`, options).end(body), "response");
  return (await json(response)).response;
}

/** The median and the 99th percentile, in milliseconds, of reviews that need no registry. */
async function latencies(goesOn) {
  const times = [];
  while (goesOn(times.length)) {
    const start = performance.now();
    await review("flink:1.20.1");
    times.push(performance.now() - start);
    await sleep(2);
  }
  times.sort((a, b) => a - b);
  return [0.5, 0.99].map((share) => times[Math.floor(times.length * share)]);
}

await latencies((count) => count < 500);
const idle = await latencies((count) => count < 500);
const start = performance.now();
let isRead = false;
const measuring = latencies(() => !isRead);
// The image's total is impossible, so a denial shows that it has been read.
while ((await review(`${host}/job:large`)).allowed) {
  if (performance.now() - start > 120_000) throw new Error("the image was not read");
  await sleep(50);
}
isRead = true;
const seconds = (performance.now() - start) / 1000;
const busy = await measuring;
const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))[1]) / 1024;
const limit = load(readFileSync(`${root}charts/flink-memory-webhook/values.yaml`, "utf8")).resources.limits.memory;
console.log(`${megabytes} MB read in ${seconds.toFixed(1)} s`);
console.log(
  `peak resident memory ${peak.toFixed(0)} MiB, ${(peak / Number.parseInt(limit, 10)).toFixed(2)} of ${limit}`,
);
for (const [index, name] of ["median", "p99"].entries()) {
  const [before, during] = [idle[index], busy[index]];
  console.log(
    `${name} review ${before.toFixed(1)} ms idle, ${during.toFixed(1)} ms while reading (${(during / before).toFixed(1)}x)`,
  );
}
process.exit();
