/** Layers by digest, so that a base that many images share is read once. */
import { LRUCache } from "lru-cache";
import { type Allowance, type Layer, scanLayer } from "./layer.js";
import { LIMITS } from "./limits.js";
import type { Repository } from "./repository.js";

export class Layers {
  private readonly cache = new LRUCache<string, Layer>({
    maxSize: LIMITS.layerCache,
    sizeCalculation: ({ size }) => size,
  });
  private readonly pending = new Map<string, Promise<Layer>>();
  private readonly waiting: (() => void)[] = [];
  private running = 0;

  async read(repository: Repository, digest: string, allowance: Allowance, wanted?: string): Promise<Layer> {
    const key = digest + (wanted ?? "");
    // Another image's failure may be its own registry's, or its own limits'.
    while (this.pending.has(key)) await this.pending.get(key)?.catch(() => {});
    const cached = this.cache.get(key);
    if (cached) return cached;
    const reading = this.inTurn(async () => {
      const blob = await repository.blob(digest);
      const layer = await scanLayer(blob, digest, allowance, wanted).finally(() => blob.destroy());
      this.cache.set(key, layer);
      return layer;
    }).finally(() => this.pending.delete(key));
    this.pending.set(key, reading);
    return reading;
  }

  private async inTurn(work: () => Promise<Layer>): Promise<Layer> {
    if (this.running < LIMITS.layersAtOnce) this.running++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }
}
