/** Runs a pod's container as a local process, in a copy of a real Flink distribution. */
import {
  appendFileSync,
  cpSync,
  existsSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { start } from "../support/child.js";
import { freePort } from "../support/network.js";
import { lines } from "../support/objects.js";
import { provide, ROOT } from "../support/toolchain.js";

const STAND_IN = `${ROOT}test/flink/entrypoint.sh`;
const BITNAMI = ["entrypoint.sh", "run.sh"].map((name) => `${ROOT}test/flink/bitnami/${name}`);

/** The official image's script changed in 1.19, so `{release}` in FLINK_ENTRYPOINT can pick one for each release. */
export function officialEntrypoint(release: string) {
  return process.env.FLINK_ENTRYPOINT?.replaceAll("{release}", release) ?? STAND_IN;
}

/** Settings that keep a cluster on loopback, and out of any other's way. */
export async function loopback() {
  const hosts = [
    "jobmanager.rpc.address",
    "jobmanager.bind-host",
    "taskmanager.host",
    "taskmanager.bind-host",
    "rest.address",
    "rest.bind-address",
  ];
  return {
    ...Object.fromEntries(hosts.map((key) => [key, "127.0.0.1"])),
    "rest.port": await freePort(),
    "jobmanager.rpc.port": await freePort(),
  };
}

function copyOf(distribution: string) {
  const home = mkdtempSync(join(tmpdir(), "flink-home-"));
  for (const folder of ["bin", "conf"]) cpSync(join(distribution, folder), join(home, folder), { recursive: true });
  for (const folder of ["lib", "log", "opt", "plugins", "tmp"]) mkdirSync(join(home, folder));
  // The scripts do not follow a symbolic link, and a hard one cannot leave its file system.
  for (const jar of readdirSync(join(distribution, "lib"))) {
    const [from, to] = [distribution, home].map((root) => join(root, "lib", jar));
    try {
      linkSync(from, to);
    } catch {
      cpSync(from, to);
    }
  }
  return home;
}

/** `files` is what is mounted over the configuration folder; `jar` goes where an application's image has it. */
export async function runContainer(
  release: string,
  pod,
  { network = {}, files = undefined, env = {}, jar = undefined } = {},
) {
  const home = copyOf(await provide("flink-home", release));
  const conf = (name: string) => join(home, "conf", name);
  const stock = existsSync(conf("config.yaml")) ? "config.yaml" : "flink-conf.yaml";
  if (files) rmSync(conf(stock));
  for (const [name, text] of Object.entries(files ?? {})) writeFileSync(conf(name), text);
  appendFileSync(
    conf(Object.keys(files ?? {})[0] ?? stock),
    `\n${lines({ ...network, "io.tmp.dirs": join(home, "tmp") })}`,
  );
  if (jar) cpSync(jar, join(home, "lib", "job.jar"));

  const [container] = pod.spec.containers;
  const variables = Object.fromEntries((container.env ?? []).map(({ name, value }) => [name, value]));
  // Root can write anywhere, so only the stand-in can act out a read-only mount.
  const entrypoint = files ? STAND_IN : officialEntrypoint(release);
  const implied = variables.FLINK_MODE ? BITNAMI : ["/docker-entrypoint.sh"];
  const words = [...(container.command ?? implied), ...(container.args ?? [])];
  const [command, ...args] = words.map((word) =>
    word.replaceAll("/docker-entrypoint.sh", entrypoint).replaceAll("/opt/flink", home),
  );
  const image = {
    PATH: process.env.PATH,
    FLINK_HOME: home,
    JOB_MANAGER_RPC_ADDRESS: "127.0.0.1",
    DISABLE_JEMALLOC: "true",
  };
  const environment = { ...image, READ_ONLY_CONF: files && "yes", ...variables, ...env };
  const child = start(command, args, { cwd: home, env: environment });
  onTestFinished(async () => {
    await child.stop();
    rmSync(home, { recursive: true, force: true });
  });
  return { ...child, home, environment };
}
