/** A container's files, as its image and volumes give them and its commands leave them. Never changed in place. */
import { posix } from "node:path";
import { type ConfigMapData, fileIn } from "../../kubernetes/config-map.js";
import type { Container, Volume } from "../../kubernetes/schema.js";
import { type Setting, type Source, UNKNOWN } from "../process.js";
import type { Environment } from "./environment.js";
import { type ConfigMapLookup, cleanPath, fileAt, isUnder, mountOver, namesIn } from "./volumes.js";

export interface Text {
  readonly kind: "text";
  /** May hold `UNKNOWN`. */
  readonly text: string;
  readonly source: Source;
  /** Where it is a ConfigMap's whole entry. */
  readonly entry?: { readonly data: ConfigMapData; readonly key: string };
}

/** What an image's entrypoint writes into the configuration file from these variables. */
export interface Entrypoint {
  readonly kind: "entrypoint";
  readonly family: "official" | "bitnami";
  readonly environment: Environment;
}

export type Piece =
  | Text
  | Entrypoint
  | { readonly kind: "settings"; readonly settings: readonly Setting[] }
  // `uncertainWrite`: no declaration of the file says whether this write reaches it.
  | { readonly kind: "unseen"; readonly what: string; readonly uncertainWrite?: boolean };

/** A file, in the order in which it was written. */
export type Content = readonly Piece[];

export interface Disk {
  readonly mounts: NonNullable<Container["volumeMounts"]>;
  readonly volumes: readonly Volume[];
  readonly lookup: ConfigMapLookup;
  /** The folder that the image's entrypoint writes to. */
  readonly conf: string;
  /** The one folder of the image whose configuration files are known, and those files. */
  readonly imageConf: string | undefined;
  readonly imageFiles: ReadonlyMap<string, Content>;
  /** Whether the container's user can write to the image's folders. Undefined where that is not known. */
  readonly writable: boolean | undefined;
  /** Another user has made the files that are in its volumes. */
  readonly foreign?: ReadonlyMap<string, unknown>;
}

const MOST_FILES = 200;
const MOST_PIECES = 200;
const LONGEST_TEXT = 2 ** 20;

export const CONFIG_NAME = /(?:^|\/)(?:flink-conf|config)\.yaml$/;

export function unseen(what: string): Content {
  return [{ kind: "unseen", what }];
}

export function textOf(content: Content | undefined): string {
  return content?.map((piece) => (piece.kind === "text" ? piece.text : UNKNOWN)).join("") ?? UNKNOWN;
}

/** A script that appends a file to itself doubles it each time. */
export function joined(first: Content, second: Content): Content {
  const all = [...first, ...second];
  const length = all.reduce((sum, piece) => sum + (piece.kind === "text" ? piece.text.length : 0), 0);
  return all.length > MOST_PIECES || length > LONGEST_TEXT ? unseen("a long file that a script writes") : all;
}

const NOTHING: ReadonlyMap<string, never> = new Map<string, never>();

export class Files {
  constructor(
    readonly disk: Disk,
    /** By location: a path, or for an `emptyDir`, which other containers see elsewhere, `volume:path`. */
    readonly written: ReadonlyMap<string, Content> = NOTHING,
    /** Locations under which anything may have been written, and by what. */
    readonly obscured: ReadonlyMap<string, string> = NOTHING,
  ) {}

  /** Undefined for a file that is not there. */
  read(path: string): Content | undefined {
    if (path.includes(UNKNOWN)) return unseen(`the file ${path.replaceAll(UNKNOWN, "…")}`);
    const location = this.locate(path);
    if (location === undefined) return this.mounted(path);
    const known = this.written.get(location);
    if (known) return known;
    const what = this.obscuredBy(location);
    if (what !== undefined) return unseen(what);
    if (location !== path) return undefined;
    const folder = posix.dirname(path);
    if (folder === this.disk.imageConf && CONFIG_NAME.test(path)) return this.disk.imageFiles.get(posix.basename(path));
    return unseen(`the files in ${folder}`);
  }

  /** The files of a folder that could be configuration. Undefined where they are not all known. */
  list(folder: string): string[] | undefined {
    const { mounts, volumes, lookup, imageConf, imageFiles } = this.disk;
    const location = this.locate(folder);
    if (location === undefined) return namesIn(folder, mounts, volumes, lookup);
    if ((location === folder && folder !== imageConf) || this.obscuredBy(location) !== undefined) return undefined;
    const under = (paths: Iterable<string>, parent: string): string[] =>
      [...paths].filter((path) => path.startsWith(`${parent}/`)).map((path) => path.slice(parent.length + 1));
    const names = [
      ...(location === folder ? imageFiles.keys() : []),
      ...under([...this.written.keys(), ...this.obscured.keys()], location),
      ...under(this.mountPaths(), folder),
    ];
    return names.some((name) => name.includes("/")) ? undefined : [...new Set(names)];
  }

  isFolder(path: string): boolean {
    const { conf } = this.disk;
    return isUnder(conf, path) || (!posix.extname(path) && this.mountPaths().includes(path));
  }

  isInEmptyDir(path: string): boolean {
    return this.locate(path)?.startsWith("/") === false;
  }

  /** It may no longer be the image's own. */
  isAltered(path: string): boolean {
    return this.locate(path) !== path || this.written.has(path) || this.obscuredBy(path) !== undefined;
  }

  isWritable(path: string): boolean | undefined {
    const { mounts, volumes, writable, foreign } = this.disk;
    const mount = mountOver(path, mounts)?.mount;
    if (!mount) return writable === false && path.startsWith("/tmp/") ? undefined : writable;
    const { configMap, secret, projected, emptyDir } = volumes.find(({ name }) => name === mount.name) ?? {};
    if (mount.readOnly || configMap || secret || projected) return false;
    return emptyDir && !foreign?.has(this.locate(path) ?? "") ? true : undefined;
  }

  /** A write that fails changes nothing. */
  write(path: string, content: Content): Files {
    const [location, writable] = [this.locate(path), this.isWritable(path)];
    if (location === undefined || writable === false) return this;
    if (this.written.size >= MOST_FILES) return this.obscure("/", "a script that writes many files");
    const what = `${path}, which the container's user may be unable to write`;
    const left: Content = writable ? content : [...content, { kind: "unseen", what, uncertainWrite: true }];
    return new Files(this.disk, new Map(this.written).set(location, left), this.obscured);
  }

  /** Anything may now be at or under this path. */
  obscure(path: string, what: string): Files {
    const folder = this.obscured.size >= MOST_FILES || path === "/" ? "" : path;
    const paths = [folder, ...this.mountPaths().filter((mount) => isUnder(mount, folder))];
    return this.obscureAll(
      paths.flatMap((each) => this.locate(each) ?? []),
      what,
    );
  }

  obscureAll(locations: readonly string[], what: string): Files {
    if (locations.length === 0) return this;
    const kept = [...this.written].filter(([each]) => !locations.some((location) => isUnder(each, location)));
    return new Files(
      this.disk,
      new Map(kept),
      new Map([...this.obscured, ...locations.map((each) => [each, what] as const)]),
    );
  }

  /** What the next container finds: only volumes outlast this one. */
  on(disk: Disk): Files {
    const inVolume = ([location]: readonly [string, unknown]): boolean =>
      location.indexOf(":") > 0 && location[0] !== "/";
    return new Files(disk, new Map([...this.written].filter(inVolume)), new Map([...this.obscured].filter(inVolume)));
  }

  /** Undefined on a volume other than an `emptyDir`. */
  private locate(path: string): string | undefined {
    const found = mountOver(path, this.disk.mounts);
    if (!found) return path;
    const { mount, rest } = found;
    const isEmptyDir = this.disk.volumes.some(({ name, emptyDir }) => name === mount.name && emptyDir);
    return isEmptyDir && !mount.subPathExpr ? volumeLocation(mount, rest) : undefined;
  }

  private mountPaths(): string[] {
    return this.disk.mounts.map(({ mountPath }) => cleanPath(mountPath ?? ""));
  }

  private obscuredBy(location: string): string | undefined {
    if (this.obscured.size === 0) return undefined;
    for (const [folder, what] of this.obscured) if (isUnder(location, folder)) return what;
    return undefined;
  }

  private mounted(path: string): Content | undefined {
    const file = fileAt(path, this.disk.mounts, this.disk.volumes, this.disk.lookup);
    if (file.kind !== "configMap") return file.kind === "unseen" ? unseen(file.what) : undefined;
    const { name, key, data } = file;
    const source: Source = { kind: "file", name: `${key} of ConfigMap ${name}`, configMap: name };
    return [{ kind: "text", text: fileIn(data, key) ?? "", source, entry: { data, key } }];
  }
}

export function volumeLocation({ name, subPath }: Disk["mounts"][number], rest = ""): string {
  return `${name}:${cleanPath(`${subPath ?? ""}/${rest}`)}`;
}
