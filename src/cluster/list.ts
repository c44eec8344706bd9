/** Lists of objects, a page at a time. */
import * as z from "zod/mini";
import { isObject, type JsonObject } from "../kubernetes/json.js";
import type { Api } from "./api.js";
import { ApiError } from "./api-error.js";

const List = z.object({
  metadata: z.optional(z.object({ continue: z.optional(z.string()) })),
  items: z.nullable(z.array(z.custom<JsonObject>(isObject))),
});

/** `path` has a query, with the page's size in it. */
export async function* pagesOf(api: Api, path: string): AsyncIterable<JsonObject[]> {
  let token = "";
  do {
    const list = List.safeParse(await api.call(token ? `${path}&continue=${encodeURIComponent(token)}` : path)).data;
    if (!list) throw new ApiError(0, "the server's answer is not a Kubernetes list");
    token = list.metadata?.continue ?? "";
    yield list.items ?? [];
  } while (token);
}

export async function firstPage(api: Api, path: string): Promise<JsonObject[]> {
  for await (const page of pagesOf(api, path)) return page;
  return [];
}
