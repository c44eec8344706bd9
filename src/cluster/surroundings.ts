/** Lets pure code read ConfigMaps: it runs, what it missed is fetched, and it runs again. */

import { UNREADABLE } from "../workloads/operator/installation.js";
import type { Surroundings } from "../workloads/process.js";
import { type ConfigMaps, type Found, LIMIT_RANGES, OPERATORS } from "./config-maps.js";

export interface Lookups {
  /** Absent without a cluster. */
  readonly configMaps: ConfigMaps | undefined;
  /** Milliseconds, after which what is still missing counts as unseen. */
  readonly deadline: number;
  /** Ask the API server for a workload's own ConfigMaps even if they are cached. */
  readonly fresh: boolean;
}

const MOST_LOOKUPS = 32;

/** Returns no promise when nothing had to be fetched, which is the usual path. */
export function withSurroundings<T>(
  { configMaps, deadline, fresh }: Lookups,
  namespace: string,
  compute: (surroundings: Surroundings) => T,
): T | Promise<T> {
  /** Undefined for one that was asked for and has not come. */
  const known = new Map<string, Found | undefined>();
  let missed: string[] = [];
  const isFresh = (id: string): boolean => fresh && id.includes("/");
  const find = (id: string): Found | undefined => {
    if (!configMaps) return {};
    if (!known.has(id) && known.size < MOST_LOOKUPS) {
      known.set(id, isFresh(id) ? undefined : configMaps.cached(id));
      if (!known.get(id)) missed.push(id);
    }
    return known.get(id);
  };
  const surroundings: Surroundings = {
    namespace,
    configMap: (space, name) => find(`${space}/${name}`)?.data,
    limitRange: (space) => find(LIMIT_RANGES + space)?.limitRange,
    operatorConfigurations: () => {
      const found = find(OPERATORS);
      return found ? (found.operators?.configurations ?? []) : UNREADABLE;
    },
  };
  const first = compute(surroundings);
  if (missed.length === 0 || !configMaps) return first;

  const fetchMissed = async (): Promise<T> => {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => {
      timer = setTimeout(resolve, deadline);
    });
    try {
      // One ConfigMap can lead to another, such as by naming the folder that is mounted.
      for (;;) {
        const loads = missed.map(async (id) => known.set(id, await configMaps.load(id, isFresh(id))));
        missed = [];
        await Promise.race([Promise.allSettled(loads), late]);
        const result = compute(surroundings);
        if (missed.length === 0) return result;
      }
    } finally {
      clearTimeout(timer);
    }
  };
  return fetchMissed();
}
