/** ConfigMaps, and the operators' configuration, on demand. Only what a review asks for is kept, in a bounded cache. */
import { LRUCache } from "lru-cache";
import type { Logger } from "pino";
import { type ConfigMapData, parseConfigMap } from "../kubernetes/config-map.js";
import { OPERATOR_NAME } from "../workloads/operator/installation.js";
import type { Api } from "./api.js";
import { findOperators, NAME_LABEL, type Operators } from "./operators.js";
import { watchForever } from "./watch.js";

/** Both are absent for a ConfigMap that does not exist. */
export interface Found {
  readonly data?: ConfigMapData;
  readonly operators?: Operators;
}

/** The id under which the operators are looked up. A ConfigMap's is `namespace/name`. */
export const OPERATORS = "operators";

/** In characters. Parsed files come on top, at a few times their text. */
const CACHE_SIZE = 4 * 2 ** 20;
/** In case a watch stalls without closing. */
const LONGEST_KEPT = 60_000;
const NAME = /^[a-z0-9](?:[-a-z0-9.]{0,251}[a-z0-9])?$/;

export class ConfigMaps {
  private readonly cache = new LRUCache<string, Found>({
    maxSize: CACHE_SIZE,
    ttl: LONGEST_KEPT,
    sizeCalculation: ({ data = {} }) =>
      Object.entries(data).reduce((sum, [key, value]) => sum + 64 + key.length + (value?.length ?? 0), 512),
  });
  private readonly pending = new Map<string, Promise<Found>>();
  private readonly operator: { readonly namespace?: string; readonly name: string };
  /** The last that were found, which tell what changes could concern them. */
  private operators: Operators | undefined;

  /** `operator` is `[namespace/]name`. `caching` is off for as long as a change could go unnoticed. */
  private constructor(
    private readonly api: Api,
    operator: string,
    private caching: boolean,
    private readonly log?: Logger,
  ) {
    const [name = "", namespace] = operator.split("/").reverse();
    this.operator = { namespace, name };
  }

  /** For one pass over a cluster. */
  static snapshot(api: Api, operator: string): ConfigMaps {
    return new ConfigMaps(api, operator, true);
  }

  /** For a server: watches on the names of all ConfigMaps and Deployments evict what changes. */
  static watching(api: Api, operator: string, log: Logger): ConfigMaps {
    const configMaps = new ConfigMaps(api, operator, false, log);
    configMaps.watchConfigMaps();
    configMaps.watchDeployments();
    return configMaps;
  }

  cached(id: string): Found | undefined {
    return this.cache.get(id);
  }

  /** `fresh` does not join a request that was sent earlier, which could predate a change. */
  load(id: string, fresh: boolean): Promise<Found> {
    const joined = fresh ? undefined : this.pending.get(id);
    if (joined) return joined;
    const request = id === OPERATORS ? this.fetchOperators() : this.fetch(id);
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
    if (!NAME.test(name) || extra !== undefined || !NAME.test(namespace)) return {};
    try {
      return { data: parseConfigMap(await this.api.call(`/api/v1/namespaces/${namespace}/configmaps/${name}`)).data };
    } catch (error) {
      if ((error as { status?: number }).status === 404) return {};
      throw error;
    }
  }

  private async fetchOperators(): Promise<Found> {
    const operators = await findOperators(this.api, this.operator, async (id) => (await this.fetch(id)).data);
    this.operators = operators;
    return { operators };
  }

  private evict(id: string): void {
    this.cache.delete(id);
    this.pending.delete(id);
  }

  private watchConfigMaps(): void {
    void watchForever(this.api, "/api/v1/configmaps", {
      opened: () => {
        this.pending.clear();
        this.caching = true;
        this.log?.info("watching ConfigMaps");
      },
      changed: ({ namespace, name }) => {
        const id = `${namespace}/${name}`;
        this.evict(id);
        if (name === this.operator.name || this.operators?.configMaps.has(id)) this.evict(OPERATORS);
      },
      closed: (error) => {
        if (error) this.log?.warn({ reason: error.message }, "the ConfigMap watch failed; reading without a cache");
        this.caching = false;
        this.cache.clear();
      },
    });
  }

  /** Without this watch, a change to an operator's Deployment shows once the cache's entry has expired. */
  private watchDeployments(): void {
    void watchForever(this.api, "/apis/apps/v1/deployments", {
      opened: () => this.evict(OPERATORS),
      changed: ({ namespace, labels }) => {
        if (labels?.[NAME_LABEL] === OPERATOR_NAME || this.operators?.namespaces.has(namespace)) this.evict(OPERATORS);
      },
      closed: (error) => error && this.log?.debug({ reason: error.message }, "the Deployment watch failed"),
    });
  }
}
