/** ConfigMaps, LimitRanges and the operators' configuration. Only what a review asks for is kept, in a bounded cache. */
import { LRUCache } from "lru-cache";
import type { Logger } from "pino";
import { type ConfigMapData, parseConfigMap } from "../kubernetes/config-map.js";
import { type LimitRange, readLimitRange } from "../kubernetes/limit-range.js";
import { OPERATOR_NAME } from "../workloads/operator/installation.js";
import type { Api } from "./api.js";
import { ApiError } from "./api-error.js";
import { firstPage } from "./list.js";
import { findOperators, NAME_LABEL, type Operators } from "./operators.js";
import { watchForever } from "./watch.js";

/** Empty for what does not exist. */
export interface Found {
  readonly data?: ConfigMapData;
  readonly operators?: Operators;
  readonly limitRange?: LimitRange;
}

/** The id under which the operators are looked up. A ConfigMap's is `namespace/name`. */
export const OPERATORS = "operators";
/** Goes before a namespace, in the id of its LimitRanges. */
export const LIMIT_RANGES = "limitranges in ";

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
    private readonly failed: (id: string, error: Error) => void,
  ) {
    const [name = "", namespace] = operator.split("/").reverse();
    this.operator = { namespace, name };
  }

  /** For one pass over a cluster. `failed` hears of each thing that could not be read. */
  static snapshot(api: Api, operator: string, failed: (id: string, error: Error) => void = () => {}): ConfigMaps {
    return new ConfigMaps(api, operator, true, failed);
  }

  /** For a server: watches on the names of all ConfigMaps, Deployments and LimitRanges evict what changes. */
  static watching(api: Api, operator: string, log: Logger): ConfigMaps {
    const configMaps = new ConfigMaps(api, operator, false, (id, error) =>
      log.warn({ lookup: id, reason: error.message }, "a lookup failed"),
    );
    configMaps.watchConfigMaps(log);
    configMaps.watchOthers(log);
    return configMaps;
  }

  cached(id: string): Found | undefined {
    return this.cache.get(id);
  }

  /** `fresh` does not join a request that was sent earlier, which could predate a change. */
  load(id: string, fresh: boolean): Promise<Found> {
    const joined = fresh ? undefined : this.pending.get(id);
    if (joined) return joined;
    const request = this.fetchAny(id);
    this.pending.set(id, request);
    // An event for it, or a later request, makes this answer unfit to keep.
    const settle = (): boolean => this.pending.get(id) === request && this.pending.delete(id);
    request.then(
      (found) => settle() && this.caching && this.cache.set(id, found),
      (error: Error) => {
        settle();
        this.failed(id, error);
      },
    );
    return request;
  }

  private fetchAny(id: string): Promise<Found> {
    if (id === OPERATORS) return this.fetchOperators();
    return id.startsWith(LIMIT_RANGES) ? this.fetchLimitRanges(id) : this.fetch(id);
  }

  /** A refusal is kept like an answer, so that a missing right does not cost every review a call. */
  private async fetchLimitRanges(id: string): Promise<Found> {
    const namespace = id.slice(LIMIT_RANGES.length);
    if (!NAME.test(namespace)) return {};
    try {
      return {
        limitRange: readLimitRange(await firstPage(this.api, `/api/v1/namespaces/${namespace}/limitranges?limit=100`)),
      };
    } catch (error) {
      if (!(error instanceof ApiError) || (error.status !== 403 && error.status !== 404)) throw error;
      this.failed(id, error);
      return {};
    }
  }

  private async fetch(id: string): Promise<Found> {
    const [namespace = "", name = "", extra] = id.split("/");
    if (!NAME.test(name) || extra !== undefined || !NAME.test(namespace)) return {};
    try {
      return { data: parseConfigMap(await this.api.call(`/api/v1/namespaces/${namespace}/configmaps/${name}`)).data };
    } catch (error) {
      if (error instanceof ApiError && error.status === 404) return {};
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

  private watchConfigMaps(log: Logger): void {
    void watchForever(this.api, "/api/v1/configmaps", {
      opened: () => {
        this.pending.clear();
        this.caching = true;
        log.info("watching ConfigMaps");
      },
      changed: ({ namespace, name }) => {
        const id = `${namespace}/${name}`;
        this.evict(id);
        if (name === this.operator.name || this.operators?.configMaps.has(id)) this.evict(OPERATORS);
      },
      closed: (error) => {
        if (error) log.warn({ reason: error.message }, "the ConfigMap watch failed; reading without a cache");
        this.caching = false;
        this.cache.clear();
      },
    });
  }

  /** Without these watches, a change shows once the cache's entry has expired. */
  private watchOthers(log: Logger): void {
    const closed = (error: Error | undefined): void => error && log.debug({ reason: error.message }, "a watch failed");
    void watchForever(this.api, "/apis/apps/v1/deployments", {
      opened: () => this.evict(OPERATORS),
      changed: ({ namespace, labels }) => {
        if (labels?.[NAME_LABEL] === OPERATOR_NAME || this.operators?.namespaces.has(namespace)) this.evict(OPERATORS);
      },
      closed,
    });
    void watchForever(this.api, "/api/v1/limitranges", {
      opened: () => {
        for (const id of [...this.cache.keys()]) if (id.startsWith(LIMIT_RANGES)) this.evict(id);
      },
      changed: ({ namespace }) => this.evict(LIMIT_RANGES + namespace),
      closed,
    });
  }
}
