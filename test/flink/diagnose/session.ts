/** A session cluster whose one JobManager outlives its TaskManagers, so that a failure costs only a TaskManager's start. */
import { cpSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { start } from "../../support/child.js";
import { eventually } from "../../support/network.js";
import { lines } from "../../support/objects.js";
import { provide, ROOT, run } from "../../support/toolchain.js";
import { loopback } from "../container.js";

/** These shorten each start, and change no size. */
const QUICK = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xverify:none -XX:-UsePerfData";
const OPENS = ["lang", "util", "nio", "util.concurrent.atomic"].map(
  (name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`,
);

/** The host's programs under a real memory limit. Nothing is pulled: the root holds only mounts. */
function podman(folder: string, mounts: string[], limit: string) {
  const root = mkdtempSync(join(folder, "root-"));
  for (const name of ["bin", "lib", "lib64", "sbin"]) symlinkSync(`usr/${name}`, join(root, name));
  mkdirSync(join(root, "tmp"));
  const bytes = limit.replace("Mi", "m").replace("Gi", "g");
  return [
    ...["podman", "--root", join(folder, "store"), "--runroot", join(folder, "run"), "--storage-driver=vfs"],
    ...["--cgroup-manager=cgroupfs", "--events-backend=none", "run", "--rm", "--network=host", "--env-host"],
    ...["--ulimit=nofile=4096:4096", "--ulimit=nproc=1024:1024", `--memory=${bytes}`, `--memory-swap=${bytes}`],
    ...["/usr", "/etc/alternatives", ...mounts].map((path) => `--volume=${path}:${path}:ro`),
    ...["--rootfs", root],
  ];
}

export async function startSession(release: string, folder: string) {
  const home = await provide("flink-home", release);
  const network = await loopback();
  const jar = join(folder, "needs.jar");
  await run("javac", [
    "-J-XX:TieredStopAtLevel=1",
    "-proc:none",
    "-cp",
    `${home}/lib/*`,
    "-d",
    join(folder, "classes"),
    `${ROOT}test/flink/diagnose/Needs.java`,
  ]);
  await run("jar", ["--create", "--file", jar, "--main-class", "Needs", "-C", join(folder, "classes"), "."]);
  const { stdout: javaConfiguration } = await run("bash", ["-c", "compgen -G '/etc/java*' || true"]);

  /** `baked` stands for what an image adds to the stock configuration file. */
  function launch(role: string, args: string[], { variables = {}, baked = {}, limit = undefined } = {}) {
    const conf = mkdtempSync(join(folder, "conf-"));
    cpSync(join(home, "conf/log4j-console.properties"), join(conf, "log4j-console.properties"));
    const own = limit ? "/tmp" : conf;
    const settings = {
      "jobmanager.memory.process.size": "1600m",
      "taskmanager.memory.process.size": "1728m",
      "env.java.opts.all": OPENS.join(" "),
      ...Object.fromEntries(["io.tmp.dirs", "web.tmpdir", "env.log.dir", "env.pid.dir"].map((key) => [key, own])),
      "restart-strategy.type": "none",
      "heartbeat.interval": "500ms",
      ...network,
      ...baked,
    };
    writeFileSync(join(conf, "config.yaml"), lines(settings));
    const mounts = [home, conf, ...javaConfiguration.split("\n").filter(Boolean)];
    const [command, ...words] = [
      ...(limit ? podman(folder, mounts, limit) : []),
      ...[join(home, `bin/${role}.sh`), "start-foreground", ...args],
    ];
    const env = { PATH: process.env.PATH, FLINK_CONF_DIR: conf, JAVA_TOOL_OPTIONS: QUICK, ...variables };
    return start(command, words, { cwd: conf, env });
  }

  const jobManager = launch("jobmanager", []);
  const rest = async (path: string, init = undefined) =>
    (await fetch(`http://127.0.0.1:${network["rest.port"]}${path}`, init)).json();
  const taskManagers = (count: number, output: () => string) =>
    eventually(
      async () => expect((await rest("/taskmanagers")).taskmanagers, output().slice(-3000)).toHaveLength(count),
      240,
    );
  const upload = async () => {
    await taskManagers(0, jobManager.output);
    const body = new FormData();
    body.set("jarfile", new Blob([readFileSync(jar)]), "needs.jar");
    return (await rest("/jars/upload", { method: "POST", body })).filename.split("/").at(-1);
  };
  const jarId = await upload().catch(async (error) => {
    await jobManager.stop();
    throw error;
  });

  return {
    jobManager,

    /** Starts a pod's TaskManager, lets `use` work with it, and resolves to all that it wrote. */
    async withTaskManager(pod, { baked = undefined, limited = false }, use: (taskManager) => Promise<void>) {
      const [{ args, env = [], resources }] = pod.spec.containers;
      const variables = Object.fromEntries(env.map(({ name, value }) => [name, value]));
      const child = launch(args[0], args.slice(1), { variables, baked, limit: limited && resources.limits.memory });
      try {
        await use({ ...child, registered: () => taskManagers(1, child.output) });
      } finally {
        // podman passes SIGTERM on to its container, and SIGKILL would leave that running.
        await child.stop(limited ? "SIGTERM" : "SIGKILL");
      }
      await taskManagers(0, child.output);
      return child.output();
    },

    /** Resolves to the state in which the job ends. */
    async runJob(needs = ["nothing", 0], flinkConfiguration = {}) {
      const body = JSON.stringify({ programArgsList: needs.map(String), flinkConfiguration });
      const { jobid, errors } = await rest(`/jars/${jarId}/run`, { method: "POST", body });
      expect(errors).toBeUndefined();
      return eventually(async () => {
        const { status } = await rest(`/jobs/${jobid}/status`);
        expect(status).toMatch(/^(?:FINISHED|FAILED)$/);
        return status;
      }, 240);
    },
  };
}
