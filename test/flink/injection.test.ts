/** Mutated pods, started on real Flink: what the JVMs and Flink report has to equal the plan. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { admit, plans } from "../support/admit.js";
import { eventually } from "../support/network.js";
import { flinkDeployment, JM, lines, MIB, mainTemplate, pod, TM } from "../support/objects.js";
import { provide, ROOT, run } from "../support/toolchain.js";
import { loopback, runContainer } from "./container.js";

const OPENS = ["java.lang", "java.util", "java.nio"].map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`);
const MAIN = {
  jobmanager: "org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint",
  taskmanager: "org.apache.flink.runtime.taskexecutor.TaskManagerRunner",
};
const TUNING = {
  [`${TM}.managed.fraction`]: "0.27",
  [`${TM}.network.max`]: "1g",
  [`${JM}.enable-jvm-direct-memory-limit`]: "true",
};
const FILES = {
  "config.yaml": lines({ "env.java.opts.all": OPENS.join(" "), [`${JM}.flink.size`]: "700m", ...TUNING }),
};

/** For each route, a role's container. Odd limits make sure that no stock or round size passes by chance. */
const ROUTES = {
  arguments: (role) => ({ args: [role], properties: TUNING }),
  "a shell script": (role) => ({
    command: ["bash", "-c", `echo starting; exec "$FLINK_HOME/bin/${role}.sh" start-foreground`],
  }),
  "arguments over a mounted ConfigMap": (role) => ({ args: [role], mount: true }),
  FLINK_PROPERTIES: (role) => ({
    args: ["bash", "-c", 'exec "$FLINK_HOME/bin/$(printenv WHICH).sh" start-foreground'],
    vars: { WHICH: role },
    properties: "parallelism.default: 1",
    notes: { role },
  }),
  "Bitnami's variables": (role, release) => ({
    image: `bitnami/flink:${release}`,
    args: undefined,
    vars: { FLINK_MODE: role },
  }),
  "a java command": (role) => ({
    command: ["java", ...OPENS, "-cp", "/opt/flink/lib/*", MAIN[role], "--configDir", "/opt/flink/conf"],
  }),
};
const LIMITS = { jobmanager: "1333Mi", taskmanager: "2111Mi" };

async function jvmFlags(child) {
  const { stdout: pid } = await run("pgrep", ["-g", String(child.pid), "-x", "java"]);
  const { stdout } = await run("jcmd", [pid.trim(), "VM.flags"]);
  return Object.fromEntries([...stdout.matchAll(/-XX:(\w+)=(\d+)/g)].map(([, name, value]) => [name, Number(value)]));
}

async function expectJvm(child, plan) {
  const flags = await jvmFlags(child);
  const planned = (prefix) =>
    Number(plan.jvmOptions.find((option) => option.startsWith(prefix))?.slice(prefix.length)) || undefined;
  // The JVM rounds its heap up to the collector's alignment.
  for (const heap of [flags.MaxHeapSize, flags.InitialHeapSize]) {
    expect(heap).toBeGreaterThanOrEqual(planned("-Xmx"));
    expect(heap).toBeLessThan(planned("-Xmx") + 2 * MIB);
  }
  expect(flags.MaxDirectMemorySize).toBe(planned("-XX:MaxDirectMemorySize="));
  expect(flags.MaxMetaspaceSize).toBe(planned("-XX:MaxMetaspaceSize="));
}

async function expectCluster(network, [jobManager, taskManager], [jobManagerPlan, { memory, ...taskManagerPlan }]) {
  const get = async (path) => (await fetch(`http://127.0.0.1:${network["rest.port"]}${path}`)).json();
  const registered = await eventually(async () => {
    const { taskmanagers } = await get("/taskmanagers").catch(() => ({}));
    expect(taskmanagers, jobManager.output().slice(-3000) + taskManager.output().slice(-3000)).toHaveLength(1);
    return taskmanagers[0].memoryConfiguration;
  }, 180);
  const { network: networkMemory, managed: managedMemory, totalFlink, totalProcess, ...same } = memory;
  const expected = {
    ...same,
    networkMemory,
    managedMemory,
    totalFlinkMemory: totalFlink,
    totalProcessMemory: totalProcess,
  };
  expect(registered).toEqual(
    Object.fromEntries(Object.entries(expected).map(([name, bytes]) => [name, Number(bytes)])),
  );
  const { options } = (await get("/jobmanager/environment")).jvm;
  expect(options.findLast((option) => option.startsWith("-Xmx"))).toBe(jobManagerPlan.jvmOptions[0]);
  expect(options).toContain(OPENS[0]);
  await expectJvm(jobManager, jobManagerPlan);
  await expectJvm(taskManager, taskManagerPlan);
}

async function startPods(release, containers, extra = {}) {
  const network = await loopback();
  const configMaps = { conf: FILES };
  const started = [];
  const planned = [];
  for (const [role, container] of Object.entries(containers)) {
    const object = pod({ image: `flink:${release}`, limit: LIMITS[role], ...container });
    const { stored, allowed, patch } = admit(object, { configMaps });
    expect(allowed).toBe(true);
    expect(patch).not.toEqual([]);
    planned.push(plans(object, { configMaps })[0]);
    started.push(await runContainer(release, stored, { network, files: container.mount && FILES, ...extra }));
  }
  return { network, started, planned };
}

describe.each(["1.20.5", "2.3.0"])("Flink %s", (release) => {
  const folder = mkdtempSync(join(tmpdir(), "flink-job-"));
  const jar = join(folder, "sum.jar");
  beforeAll(async () => {
    await run("javac", [
      "-proc:none",
      "-cp",
      `${await provide("flink-home", release)}/lib/*`,
      "-d",
      folder,
      `${ROOT}test/flink/Sum.java`,
    ]);
    await run("jar", ["--create", "--file", jar, "--main-class", "Sum", "-C", folder, "Sum.class"]);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  test.each(Object.keys(ROUTES))("both roles run with the plan, injected by %s", async (route) => {
    const [jobmanager, taskmanager] = ["jobmanager", "taskmanager"].map((role) => ROUTES[route](role, release));
    const { network, started, planned } = await startPods(release, { jobmanager, taskmanager });
    expect(planned[1].memory.totalProcess).toBe(2111n * BigInt(MIB));
    await expectCluster(network, started, planned);
    if (route !== "arguments") return;
    // From inside the JobManager's container, so the client inherits the injected JVM_ARGS.
    const [{ home, environment }, taskManager] = started;
    expect(environment.JVM_ARGS).toContain("-Xmx");
    const { stdout } = await run(join(home, "bin/flink"), ["run", jar], { env: environment });
    expect(stdout).toContain("has finished");
    await eventually(() => expect(taskManager.output()).toMatch(/^500500$/m));
  });

  test("an application cluster gets the plan, and its job only its own arguments", async () => {
    const jobmanager = { args: ["standalone-job", "--job-classname", "Sum", "--input", "a b"] };
    const { started, planned } = await startPods(release, { jobmanager, taskmanager: {} }, { jar });
    expect(await started[0].exited, started[0].output().slice(-3000)).toBe(0);
    expect(started[0].output()).toMatch(/^job arguments: --input a b$/m);
    expect(started[0].output()).toContain(planned[0].jvmOptions[1]);
    expect(started[1].output()).toMatch(/^500500$/m);
  });

  // No operator runs here. As it would, this makes a file of flinkConfiguration, and variables of containerized.*.env.
  test("a FlinkDeployment's injected configuration resolves to the plan", async () => {
    const object = flinkDeployment({
      flinkVersion: `v${release.split(".", 2).join("_")}`,
      jm: null,
      tm: { podTemplate: mainTemplate({ resources: { limits: { memory: LIMITS.taskmanager } } }) },
      config: { [`${JM}.process.size`]: "1333m", "env.java.opts.all": OPENS.join(" "), ...TUNING },
    });
    const config = admit(object).stored.spec.flinkConfiguration;
    const network = await loopback();
    const started = [];
    for (const [role, scope] of Object.entries({ jobmanager: "master", taskmanager: "taskmanager" })) {
      const vars = { JVM_ARGS: config[`containerized.${scope}.env.JVM_ARGS`] };
      started.push(
        await runContainer(release, pod({ args: [role], vars }), { network, files: { "config.yaml": lines(config) } }),
      );
    }
    await expectCluster(network, started, plans(object));
  });
});
