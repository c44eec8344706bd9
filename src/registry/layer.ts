/** One pass over a layer's archive, which keeps its folders and links and the few files that tell of Flink. */
import { posix } from "node:path";
import type { Transform, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import zlib from "node:zlib";
import { extract, type Header } from "tar-stream";
import { LIMITS } from "./limits.js";
import { checkDigest, hashFor } from "./manifest.js";

export interface Entry {
  readonly type: "file" | "directory" | "symlink" | "link";
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  readonly target?: string;
  /** Absent for a file that is too large. */
  readonly text?: string;
}

/** Paths are absolute and clean. */
export interface Layer {
  readonly entries: Map<string, Entry>;
  /** Paths that this layer deletes from those below, and folders that it empties. */
  readonly deleted: Set<string>;
  readonly emptied: Set<string>;
  /** Roughly, in bytes of memory. */
  size: number;
}

/** What an image has left of its limits. */
export type Allowance = Record<"downloaded" | "expanded" | "entries", number>;

export const DIST_JAR = /\/flink-dist[^/]*\.jar$/;
const TELLING_FILE = /\/(?:flink-conf\.yaml|config\.yaml|release|[^/]*entrypoint\.sh)$|^\/etc\/(?:passwd|group)$/;
const WHITEOUT = ".wh.";
const OPAQUE = ".wh..wh..opq";
const ENTRY_COST = 160;
const CHUNK = 256 * 1024;

/** Whether every pass keeps this file. Any other has to be asked for, in a pass of its own. */
export function isAlwaysKept(path: string): boolean {
  return TELLING_FILE.test(path) || DIST_JAR.test(path);
}

function spend(allowance: Allowance, what: keyof Allowance, amount: number): void {
  allowance[what] -= amount;
  if (allowance[what] >= 0) return;
  throw new Error(`it is over the limit of ${LIMITS[what]} ${what === "entries" ? what : `bytes ${what}`}`);
}

/** By its first bytes, as container runtimes do: media types are often wrong. */
function decompressorFor(start: Buffer): Transform[] {
  if (start[0] === 0x1f && start[1] === 0x8b) return [zlib.createGunzip({ chunkSize: CHUNK })];
  if (start.toString("hex", 0, 4) !== "28b52ffd") return [];
  const { createZstdDecompress } = zlib as { createZstdDecompress?: (options: zlib.ZlibOptions) => Transform };
  if (!createZstdDecompress) throw new Error("a layer is compressed with zstd, which needs Node 22.15 or later");
  return [createZstdDecompress({ chunkSize: CHUNK })];
}

/** Reads to the end, since nothing in a layer counts until its digest is checked. */
export async function scanLayer(
  blob: AsyncIterable<Buffer>,
  digest: string,
  allowance: Allowance,
  wanted?: string,
): Promise<Layer> {
  const hash = hashFor(digest);
  const chunks = blob[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < 4) {
    const next = await chunks.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* downloaded(): AsyncGenerator<Buffer> {
    for (let next: IteratorResult<Buffer> = { value: start }; !next.done; next = await chunks.next()) {
      spend(allowance, "downloaded", next.value.length);
      hash.update(next.value);
      yield next.value;
    }
  }
  async function* expanded(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of source) {
      spend(allowance, "expanded", chunk.length);
      yield chunk;
    }
  }
  const layer: Layer = { entries: new Map(), deleted: new Set(), emptied: new Set(), size: ENTRY_COST };
  const archive = extract();
  archive.on("entry", (header, content, next) => {
    const path = posix.resolve("/", header.name);
    const isRead = header.size <= LIMITS.file && (path === wanted || TELLING_FILE.test(path));
    const parts: Buffer[] = [];
    content.on("data", (part) => isRead && parts.push(part as Buffer));
    content.on("end", () => {
      try {
        spend(allowance, "entries", 1);
        note(layer, path, header, isRead ? Buffer.concat(parts).toString() : undefined, wanted);
        next();
      } catch (error) {
        next(error as Error);
      }
    });
  });
  const stages = [downloaded(), ...decompressorFor(start), expanded, archive];
  await pipeline(stages as unknown as Writable[]);
  checkDigest(hash, digest);
  return layer;
}

function note(layer: Layer, path: string, header: Header, text: string | undefined, wanted: string | undefined): void {
  const { dir, base } = posix.parse(path);
  const charge = (characters: number): void => {
    layer.size += ENTRY_COST + characters;
    if (layer.size > LIMITS.layerIndex) throw new Error("a layer has too many folders, links and configuration files");
  };
  // An archive need not list the folders that its files are in.
  for (let parent = dir; parent !== "/" && !layer.entries.has(parent); parent = posix.dirname(parent)) {
    charge(parent.length);
    layer.entries.set(parent, { type: "directory", mode: 0o755, uid: 0, gid: 0 });
  }
  if (base.startsWith(WHITEOUT)) {
    charge(path.length);
    if (base === OPAQUE) layer.emptied.add(dir);
    else layer.deleted.add(posix.join(dir, base.slice(WHITEOUT.length)));
    return;
  }
  const entry = entryOf(header, text);
  if (entry.type === "directory" || entry.type === "symlink" || path === wanted || isAlwaysKept(path)) {
    charge(path.length + (entry.target?.length ?? 0) + (text?.length ?? 0));
    layer.entries.set(path, entry);
  }
}

function entryOf(header: Header, text: string | undefined): Entry {
  const { type: kind, mode, linkname } = header;
  const type = kind === "directory" || kind === "symlink" || kind === "link" ? kind : "file";
  // Ids beyond the header's seven octal digits come in an extension, which the library leaves to us.
  const { uid = header.uid, gid = header.gid } = (header.pax ?? {}) as { uid?: string; gid?: string };
  const target = type === "link" ? posix.resolve("/", linkname ?? "") : (linkname ?? undefined);
  return { type, mode, uid: Number(uid), gid: Number(gid), target, text };
}
