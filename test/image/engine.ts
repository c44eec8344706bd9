/** Builds with buildah and runs with podman, in a store of their own. Without them, or if told to, it uses Docker. */
import { randomUUID } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { start } from "../support/child.js";
import { eventually } from "../support/network.js";
import { run } from "../support/toolchain.js";

const isInstalled = (tool) => process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, tool)));

function commandsFor(folder: string) {
  const found = isInstalled("buildah") && isInstalled("podman") ? "podman" : "docker";
  const name = process.env.CONTAINER_ENGINE ?? found;
  if (!["podman", "docker"].includes(name) || !isInstalled(name))
    throw new Error("the image suite needs buildah and podman, or docker, on PATH");
  if (name === "docker") return { build: ["docker", "build"], engine: ["docker"] };
  const store = ["--root", join(folder, "store"), "--runroot", join(folder, "run"), "--storage-driver", "vfs"];
  return {
    build: ["buildah", ...store, "build", "--pull-never"],
    engine: ["podman", ...store, "--cgroup-manager", "cgroupfs", "--events-backend", "none"],
  };
}

export function containerEngine(folder: string) {
  const { build, engine } = commandsFor(folder);
  const call = ([program, ...words], ...args) => run(program, [...words, ...args], { maxBuffer: 2 ** 26 });
  const [images, containers] = [[], []];

  return {
    /** Returns the image's name. */
    async build(context: string, ...options: string[]) {
      const image = `localhost/flink-memory-test:${randomUUID()}`;
      await call(build, "--network", "none", "--tag", image, ...options, context);
      images.unshift(image);
      return image;
    },

    /** On the host's network, so whatever it runs must be told to listen on loopback. `memory` is in bytes. */
    run(image: string, args: string[], memory: number, options: string[]) {
      const name = `flink-memory-test-${randomUUID()}`;
      containers.push(name);
      const limits = [`--memory=${memory}`, `--memory-swap=${memory}`, "--ulimit=nofile=1024", "--ulimit=nproc=1024"];
      const words = ["run", "--pull=never", "--network=host", `--name=${name}`, ...limits, ...options, image, ...args];
      const child = start(engine[0], [...engine.slice(1), ...words]);
      return {
        ...child,
        signal: (signal: string) => call(engine, "kill", `--signal=${signal}`, name),
        /** Gives a reader of its first process's /proc/PID/status. */
        async status() {
          const pid = await eventually(async () => {
            const pid = Number((await call(engine, "inspect", "--format={{.State.Pid}}", name)).stdout);
            if (!pid) throw new Error(`it has not started: ${child.output()}`);
            return pid;
          });
          return (field: string) =>
            new RegExp(`^${field}:\\s*(\\w+)`, "m").exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1];
        },
      };
    },

    async clean() {
      for (const name of containers) await call(engine, "kill", name).catch(() => {});
      if (containers.length > 0) await call(engine, "rm", "--force", ...containers);
      if (images.length > 0) await call(engine, "rmi", "--force", ...images);
    },
  };
}
