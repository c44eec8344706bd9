/** An image's files as its layers leave them. A layer is read only when those above it leave a question open. */
import { posix } from "node:path";
import { type Entry, isAlwaysKept, type Layer } from "./layer.js";
import { LIMITS } from "./limits.js";

/** `wanted` is a file to keep beside the usual ones. */
export type ReadLayer = (digest: string, wanted?: string) => Promise<Layer>;

export interface Found extends Entry {
  /** With every link resolved. */
  readonly path: string;
}

/** Whether a layer cuts off whatever those below have at a path. */
function hides({ deleted, emptied, entries }: Layer, path: string): boolean {
  for (let at = path; at !== "/"; at = posix.dirname(at)) {
    if (deleted.has(at) || emptied.has(posix.dirname(at))) return true;
    if (at !== path && (entries.get(at)?.type ?? "directory") !== "directory") return true;
  }
  return false;
}

const ROOT: Found = { path: "/", type: "directory", mode: 0o755, uid: 0, gid: 0 };

function followed(folder: Found, { target = "" }: Entry): string {
  return target.startsWith("/") ? target : `${folder.path}/${target}`;
}

export class Filesystem {
  /** `layers` go from the top down. */
  constructor(
    private readonly layers: readonly string[],
    private readonly read: ReadLayer,
  ) {}

  async file(path: string): Promise<Found | undefined> {
    const found = await this.resolve(path, true);
    return found?.type === "file" ? found : undefined;
  }

  async folder(path: string): Promise<Found | undefined> {
    const found = await this.resolve(path, false);
    return found?.type === "directory" ? found : undefined;
  }

  /** The matching files of the topmost layer that leaves any in a folder. */
  async topmost(folder: Found, pattern: RegExp): Promise<string[]> {
    for (const digest of this.layers) {
      const paths = [...(await this.read(digest)).entries.keys()];
      const left: string[] = [];
      for (const path of paths.filter((each) => pattern.test(each) && posix.dirname(each) === folder.path)) {
        if (await this.entry(path)) left.push(path);
      }
      if (left.length > 0) return left;
    }
    return [];
  }

  /** Part by part, as the kernel does: a `..` after a link leads to the parent of its target. */
  private async resolve(path: string, isFile: boolean, links = 0): Promise<Found | undefined> {
    if (links > LIMITS.links) throw new Error("its symbolic links form a loop");
    const rest = path.split("/").filter(Boolean);
    let found = ROOT;
    while (rest.length > 0) {
      const next = posix.resolve(found.path, rest.shift() ?? "");
      const entry = next === "/" ? ROOT : await this.entry(next, isFile && rest.length === 0);
      if (!entry) return undefined;
      if (entry.type === "symlink") return this.resolve([followed(found, entry), ...rest].join("/"), isFile, links + 1);
      found = { ...entry, path: next };
    }
    return found;
  }

  /** `path` has no link among its folders. `from` is the first layer to look in. */
  private async entry(path: string, isFile = false, from = 0, links = 0): Promise<Entry | undefined> {
    const wanted = isFile && !isAlwaysKept(path) ? path : undefined;
    for (const [below, digest] of this.layers.slice(from).entries()) {
      const layer = await this.read(digest, wanted);
      const entry = layer.entries.get(path);
      if (entry?.type === "link" && isFile) return this.hardLinked(entry, from + below, links);
      if (entry || hides(layer, path)) return entry;
    }
    return undefined;
  }

  /** A hard link holds what its target held in that layer, whatever became of the target later. */
  private async hardLinked({ target = "" }: Entry, depth: number, links: number): Promise<Entry> {
    const entry = links < LIMITS.links && (await this.entry(target, true, depth, links + 1));
    if (!entry) throw new Error("it has a hard link that leads nowhere");
    return entry;
  }
}
