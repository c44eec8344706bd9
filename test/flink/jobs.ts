/** Runs Jobs.java, many jobs in one JVM. */

import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import { provide, ROOT, run } from "../support/toolchain.js";

/** Flink before 1.18 does not ask for these itself, and needs them on Java 17. */
export const OPENS = [
  ...["java.lang", "java.util", "java.util.concurrent.atomic", "java.net", "java.io", "java.nio", "sun.nio.ch"].map(
    (name) => `--add-opens=java.base/${name}=ALL-UNNAMED`,
  ),
  "--add-exports=java.base/sun.net.util=ALL-UNNAMED",
];

/** Halves the time to start. It also takes a little less metaspace, so what fails with it fails without. */
export const QUICK = "-XX:TieredStopAtLevel=1";

const HOSTS = [
  "taskmanager.host",
  "taskmanager.bind-host",
  "jobmanager.bind-host",
  "rest.address",
  "rest.bind-address",
];
const LOOPBACK = Object.fromEntries(HOSTS.map((key) => [key, "127.0.0.1"]));

/** For a cluster that is still starting: the client waits for the JobManager, and the job for a TaskManager. */
const REMOTE = {
  "execution.target": "remote",
  "execution.attached": true,
  "rest.retry.delay": "500 ms",
  "rest.retry.max-attempts": 600,
};

export async function jobRunner(release: string) {
  const lib = `${await provide("flink-home", release)}/lib/*`;
  const folder = mkdtempSync(join(tmpdir(), "flink-jobs-"));
  const [classes, jar] = [join(folder, "classes"), join(folder, "jobs.jar")];
  mkdirSync(classes);
  await run("javac", [`-J${QUICK}`, "-proc:none", "-nowarn", "-cp", lib, "-d", classes, `${ROOT}test/flink/Jobs.java`]);
  await run("jar", ["cf", jar, "-C", classes, "."]);
  const options = [QUICK, "-XX:+UseSerialGC", "-Xmx2g", `-Djava.io.tmpdir=${folder}`, ...OPENS];
  const child = spawn("java", [...options, "-cp", `${lib}:${jar}`, "Jobs"], { stdio: ["pipe", "pipe", "ignore"] });
  onTestFinished(() => {
    child.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  /** "finished", or the causes of the failure. */
  async function runJob(job: string, settings: object): Promise<string> {
    child.stdin.write(`${[job, ...Object.entries({ ...LOOPBACK, ...settings }).flat()].join("\x1f")}\n`);
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      if (line.value.startsWith("outcome: ")) return line.value.slice("outcome: ".length);
    }
    throw new Error(`the JVM that runs Flink ${release}'s jobs has died`);
  }
  return { jar, run: runJob, submit: (job: string, settings: object) => runJob(job, { ...REMOTE, ...settings }) };
}
