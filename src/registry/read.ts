/** Reads one image, from its manifest on. */
import type { ImageContents } from "../workloads/image-contents.js";
import { Filesystem } from "./filesystem.js";
import { inspect, merge } from "./inspect.js";
import type { Layer } from "./layer.js";
import type { Layers } from "./layers.js";
import { LIMITS } from "./limits.js";
import { platformsOf } from "./manifest.js";
import type { Repository } from "./repository.js";

export async function readContents(repository: Repository, manifest: unknown, layers: Layers): Promise<ImageContents> {
  const allowance = { downloaded: LIMITS.downloaded, expanded: LIMITS.expanded, entries: LIMITS.entries };
  const platforms: ImageContents[] = [];
  for await (const platform of platformsOf(repository, manifest)) {
    // Each path walks the layers again, so layers that overflow the cache would be downloaded over and over.
    const sizes = new Map<string, number>();
    let total = 0;
    const read = async (digest: string, wanted?: string): Promise<Layer> => {
      const layer = await layers.read(repository, digest, allowance, wanted);
      total += layer.size - (sizes.get(digest + wanted) ?? 0);
      sizes.set(digest + wanted, layer.size);
      if (total > LIMITS.layerCache) throw new Error("it has too many folders, links and configuration files");
      return layer;
    };
    platforms.push(await inspect(platform, new Filesystem(platform.layers, read)));
  }
  const contents = merge(platforms);
  if (JSON.stringify(contents).length > LIMITS.contents) throw new Error("it has too many variables and settings");
  return contents;
}
