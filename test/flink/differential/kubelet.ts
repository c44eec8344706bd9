/** Runs a pod as a kubelet would, each container in a mount namespace of its own, with real paths and read-only mounts. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, lstatSync, mkdirSync, mkdtempSync, readlinkSync, statSync, symlinkSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { run } from "../../support/toolchain.js";
import { canWriteHome, imageConfig, installTools, unpack, writeFiles } from "./images.js";
import { startJvms } from "./jvms.js";

const FIELDS = { "metadata.name": "flink-0", "metadata.namespace": "default", "status.podIP": "127.0.0.1" };
const UNITS = { "": 1, M: 1e6, G: 1e9, Mi: 2 ** 20, Gi: 2 ** 30 };

export function bytesOf(quantity: string) {
  const [, number, unit] = /^([\d.]+)(\w*)$/.exec(quantity);
  return Number(number) * UNITS[unit];
}

function expand(text, env) {
  return text.replace(/\$\$|\$\(([^)]*)\)/g, (whole, name) => (whole === "$$" ? "$" : (env[name] ?? whole)));
}

function referredValue({ configMapKeyRef, secretKeyRef, fieldRef, resourceFieldRef }, container, world) {
  if (configMapKeyRef) return world.configMaps[configMapKeyRef.name][configMapKeyRef.key];
  if (secretKeyRef) return world.secrets[secretKeyRef.name][secretKeyRef.key];
  if (fieldRef) return FIELDS[fieldRef.fieldPath];
  return String(Math.ceil(bytesOf(container.resources.limits.memory) / bytesOf(resourceFieldRef.divisor)));
}

/** The variables of the manifest, which are the only ones that `$(NAME)` can refer to. */
function environmentOf(container, world) {
  const env = {};
  for (const { configMapRef, secretRef } of container.envFrom ?? []) {
    Object.assign(env, configMapRef ? world.configMaps[configMapRef.name] : world.secrets[secretRef.name]);
  }
  for (const { name, value = "", valueFrom } of container.env ?? []) {
    env[name] = valueFrom ? referredValue(valueFrom, container, world) : expand(value, env);
  }
  return env;
}

/** The files of a volume that the kubelet fills. A later source of a projected one wins. */
function projectedFiles({ configMap, secret, projected }, world) {
  if (projected) return Object.assign({}, ...projected.sources.map((source) => projectedFiles(source, world)));
  const data = configMap ? world.configMaps[configMap.name] : world.secrets[secret.secretName ?? secret.name];
  const { items } = configMap ?? secret;
  return items ? Object.fromEntries(items.map(({ key, path }) => [path, data[key]])) : data;
}

const isWritable = (volume) => Boolean(volume.emptyDir ?? volume.persistentVolumeClaim);

function mountOf({ name, mountPath, subPath = "", readOnly }, { pod, world, folder }) {
  const volume = pod.spec.volumes.find((each) => each.name === name);
  if (isWritable(volume)) {
    const kept = join(folder, name);
    if (!existsSync(kept)) writeFiles(kept, world.claims[volume.persistentVolumeClaim?.claimName] ?? {});
    if (!existsSync(join(kept, subPath))) mkdirSync(join(kept, subPath));
    return { source: join(kept, subPath), target: mountPath, readOnly };
  }
  // Each key is a symbolic link, which matters to `cp -r`.
  const fresh = mkdtempSync(join(folder, "volume-"));
  const files = projectedFiles(volume, world);
  writeFiles(join(fresh, "..current"), files);
  symlinkSync("..current", join(fresh, "..data"));
  for (const key of Object.keys(files)) symlinkSync(`..data/${key}`, join(fresh, key));
  return { source: join(fresh, subPath), target: mountPath, readOnly: true };
}

/** The machine's own programs, under the root. */
function systemMounts(root) {
  mkdirSync(join(root, "dev"));
  symlinkSync("/proc/self/fd", join(root, "dev/fd"));
  const paths = ["/usr", "/bin", "/lib", "/lib64", "/etc/ld.so.cache", "/dev/null", "/proc"];
  return paths.filter(existsSync).flatMap((path) => {
    if (!lstatSync(path).isSymbolicLink()) return [{ source: path, target: path, system: true }];
    symlinkSync(readlinkSync(path), join(root, path));
    return [];
  });
}

function fstabLine({ source, target, readOnly, system }, root) {
  const path = join(root, target);
  if (statSync(source).isDirectory()) mkdirSync(path, { recursive: true });
  else if (!existsSync(path)) writeFiles(dirname(path), { [target.split("/").at(-1)]: "" });
  // A user namespace may add nosuid and nodev, but not take them away.
  return `${source} ${path} none ${system ? "rbind" : `bind,nosuid,nodev,${readOnly ? "ro" : "rw"}`} 0 0\n`;
}

/** Ends when the last process does, daemons included: each of them holds the fourth pipe open. */
async function runInNamespace(fstab, root, workingDir, env, words) {
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const inside = ["unshare", `--root=${root}`, `--wd=${workingDir}`, "env", "-i", ...variables, ...words];
  const enter = ["sh", "-c", 'mount --all --fstab "$0" && echo mounted >&3 && exec "$@"', fstab];
  const child = spawn("unshare", ["--map-root-user", "--mount", ...enter, ...inside], {
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  const output = ["", "", "", ""];
  for (const fd of [1, 2, 3]) child.stdio[fd].on("data", (chunk) => (output[fd] += chunk));
  const [status] = await once(child, "close");
  if (!output[3]) throw new Error(`A container's mounts failed: ${output[2]}`);
  const lines = (output[1] + output[2]).trim().split("\n");
  return { status, complaint: (lines.findLast((line) => line.startsWith("Exception")) ?? lines.at(-1)).slice(0, 300) };
}

async function requireTools() {
  await run("unshare", ["--map-root-user", "--mount", "true"]).catch(({ message }) => {
    throw new Error(
      "This suite needs Linux with unprivileged user namespaces, and util-linux's unshare. On Ubuntu, run " +
        `"sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0".\n${message}`,
    );
  });
  if (!existsSync("/usr/bin/envsubst")) throw new Error("This suite needs /usr/bin/envsubst, from gettext-base.");
}

export async function startKubelet() {
  await requireTools();
  const scratch = mkdtempSync(join(tmpdir(), "flink-pods-"));
  const jvms = startJvms(scratch);
  const tools = installTools(join(scratch, "tools"));
  let starts = 0;

  /** Each start gets the image's files afresh. `exec` runs a further command beside them, as `kubectl exec` does. */
  async function startContainer(container, context, exec = undefined) {
    const { pod, world, folder } = context;
    const { image } = world;
    const root = mkdtempSync(join(folder, "root-"));
    const security = { ...pod.spec.securityContext, ...container.securityContext };
    const readOnly = Boolean(security.readOnlyRootFilesystem);
    const volumes = (container.volumeMounts ?? []).toSorted((a, b) => a.mountPath.length - b.mountPath.length);
    const mounts = [
      { source: root, target: "/", readOnly },
      // The namespace has one user, so a folder that belongs to another is mounted read-only.
      ...(canWriteHome(image, security)
        ? []
        : [{ source: join(root, image.home), target: image.home, readOnly: true }]),
      ...(await unpack(image, root)),
      ...systemMounts(root),
      tools,
      ...volumes.map((mount) => mountOf(mount, context)),
    ];
    writeFiles(root, { fstab: mounts.map((mount) => fstabLine(mount, root)).join("") });

    const config = imageConfig(image);
    const own = environmentOf(container, world);
    const [command, args] = [container.command, container.args].map((list) => list?.map((word) => expand(word, own)));
    const words = [...(command ?? config.entrypoint), ...(args ?? (command ? [] : config.cmd))];
    const java = await jvms.serve(image.release);
    const env = { HOSTNAME: FIELDS["metadata.name"], ...config.env, ...own, SUITE_PORT: java.port };
    starts += 1;
    const ended = await runInNamespace(join(root, "fstab"), root, image.home, env, words);
    if (exec) await runInNamespace(join(root, "fstab"), root, image.home, env, exec);
    return { ...ended, launches: await java.close() };
  }

  /** The pod's first start and, if asked, its container's restart: volumes last, and ConfigMaps are read again. */
  async function runPod(pod, world, restarts: boolean) {
    const context = { pod, world, folder: mkdtempSync(join(scratch, "pod-")) };
    const [container] = pod.spec.containers;
    try {
      for (const init of pod.spec.initContainers ?? []) {
        const ended = await startContainer(init, context);
        if (ended.status !== 0) return { first: ended, restart: ended };
      }
      const first = await startContainer(container, context, world.exec);
      if (!restarts) return { first };
      // With nothing kept and nothing edited, a restart has the first start's inputs to the byte.
      if (!world.edited && !pod.spec.volumes?.some(isWritable)) return { first, restart: first };
      const later = { ...world, configMaps: { ...world.configMaps, ...world.edited } };
      return { first, restart: await startContainer(container, { ...context, world: later }) };
    } finally {
      await rm(context.folder, { recursive: true });
    }
  }

  async function stop() {
    await jvms.stop();
    await rm(scratch, { recursive: true, force: true });
  }

  return { runPod, resolve: jvms.resolve, starts: () => starts, stop };
}
