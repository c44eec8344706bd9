/** Follows the names and labels of all objects of one resource, to learn which of them change. */
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod/mini";
import type { Api } from "./api.js";

const WATCH_SECONDS = 300;

const metadataOnly = (kind: string): string => `application/json;as=${kind};g=meta.k8s.io;v=v1,application/json`;
const Versioned = z.object({ metadata: z.object({ resourceVersion: z.string() }) });
const Changed = z.object({
  namespace: z.string(),
  name: z.string(),
  labels: z.optional(z.record(z.string(), z.string())),
});
const Event = z.object({ object: z.object({ metadata: Changed }) });

export type Changed = z.infer<typeof Changed>;

export interface Watcher {
  /** From here on, no change goes unnoticed. */
  opened(): void;
  changed(object: Changed): void;
  /** Until it is opened again, any change may. */
  closed(error: Error | undefined): void;
}

/** `path` is that of the list, such as `/api/v1/configmaps`. */
export async function watchForever(api: Api, path: string, watcher: Watcher): Promise<never> {
  for (let failures = 0; ; failures++) {
    const started = Date.now();
    watcher.closed(await watch(api, path, watcher).catch((error: Error) => error));
    if (Date.now() - started > 10_000) failures = 0;
    await sleep(Math.min(5_000, 100 * 2 ** failures), undefined, { ref: false });
  }
}

async function watch(api: Api, path: string, watcher: Watcher): Promise<undefined> {
  const list = await api.call(`${path}?limit=1`, { accept: metadataOnly("PartialObjectMetadataList") });
  const query = `watch=1&timeoutSeconds=${WATCH_SECONDS}&resourceVersion=${Versioned.parse(list).metadata.resourceVersion}`;
  const events = await api.watch(`${path}?${query}`, {
    accept: metadataOnly("PartialObjectMetadata"),
    timeout: (WATCH_SECONDS + 30) * 1000,
  });
  watcher.opened();
  for await (const line of events) {
    const changed = Event.safeParse(JSON.parse(line)).data?.object.metadata;
    if (changed) watcher.changed(changed);
  }
}
