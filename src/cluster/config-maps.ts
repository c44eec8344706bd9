/** ConfigMaps on demand. Only those that a review asks for are kept, in a cache of bounded size. */
import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import type { Logger } from "pino";
import * as z from "zod/mini";
import { type ConfigMapData, parseConfigMap } from "../kubernetes/schema.js";
import type { Api } from "./api.js";

/** `data` is absent for a ConfigMap that does not exist. */
export interface Found {
  readonly data?: ConfigMapData;
}

/** In characters. Parsed files come on top, at a few times their text. */
const CACHE_SIZE = 4 * 2 ** 20;
/** In case a watch stalls without closing. */
const LONGEST_KEPT = 60_000;
const WATCH_SECONDS = 300;
const NAME = /^[a-z0-9](?:[-a-z0-9.]{0,251}[a-z0-9])?$/;

const metadataOnly = (kind: string): string => `application/json;as=${kind};g=meta.k8s.io;v=v1,application/json`;
const Versioned = z.object({ metadata: z.object({ resourceVersion: z.string() }) });
const Event = z.object({ object: z.object({ metadata: z.object({ namespace: z.string(), name: z.string() }) }) });
const Candidates = z.object({
  items: z.array(z.looseObject({ metadata: z.looseObject({ creationTimestamp: z.optional(z.string()) }) })),
});

export class ConfigMaps {
  private readonly cache = new LRUCache<string, Found>({
    maxSize: CACHE_SIZE,
    ttl: LONGEST_KEPT,
    sizeCalculation: ({ data = {} }) =>
      Object.entries(data).reduce((sum, [key, value]) => sum + 64 + key.length + (value?.length ?? 0), 512),
  });
  private readonly pending = new Map<string, Promise<Found>>();
  /** `namespace/name`, where a namespace of `*` is any. */
  readonly operatorId: string;

  /** `caching` is off for as long as a change could go unnoticed. */
  private constructor(
    private readonly api: Api,
    operator: string,
    private caching: boolean,
    private readonly log?: Logger,
  ) {
    this.operatorId = operator.includes("/") ? operator : `*/${operator}`;
  }

  /** For one pass over a cluster. */
  static snapshot(api: Api, operator: string): ConfigMaps {
    return new ConfigMaps(api, operator, true);
  }

  /** For a server: a watch on the names of all ConfigMaps evicts those that change. */
  static watching(api: Api, operator: string, log: Logger): ConfigMaps {
    const configMaps = new ConfigMaps(api, operator, false, log);
    void configMaps.watchForever();
    return configMaps;
  }

  cached(id: string): Found | undefined {
    return this.cache.get(id);
  }

  /** `fresh` does not join a request that was sent earlier, which could predate a change. */
  load(id: string, fresh: boolean): Promise<Found> {
    const joined = fresh ? undefined : this.pending.get(id);
    if (joined) return joined;
    const request = this.fetch(id);
    this.pending.set(id, request);
    // An event for it, or a later request, makes this answer unfit to keep.
    const settle = (): boolean => this.pending.get(id) === request && this.pending.delete(id);
    request.then(
      (found) => settle() && this.caching && this.cache.set(id, found),
      (error: Error) => {
        settle();
        this.log?.warn({ configMap: id, reason: error.message }, "cannot read a ConfigMap");
      },
    );
    return request;
  }

  private async fetch(id: string): Promise<Found> {
    const [namespace = "", name = "", extra] = id.split("/");
    if (!NAME.test(name) || extra !== undefined || !(id === this.operatorId || NAME.test(namespace))) return {};
    try {
      const object =
        namespace === "*"
          ? await this.oldestNamed(name)
          : await this.api.call(`/api/v1/namespaces/${namespace}/configmaps/${name}`);
      return object ? { data: parseConfigMap(object, []).data ?? {} } : {};
    } catch (error) {
      if ((error as { status?: number }).status === 404) return {};
      throw error;
    }
  }

  /** The oldest, so that a namesake made later in another namespace cannot take the operator's place. */
  private async oldestNamed(name: string): Promise<unknown> {
    const { items } = Candidates.parse(await this.api.call(`/api/v1/configmaps?fieldSelector=metadata.name%3D${name}`));
    return items.toSorted(
      (a, b) => Date.parse(a.metadata.creationTimestamp ?? "") - Date.parse(b.metadata.creationTimestamp ?? ""),
    )[0];
  }

  private async watchForever(): Promise<never> {
    for (let failures = 0; ; failures++) {
      const started = Date.now();
      await this.watch().catch((error: Error) =>
        this.log?.warn({ reason: error.message }, "the ConfigMap watch failed; reading without a cache"),
      );
      this.caching = false;
      this.cache.clear();
      if (Date.now() - started > 10_000) failures = 0;
      await sleep(Math.min(5_000, 100 * 2 ** failures), undefined, { ref: false });
    }
  }

  private async watch(): Promise<void> {
    const list = await this.api.call("/api/v1/configmaps?limit=1", {
      accept: metadataOnly("PartialObjectMetadataList"),
    });
    const query = `watch=1&timeoutSeconds=${WATCH_SECONDS}&resourceVersion=${Versioned.parse(list).metadata.resourceVersion}`;
    const events = await this.api.watch(`/api/v1/configmaps?${query}`, {
      accept: metadataOnly("PartialObjectMetadata"),
      timeout: (WATCH_SECONDS + 30) * 1000,
    });
    this.pending.clear();
    this.caching = true;
    this.log?.info("watching ConfigMaps");
    for await (const line of events) {
      const { namespace, name } = Event.safeParse(JSON.parse(line)).data?.object.metadata ?? {};
      for (const id of [`${namespace}/${name}`, `*/${name}`]) {
        this.cache.delete(id);
        this.pending.delete(id);
      }
    }
  }
}
