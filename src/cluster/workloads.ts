/** A cluster's workloads, a page at a time. */
import * as z from "zod/mini";
import { getAt, isObject, type JsonObject } from "../kubernetes/json.js";
import { parseMetadata } from "../kubernetes/schema.js";
import { type Api, ApiError } from "./api.js";

const PAGE_SIZE = 200;

const RESOURCES = [
  ["flink.apache.org/v1beta1", "FlinkDeployment"],
  ["flink.apache.org/v1beta1", "FlinkBlueGreenDeployment"],
  ["apps/v1", "Deployment"],
  ["apps/v1", "StatefulSet"],
  ["apps/v1", "DaemonSet"],
  ["batch/v1", "CronJob"],
  ["batch/v1", "Job"],
  ["v1", "Pod"],
] as const;

/** What these own is judged by them, once. */
const COVERING = new Set<unknown>([...RESOURCES.map(([, kind]) => kind), "ReplicaSet"]);

const List = z.object({
  metadata: z.object({ continue: z.optional(z.string()) }),
  items: z.nullable(z.array(z.custom<JsonObject>(isObject))),
});

export interface Page {
  readonly resource: string;
  readonly objects: readonly JsonObject[];
  /** Of this resource, so far. */
  readonly seen: number;
  /** Why the user may not list it. */
  readonly refused?: string;
}

function standsAlone(object: JsonObject): boolean {
  const finished = ["Succeeded", "Failed"].includes(String(getAt(object, ["status", "phase"])));
  return !finished && !parseMetadata(object.metadata, [])?.ownerReferences?.some(({ kind }) => COVERING.has(kind));
}

export async function* listWorkloads(api: Api, namespace: string | undefined): AsyncIterable<Page> {
  for (const [apiVersion, kind] of RESOURCES) {
    const resource = `${kind.toLowerCase()}s`;
    const scope = namespace === undefined ? "" : `/namespaces/${encodeURIComponent(namespace)}`;
    const path = `/${apiVersion === "v1" ? "api" : "apis"}/${apiVersion}${scope}/${resource}?limit=${PAGE_SIZE}`;
    try {
      yield* pagesOf(api, path, resource, { apiVersion, kind });
    } catch (error) {
      if (!(error instanceof ApiError) || (error.status !== 403 && error.status !== 404)) throw error;
      // 404: the operator is not installed.
      if (error.status === 403) yield { resource, objects: [], seen: 0, refused: error.message };
    }
  }
}

async function* pagesOf(api: Api, path: string, resource: string, type: JsonObject): AsyncIterable<Page> {
  let [token, seen] = ["", 0];
  do {
    const list = List.parse(await api.call(token ? `${path}&continue=${encodeURIComponent(token)}` : path));
    const items = list.items ?? [];
    token = list.metadata.continue ?? "";
    seen += items.length;
    // The items of a list do not say what they are.
    yield { resource, seen, objects: items.filter(standsAlone).map((item) => ({ ...item, ...type })) };
  } while (token);
}
