/** What was learnt, in a ConfigMap: replicas share it, and it outlives them and a registry's outage. */
import { createHash } from "node:crypto";
import * as z from "zod/mini";
import type { Api } from "../cluster/api.js";
import type { ImageContents } from "../workloads/image-contents.js";
import { parseJson } from "./http.js";

export interface Learnt {
  readonly digest: string;
  readonly contents: ImageContents;
  /** When it was last stored, in milliseconds since the epoch. */
  readonly at: number;
}

const words = z.array(z.string());
const file = z.optional(z.object({ text: z.string(), writable: z.boolean() }));
const Stored = z.object({
  digest: z.string(),
  at: z.number(),
  contents: z.object({
    flinkVersion: z.optional(z.object({ major: z.number(), minor: z.number(), patch: z.optional(z.number()) })),
    javaVersion: z.optional(z.number()),
    home: z.optional(z.string()),
    variables: z.record(z.string(), z.string()),
    entrypoint: words,
    cmd: words,
    ownEntrypoint: z.boolean(),
    user: z.string(),
    configFolder: z.optional(z.string()),
    files: z.object({ "flink-conf.yaml": file, "config.yaml": file }),
    disagreements: words,
  }),
});
const ConfigMap = z.looseObject({ data: z.nullish(z.record(z.string(), z.string())) });

/** In bytes, of the 1 MiB that a ConfigMap holds. */
const CAPACITY = 800 * 1024;
const MOST_ATTEMPTS = 5;
const TIMEOUT = 5000;

/** Hashed, since a key takes no slash, and the names of images are not for all who can read this. */
const keyOf = (reference: string): string => `v1-${createHash("sha256").update(reference).digest("hex").slice(0, 40)}`;

const parse = (text = ""): Learnt | undefined => Stored.safeParse(parseJson(text)).data;

/** Drops the entries that were stored longest ago. */
function fitted(data: Record<string, string>): Record<string, string> {
  const entries = Object.entries(data).map(([key, text]) => ({ key, text, at: parse(text)?.at ?? 0 }));
  let size = 0;
  const kept = entries
    .sort((a, b) => b.at - a.at)
    .filter(({ key, text }) => {
      size += key.length + Buffer.byteLength(text);
      return size <= CAPACITY;
    });
  return Object.fromEntries(kept.map(({ key, text }) => [key, text]));
}

export class Store {
  private readonly path: string;
  private reading: Promise<z.infer<typeof ConfigMap>> | undefined;
  private writing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly api: Pick<Api, "call">,
    namespace: string,
    name: string,
  ) {
    this.path = `/api/v1/namespaces/${namespace}/configmaps/${name}`;
  }

  async get(reference: string): Promise<Learnt | undefined> {
    this.reading ??= this.fetch().finally(() => {
      this.reading = undefined;
    });
    return parse((await this.reading).data?.[keyOf(reference)]);
  }

  /** One at a time, so that a replica does not conflict with itself. */
  put(reference: string, learnt: Learnt): Promise<void> {
    const written = this.writing.then(() => this.write(keyOf(reference), JSON.stringify(learnt)));
    this.writing = written.catch(() => {});
    return written;
  }

  private async fetch(): Promise<z.infer<typeof ConfigMap>> {
    return ConfigMap.parse(await this.api.call(this.path, { timeout: TIMEOUT }));
  }

  private async write(key: string, text: string): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      const current = await this.fetch();
      const body = { ...current, data: fitted({ ...current.data, [key]: text }) };
      try {
        await this.api.call(this.path, { method: "PUT", body, timeout: TIMEOUT });
        return;
      } catch (error) {
        if ((error as { status?: number }).status !== 409 || attempt === MOST_ATTEMPTS) throw error;
      }
    }
  }
}
