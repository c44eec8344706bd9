// The servers under test, each a process of its own on loopback.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

async function start(command, argumentsFor, env = {}) {
  const probe = createServer();
  const port = await listening(probe);
  await once(probe.close(), "close");
  const child = spawn(command, argumentsFor(port), { stdio: "ignore", env });
  process.on("exit", () => child.kill("SIGKILL"));
  const residentMib = () => Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024;
  for (let attempt = 0; attempt < 300; attempt++) {
    const socket = connect(port, "127.0.0.1");
    const open = await once(socket, "connect").then(
      () => true,
      () => false,
    );
    socket.destroy();
    if (open) return { port, residentMib, stop: () => child.kill("SIGKILL") };
    await sleep(100);
  }
  throw new Error(`${command} did not start`);
}

/** Just enough of an API server for the webhook to run as the chart runs it: watching, and managing its certificates. */
async function kubeconfig(folder) {
  const stored = new Map();
  const api = createServer(async (request, response) => {
    if (request.url.includes("watch=1")) return response.flushHeaders();
    if (request.method === "PUT") stored.set(request.url, await text(request));
    response.end(
      stored.get(request.url) ??
        JSON.stringify({ metadata: { resourceVersion: "1" }, items: [], webhooks: [{ clientConfig: {} }] }),
    );
  });
  const cluster = { server: `http://127.0.0.1:${await listening(api)}`, "insecure-skip-tls-verify": true };
  const config = {
    clusters: [{ name: "c", cluster }],
    users: [{ name: "u" }],
    contexts: [{ name: "x", context: { cluster: "c", user: "u" } }],
  };
  writeFileSync(join(folder, "kubeconfig"), JSON.stringify({ ...config, "current-context": "x" }));
  return join(folder, "kubeconfig");
}

export function certificate(folder) {
  const [cert, key] = [join(folder, "tls.crt"), join(folder, "tls.key")];
  const request = "req -x509 -nodes -days 1 -subj /CN=localhost -newkey ec -pkeyopt ec_paramgen_curve:P-256";
  const names = ["-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", [...request.split(" "), ...names, "-out", cert, "-keyout", key], { stdio: "ignore" });
  return { cert, key };
}

export function startBare({ cert, key }, patch = "") {
  return start(process.execPath, (port) => ["bench/bare.mjs", port, cert, key, patch]);
}

/** With the options and the variables that the image gives Node. */
export function startWebhook(flags) {
  const dockerfile = readFileSync("Dockerfile", "utf8");
  const options = JSON.parse(/^ENTRYPOINT (.*)$/m.exec(dockerfile)[1]).filter((word) => word.startsWith("--"));
  const variables = /^ENV (.*)$/m.exec(dockerfile)[1].split(" ");
  return start(
    process.execPath,
    (port) => [...options, "dist/cli.mjs", "serve", "--host=127.0.0.1", `--port=${port}`, ...flags],
    Object.fromEntries(variables.map((each) => each.split("="))),
  );
}

export async function startServers(folder) {
  const { cert, key } = certificate(folder);
  const opa = execFileSync("test/toolchain/go-tool.sh", ["opa"], { encoding: "utf8" }).trim();
  const cluster = [
    `--kubeconfig=${await kubeconfig(folder)}`,
    "--ca-secret=n/ca",
    "--service=s",
    "--webhook-configuration=w",
  ];
  const opaFlags = [
    "--skip-version-check",
    "--log-level=error",
    `--tls-cert-file=${cert}`,
    `--tls-private-key-file=${key}`,
  ];
  return {
    bare: await startBare({ cert, key }),
    webhook: await startWebhook(cluster),
    opa: await start(opa, (port) => ["run", "--server", `--addr=127.0.0.1:${port}`, ...opaFlags, "bench/policy.rego"]),
  };
}
