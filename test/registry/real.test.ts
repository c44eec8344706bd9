/** Images that buildah made from a real Flink distribution, in Debian's docker-registry. */
import { cpSync, readdirSync } from "node:fs";
import { load } from "js-yaml";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { start } from "../support/child.js";
import { useCli } from "../support/cli.js";
import { eventually, freePort } from "../support/network.js";
import { provide, run } from "../support/toolchain.js";

const { cli, folder, write } = useCli();
const STORAGE = ["--root", `${folder}/store`, "--runroot", `${folder}/run`, "--storage-driver", "vfs"];
const buildah = async (...args) => (await run("buildah", [...STORAGE, ...args])).stdout.trim();
const PODMAN = [...STORAGE, "--cgroup-manager", "cgroupfs", "--events-backend", "none"];
const BAKED = "taskmanager.memory.jvm-metaspace.size: 300m\ntaskmanager.memory.managed.fraction: 0.25\n";
const servers = [];
let open: string;
let locked: string;

/** Both serve the same folder. */
async function startRegistry(name, auth = undefined) {
  const host = `127.0.0.1:${await freePort()}`;
  const config = {
    version: "0.1",
    storage: { filesystem: { rootdirectory: `${folder}/data` } },
    http: { addr: host },
    auth,
  };
  servers.push(start("docker-registry", ["serve", write(name, JSON.stringify(config))]));
  await eventually(() => fetch(`http://${host}/v2/`));
  return host;
}

async function build(tag, steps, format) {
  const name = `localhost/${tag}`;
  const file = write(`context/${tag}`, steps.join("\n"));
  await buildah("bud", "--pull-never", "--network", "none", "-t", name, "-f", file, `${folder}/context`);
  await buildah(
    "push",
    "--tls-verify=false",
    "--compression-level=1",
    "-f",
    format,
    name,
    `docker://${open}/job:${tag}`,
  );
}

beforeAll(async () => {
  const home = await provide("flink-home", "1.20.5");
  const jars = readdirSync(`${home}/lib`).filter((jar) => /^flink-dist|^log4j/.test(jar));
  for (const part of ["bin", "conf", ...jars.map((jar) => `lib/${jar}`)]) {
    cpSync(`${home}/${part}`, `${folder}/context/flink/${part}`, { recursive: true });
  }
  write("context/flink/log/.keep", "");
  write("context/baked.yaml", `${BAKED}s3.secret-key: hunter2\n`);
  write("context/impossible.yaml", "taskmanager.memory.process.size: 500m\n");
  const path = write("htpasswd", (await run("htpasswd", ["-Bbn", "user", "password"])).stdout);
  [open, locked] = [
    await startRegistry("open.yml"),
    await startRegistry("locked.yml", { htpasswd: { realm: "r", path } }),
  ];
  await build("stock", ["FROM scratch", "ENV FLINK_HOME=/opt/flink", "COPY flink /opt/flink"], "oci");
  await build("baked", ["FROM localhost/stock", "COPY baked.yaml /opt/flink/conf/config.yaml"], "v2s2");
  await build("impossible", ["FROM localhost/stock", "COPY impossible.yaml /opt/flink/conf/config.yaml"], "oci");
});
afterAll(() => Promise.all(servers.map((server) => server.stop())));

function podOf(tag) {
  const container = {
    name: "flink",
    image: `${open}/job:${tag}`,
    command: ["/opt/flink/bin/taskmanager.sh", "start-foreground"],
    resources: { limits: { memory: "1400Mi" } },
  };
  return JSON.stringify({ apiVersion: "v1", kind: "Pod", metadata: { name: tag }, spec: { containers: [container] } });
}

async function check(tag) {
  const { stdout } = await cli(["check", "-", "-o", "json", "--registry", `http://${open}`], { input: podOf(tag) });
  return JSON.parse(stdout).results[0];
}

test("image prints annotations, with the user's Docker login", async () => {
  const args = ["image", `${locked}/job:baked`, "--registry", `http://${locked}`];
  expect(await cli(args)).toMatchObject({ status: 2, stderr: expect.stringContaining("refuses access (401)") });
  write("docker/config.json", JSON.stringify({ auths: { [locked]: { auth: btoa("user:password") } } }));
  const { stdout } = await cli(args, { vars: { DOCKER_CONFIG: `${folder}/docker` } });
  expect(load(stdout).annotations).toEqual({ "flink-memory/flink-version": "1.20.5", "flink-memory/config": BAKED });
});

test("a stock image gets every component, an impossible one is denied, and a missing one is left alone", async () => {
  const mutate = async (tag) =>
    (await cli(["mutate", "-", "--registry", `http://${open}`], { input: podOf(tag) })).stdout;
  expect(await mutate("stock")).toMatch(/process\.size=1400m.*/s);
  expect(await mutate("stock")).toContain("taskmanager.memory.task.heap.size=");
  expect((await check("impossible")).allowed).toBe(false);
  expect((await check("missing")).allowed).toBe(true);
  expect(await mutate("missing")).not.toContain("taskmanager.memory");
});

test("the JVM in the container is the one that was planned from the image's file", async () => {
  const [plan] = (await check("baked")).processes;
  expect(plan.memory.jvmMetaspace).toBe(300 * 2 ** 20);
  const { stdout } = await cli(["mutate", "-", "--registry", `http://${open}`], { input: podOf("baked") });
  const [{ command, args = [], env = [] }] = load(stdout).spec.containers;
  // The image has no shell or Java of its own. With no network but its loopback, Flink reaches nothing.
  const options = [
    ...["--name", "taskmanager", "--pull", "never", "--network", "none", "--memory", "1400m"],
    ...["--ulimit", "nofile=1024:1024", "--ulimit", "nproc=1024:1024"],
    ...["/usr", "/bin", "/lib", "/lib64", "/etc/alternatives"].flatMap((path) => ["-v", `${path}:${path}:ro`]),
    ...readdirSync("/etc").flatMap((name) => (/^java/.test(name) ? ["-v", `/etc/${name}:/etc/${name}:ro`] : [])),
    ...env.flatMap(({ name, value }) => ["-e", `${name}=${value}`]),
  ];
  const child = start("podman", [...PODMAN, "run", ...options, "localhost/baked", ...command, ...args]);
  onTestFinished(() =>
    run("podman", [...PODMAN, "rm", "--force", "--time", "0", "taskmanager"]).then(() => child.stop()),
  );
  await eventually(() => expect(child.output()).toContain("Program Arguments:"));
  const flags = /JVM Options:(.*)Program Arguments:/s.exec(child.output())[1].match(/-Xm[xs]\d+|-XX:Max\w+=\d+/g);
  expect(new Set(flags)).toEqual(new Set(plan.jvmOptions));
});
