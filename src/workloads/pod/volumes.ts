/** What a container finds at a path. */
import { posix } from "node:path";
import { type ConfigMapData, fileIn, fileNamesIn } from "../../kubernetes/config-map.js";
import { parseQuantity } from "../../kubernetes/quantity.js";
import type { Container, Volume } from "../../kubernetes/schema.js";
import type { FlinkProcess } from "../process.js";

type Mounts = NonNullable<Container["volumeMounts"]>;
type Items = NonNullable<Volume["configMap"]>["items"];

export type ConfigMapLookup = (name: string) => ConfigMapData | undefined;

export type MountedFile =
  | { readonly kind: "image" }
  | { readonly kind: "absent" }
  | { readonly kind: "unseen"; readonly what: string; readonly readOnly: boolean }
  | { readonly kind: "configMap"; readonly name: string; readonly key: string; readonly data: ConfigMapData };

/** A folder is under itself. */
export function isUnder(path: string, folder: string): boolean {
  return path === folder || (path.length > folder.length && path[folder.length] === "/" && path.startsWith(folder));
}

export function cleanPath(path: string): string {
  return /^(?:\/[\w-][\w.-]*){1,20}$/.test(path) ? path : posix.normalize(`/${path}/`).slice(0, -1);
}

/** The innermost mount over a path, and the path's name inside that volume. */
export function mountOver(path: string, mounts: Mounts): { mount: Mounts[number]; rest: string } | undefined {
  let found: { mount: Mounts[number]; rest: string } | undefined;
  for (const mount of mounts) {
    const folder = cleanPath(mount.mountPath ?? "");
    const rest = isUnder(path, folder) ? path.slice(folder.length + 1) : undefined;
    if (rest !== undefined && (!found || rest.length < found.rest.length)) found = { mount, rest };
  }
  return found;
}

export function fileAt(path: string, mounts: Mounts, volumes: readonly Volume[], lookup: ConfigMapLookup): MountedFile {
  const found = mountOver(path, mounts);
  if (!found) return { kind: "image" };
  const { mount, rest } = found;
  const volume = volumes.find(({ name }) => name === mount.name);
  const { configMap, secret, projected } = volume ?? {};
  if (mount.subPathExpr || !(configMap || secret || projected)) {
    return { kind: "unseen", what: `the volume ${mount.name}`, readOnly: false };
  }
  const name = posix.join(mount.subPath ?? "", rest);
  const sources = projected?.sources ?? [
    { configMap, secret: secret && { name: secret.secretName, items: secret.items } },
  ];
  const files = sources.map((source): MountedFile => {
    if (source.configMap)
      return configMapFile(source.configMap.name ?? "", keyFor(name, source.configMap.items), lookup);
    if (!source.secret || keyFor(name, source.secret.items) === undefined) return { kind: "absent" };
    return { kind: "unseen", what: `Secret ${source.secret.name}`, readOnly: true };
  });
  // The kubelet writes the sources in order, so a later one that may hold the file takes an earlier one's place.
  return files.findLast(({ kind }) => kind !== "absent") ?? { kind: "absent" };
}

/** The files of a folder that ConfigMaps alone fill. */
export function namesIn(
  folder: string,
  mounts: Mounts,
  volumes: readonly Volume[],
  lookup: ConfigMapLookup,
): string[] | undefined {
  const found = mountOver(folder, mounts);
  if (!found || found.rest || found.mount.subPath || found.mount.subPathExpr) return undefined;
  const { configMap, projected } = volumes.find(({ name }) => name === found.mount.name) ?? {};
  const lists = (projected?.sources ?? [{ configMap }]).map(({ configMap: source }) => {
    if (source?.items?.length) return source.items.map(({ path }) => path ?? "");
    const data = source && lookup(source.name ?? "");
    return data ? fileNamesIn(data) : undefined;
  });
  const names = lists.flatMap((list) => list ?? "/");
  return names.some((name) => name.includes("/")) ? undefined : [...new Set(names)];
}

function keyFor(path: string, items: Items): string | undefined {
  return items?.length ? (items.findLast((item) => posix.normalize(item.path ?? "") === path)?.key ?? undefined) : path;
}

function configMapFile(name: string, key: string | undefined, lookup: ConfigMapLookup): MountedFile {
  if (key === undefined) return { kind: "absent" };
  const data = lookup(name);
  if (!data) return { kind: "unseen", what: `ConfigMap ${name}`, readOnly: true };
  return fileIn(data, key) === undefined ? { kind: "absent" } : { kind: "configMap", name, key, data };
}

export function memoryVolumesOf(mounts: Mounts, volumes: readonly Volume[]): FlinkProcess["memoryVolumes"] {
  const inMemory = volumes.filter(({ emptyDir }) => emptyDir?.medium === "Memory");
  if (inMemory.length === 0) return [];
  const mounted = new Set(mounts.map(({ name }) => name));
  return inMemory
    .filter(({ name }) => mounted.has(name))
    .map(({ name, emptyDir }) => ({ name: name ?? "", sizeLimit: parseQuantity(String(emptyDir?.sizeLimit)) }));
}
