/** The real binary, built once for a test file. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:https";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect } from "vitest";
import { start } from "./child.js";
import { eventually } from "./network.js";
import { ROOT, run } from "./toolchain.js";

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "flink-memory-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const write = (name: string, content: string | Buffer) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  return { folder, write };
}

export function useCli() {
  const { folder, write } = scratchFolder();
  const main = join(folder, "dist/cli.mjs");
  // Nothing of the developer's: above all, no kubeconfig of a real cluster.
  const env = { PATH: process.env.PATH, HOME: folder };
  beforeAll(() => run("node", [`${ROOT}scripts/build.mjs`, join(folder, "dist")]));

  async function cli(args: string[], { input = "", vars = {}, node = [], cwd = ROOT } = {}) {
    const child = spawn(process.execPath, [...node, main, ...args], {
      cwd,
      env: { ...env, ...vars },
      timeout: 60_000,
    });
    child.stdin.on("error", () => {}).end(input);
    const [stdout, stderr, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, "close"),
    ]);
    return { stdout, stderr, status };
  }

  /** Not ready yet: await `port` for that. */
  function serve(args: string[], node: string[] = []) {
    const child = start(process.execPath, [...node, main, ...args, "--host=127.0.0.1", "--port=0"], { env });
    return { ...child, port: listeningPort(child) };
  }

  return { cli, serve, folder, write };
}

export function listeningPort(child) {
  return eventually(() => {
    expect(child.output()).toContain('"listening"');
    return Number(/"url":"https:\/\/127\.0\.0\.1:(\d+)"/.exec(child.output())[1]);
  });
}

/** Checks the server's certificate only if given a CA. */
export async function https(port: number, path: string, { body = undefined, ...options } = {}) {
  const payload = typeof body === "object" && !Buffer.isBuffer(body) ? JSON.stringify(body) : body;
  const headers = { "content-type": "application/json", ...options.headers };
  const defaults = {
    host: "127.0.0.1",
    port,
    path,
    method: body === undefined ? "GET" : "POST",
    agent: false,
    rejectUnauthorized: !!options.ca,
  };
  const outgoing = request({ ...defaults, ...options, headers }).end(payload);
  const [response] = await once(outgoing, "response");
  // The server may refuse a body before it has all of it.
  outgoing.on("error", () => {});
  const certificate = response.socket.getPeerCertificate();
  const answer = await text(response);
  return {
    status: response.statusCode,
    headers: response.headers,
    text: answer,
    certificate,
    json: () => JSON.parse(answer),
  };
}
