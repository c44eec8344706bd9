/** Lets pure code read from the cluster and from registries: it runs, what it missed is fetched, and it runs again. */
import type { ImageContents, ImageSource } from "../workloads/image-contents.js";
import { UNREADABLE } from "../workloads/operator/installation.js";
import type { Surroundings } from "../workloads/process.js";
import { type ConfigMaps, type Found, LIMIT_RANGES, OPERATORS } from "./config-maps.js";

export interface Lookups {
  /** Absent without a cluster. */
  readonly configMaps: ConfigMaps | undefined;
  /** Absent where no registry is listed. */
  readonly images?: ImageSource;
  /** Milliseconds, after which what is still missing counts as unseen. */
  readonly deadline: number;
  /** Ask the API server for a workload's own ConfigMaps even if they are cached. */
  readonly fresh: boolean;
}

const MOST_LOOKUPS = 32;
const NO_OPERATORS: ReturnType<Surroundings["operatorConfigurations"]> = [];

/** Returns no promise when nothing had to be fetched, which is the usual path. */
export function withSurroundings<T>(
  { configMaps, images, deadline, fresh }: Lookups,
  namespace: string,
  compute: (surroundings: Surroundings) => T,
): T | Promise<T> {
  /** Undefined for what was asked for and has not come. */
  const known = new Map<string, unknown>();
  const loads: (() => Promise<unknown>)[] = [];
  const lookUp = <V>(id: string, cached: V | undefined, load: () => Promise<V>): V | undefined => {
    if (!known.has(id) && known.size < MOST_LOOKUPS) {
      known.set(id, cached);
      if (cached === undefined) loads.push(async () => known.set(id, await load()));
    }
    return known.get(id) as V | undefined;
  };
  const find = (id: string, anew = false): Found | undefined =>
    configMaps ? lookUp(id, anew ? undefined : configMaps.cached(id), () => configMaps.load(id, anew)) : {};
  const image = (reference: string): ImageContents | "unseen" | undefined =>
    images?.isListed(reference)
      ? (lookUp(`image ${reference}`, images.cached(reference), () => images.load(reference)) ?? "unseen")
      : undefined;
  const surroundings = {
    namespace,
    image,
    configMap: (space: string, name: string) => find(`${space}/${name}`, fresh)?.data,
    limitRange: (space: string) => find(LIMIT_RANGES + space)?.limitRange,
    operatorConfigurations: () => {
      const found = find(OPERATORS);
      return found ? (found.operators?.configurations ?? NO_OPERATORS) : UNREADABLE;
    },
  };
  const first = compute(surroundings);
  if (loads.length === 0) return first;

  const fetchMissed = async (): Promise<T> => {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => {
      timer = setTimeout(resolve, deadline);
    });
    try {
      // One answer can lead to another question, such as by naming the folder that is mounted.
      for (;;) {
        await Promise.race([Promise.allSettled(loads.splice(0).map((load) => load())), late]);
        const result = compute(surroundings);
        if (loads.length === 0) return result;
      }
    } finally {
      clearTimeout(timer);
    }
  };
  return fetchMissed();
}
