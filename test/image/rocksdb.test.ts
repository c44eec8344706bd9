/** A real TaskManager under a real memory limit. Its JobManager is a process of this machine. */
import { appendFileSync, cpSync, mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { admit } from "../support/admit.js";
import { start } from "../support/child.js";
import { scratchFolder } from "../support/cli.js";
import { freePort } from "../support/network.js";
import { lines, MIB, pod } from "../support/objects.js";
import { provide, ROOT, run } from "../support/toolchain.js";
import { buildBase, which } from "./bases.js";
import { containerEngine } from "./engine.js";

const { folder } = scratchFolder();
const engine = containerEngine(folder);
const home = join(folder, "flink");
let image: string;
let java: string;

beforeAll(async () => {
  const filter = (path) => !/flink-(?:table|scala)/.test(path.slice(path.lastIndexOf("/")));
  cpSync(await provide("flink-home", "1.20.5"), home, { recursive: true, filter });
  java = dirname(dirname(await which("javac")));
  await run("javac", [
    "-proc:none",
    "-cp",
    `${home}/lib/*`,
    "-d",
    join(folder, "classes"),
    `${ROOT}test/image/Fill.java`,
  ]);
  await run("jar", ["cf", join(home, "lib/job.jar"), "-C", join(folder, "classes"), "."]);
  image = await buildBase(engine, join(folder, "base"), { JAVA_HOME: java, FLINK_HOME: "/opt/flink" });
});
afterAll(() => engine.clean());

/** The stock configuration, with its 1728m, on loopback and with RocksDB. */
async function configuration(name: string) {
  const conf = join(folder, name, "conf");
  cpSync(join(home, "conf"), conf, { recursive: true });
  const hosts = [
    "jobmanager.rpc.address",
    "jobmanager.bind-host",
    "taskmanager.host",
    "taskmanager.bind-host",
    "rest.bind-address",
  ];
  const settings = {
    ...Object.fromEntries(hosts.map((key) => [key, "127.0.0.1"])),
    "rest.port": await freePort(),
    "jobmanager.rpc.port": await freePort(),
    "state.backend.type": "rocksdb",
  };
  appendFileSync(join(conf, "config.yaml"), `\n${lines(settings)}`);
  return conf;
}

/** Gives the exit code of whichever of the two ends first, and the TaskManager's peak resident size in MiB. */
async function runJob(name: string, { spec }, limit: number) {
  const [conf, tmp] = [await configuration(name), join(folder, name, "tmp")];
  mkdirSync(tmp);
  const quick = `-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.io.tmpdir=${tmp}`;
  const jobManager = start(join(home, "bin/standalone-job.sh"), ["start-foreground", "--job-classname", "Fill"], {
    env: { PATH: process.env.PATH, FLINK_CONF_DIR: conf, FLINK_PID_DIR: tmp, JVM_ARGS: quick },
  });
  const [{ command, args, env = [] }] = spec.containers;
  const mounts = [...new Set(["/usr", "/etc", java])].map((path) => `${path}:${path}:ro`);
  const volumes = [...mounts, `${home}:/opt/flink`, `${conf}:/opt/flink/conf`, `${tmp}:/tmp`];
  const taskManager = engine.run(image, [...command, ...args], limit * MIB, [
    ...volumes.map((volume) => `--volume=${volume}`),
    ...env.map(({ name, value }) => `--env=${name}=${value}`),
  ]);
  const status = await taskManager.status();
  let peak = 0;
  const watch = setInterval(() => {
    try {
      peak = Math.round(Number(status("VmHWM")) / 1024);
    } catch {
      // It has just ended.
    }
  }, 50);
  onTestFinished(async () => {
    await Promise.all([jobManager.stop(), taskManager.signal("KILL").catch(() => {})]);
    await taskManager.exited;
    rmSync(tmp, { recursive: true, force: true });
  });
  const ended = await Promise.race(
    Object.entries({ jobManager, taskManager }).map(async ([role, { exited }]) => `${role} ${await exited}`),
  );
  clearInterval(watch);
  console.log(`${name} under ${limit}Mi: ${ended}, with a peak resident size of ${peak} MiB`);
  return { ended, peak, log: taskManager.output() };
}

const taskManagerPod = (limit) =>
  pod({ limit: `${limit}Mi`, command: ["/opt/flink/bin/taskmanager.sh"], args: ["start-foreground"] });

test("as written, the TaskManager is killed in the middle of its job", async () => {
  const { ended, peak, log } = await runJob("written", taskManagerPod(1024), 1024);
  expect(log).toContain("Finished building RocksDB keyed state-backend");
  expect(ended).toBe("taskManager 137");
  expect(peak).toBeGreaterThan(900);
});

test.each([1024, 2048])("injected, it finishes the job under %iMi", async (limit) => {
  const { ended, peak, log } = await runJob(`injected-${limit}`, admit(taskManagerPod(limit)).stored, limit);
  expect(log).toContain("Finished building RocksDB keyed state-backend");
  expect(log).toMatch(/^399999$/m);
  expect(ended).toBe("jobManager 0");
  expect(peak).toBeLessThan(limit);
});
