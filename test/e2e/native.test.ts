/** Flink's own Kubernetes integration, on a configuration that the installed chart injected. The test plays the operator. */
import { hostname } from "node:os";
import { dirname } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { start } from "../support/child.js";
import { eventually, freePort } from "../support/network.js";
import { flinkDeployment, JM, TM } from "../support/objects.js";
import { provide, run } from "../support/toolchain.js";
import { useInstalledChart } from "./installed.js";

const installed = useInstalledChart();

const dynamic = (settings) => Object.entries(settings).map(([key, value]) => `-D${key}=${value}`);

const COMPONENTS = {
  "framework.heap.size": "frameworkHeap",
  "task.heap.size": "taskHeap",
  "framework.off-heap.size": "frameworkOffHeap",
  "task.off-heap.size": "taskOffHeap",
  "managed.size": "managed",
  "network.min": "network",
  "network.max": "network",
  "jvm-metaspace.size": "jvmMetaspace",
  "jvm-overhead.min": "jvmOverhead",
  "jvm-overhead.max": "jvmOverhead",
};

test.each([
  ["1.20.5", "v1_20"],
  ["2.3.0", "v2_3"],
])(
  "on %s a real JobManager starts, and creates a TaskManager pod with the planned sizes",
  async (release, flinkVersion) => {
    const { cluster, cli, apply } = installed;
    const name = `native-${flinkVersion.replace("_", "-")}`;
    const config = { [`${TM}.managed.fraction`]: "0.3", "slotmanager.number-of-slots.min": "1" };
    const image = `flink:${release}`;
    const { spec, metadata } = await apply(
      flinkDeployment({ metadata: { name }, tm: "3000m", config, flinkVersion, image }),
    );
    const [jobManager, taskManager] = JSON.parse(metadata.annotations["flink-memory/plan"]).map(({ memory }) => memory);

    const home = await provide("flink-home", release);
    // With a hosts file of its own, the JVM asks no name server for the Service's name.
    const hosts = cli.write("hosts", `127.0.0.1 localhost ${hostname()} ${name}.default ${name}-rest.default\n`);
    const env = {
      PATH: process.env.PATH,
      KUBECONFIG: cluster.kubeconfig,
      FLINK_LOG_DIR: cli.folder,
      FLINK_PID_DIR: cli.folder,
      JAVA_TOOL_OPTIONS: `-Djdk.net.hosts.file=${hosts} -XX:TieredStopAtLevel=1`,
    };
    const [rest, rpc, blob] = [await freePort(), await freePort(), await freePort()];
    const settings = {
      ...spec.flinkConfiguration,
      [`${JM}.process.size`]: spec.jobManager.resource.memory,
      [`${TM}.process.size`]: spec.taskManager.resource.memory,
      "kubernetes.cluster-id": name,
      "kubernetes.container.image.ref": image,
      "kubernetes.config.file": cluster.kubeconfig,
      "rest.port": rest,
      "jobmanager.rpc.port": rpc,
      "blob.server.port": blob,
    };
    await run(`${home}/bin/kubernetes-session.sh`, dynamic(settings), { env });

    const [container] = (await cluster.json(`get deployment ${name}`)).spec.template.spec.containers;
    expect(container.resources.limits.memory).toBe("1Gi");
    const { data } = await cluster.json(`get configmap flink-config-${name}`);
    const [file] = Object.entries(data).map(([key, text]) => cli.write(`${name}/${key}`, text));
    const variables = Object.fromEntries(container.env.map(({ name, value }) => [name, value ?? "127.0.0.1"]));
    const loopback = dynamic({
      "jobmanager.bind-host": "127.0.0.1",
      "rest.bind-address": "127.0.0.1",
      "io.tmp.dirs": cli.folder,
    });
    const running = start("bash", ["-c", `${container.args.at(-1)} ${loopback.join(" ")}`], {
      env: { ...env, ...variables, PATH: `${home}/bin:${env.PATH}`, FLINK_CONF_DIR: dirname(file) },
    });
    onTestFinished(() => running.stop());

    const pod = await eventually(() => cluster.json(`get pod ${name}-taskmanager-1-1`), 240).catch((error) => {
      throw new Error(`${error.message}\n${running.output().slice(-4000)}`);
    });
    const [main] = pod.spec.containers;
    expect(main.resources.limits.memory).toBe("3000Mi");
    for (const [key, component] of Object.entries(COMPONENTS)) {
      expect(main.args.at(-1)).toContain(`${TM}.${key}=${taskManager[component]}b`);
    }
    const options = Object.fromEntries(main.env.map(({ name, value }) => [name, value]));
    expect(options.FLINK_TM_JVM_MEM_OPTS.split(" ")).toEqual(expect.arrayContaining(options.JVM_ARGS.split(" ")));
    expect(pod.metadata.annotations ?? {}).not.toHaveProperty(["flink-memory/injected"]);
    const { jvm } = await (await fetch(`http://127.0.0.1:${rest}/jobmanager/environment`)).json();
    expect(jvm.options.filter((option) => option.startsWith("-Xmx"))).toEqual(Array(2).fill(`-Xmx${jobManager.heap}`));
  },
);
