/** A cluster's workloads, a page at a time, each owner before what it owns. */
import { getAt, type JsonObject } from "../kubernetes/json.js";
import { KINDS } from "../workloads/kinds/kinds.js";
import type { Api } from "./api.js";
import { ApiError } from "./api-error.js";
import { pagesOf } from "./list.js";

const PAGE_SIZE = 200;

/** Every cluster serves these. Any other group answers 404 where its operator is not installed. */
const BUILT_IN = ["v1", "apps/v1", "batch/v1"];

export interface Page {
  readonly resource: string;
  readonly objects: readonly JsonObject[];
  /** Of this resource, so far. */
  readonly seen: number;
  /** Why the user may not list it. */
  readonly refused?: string;
}

function isRunning(object: JsonObject): boolean {
  return object.kind !== "Pod" || !["Succeeded", "Failed"].includes(String(getAt(object, ["status", "phase"])));
}

export async function* listWorkloads(api: Api, namespace: string | undefined): AsyncIterable<Page> {
  const scope = namespace === undefined ? "" : `/namespaces/${encodeURIComponent(namespace)}`;
  for (const { apiVersion, kind } of KINDS) {
    const resource = `${kind.toLowerCase()}s`;
    const group = `/${apiVersion === "v1" ? "api" : "apis"}/${apiVersion}`;
    let seen = 0;
    try {
      for await (const items of pagesOf(api, `${group}${scope}/${resource}?limit=${PAGE_SIZE}`)) {
        seen += items.length;
        // The items of a list do not say what they are.
        yield { resource, seen, objects: items.map((item) => ({ ...item, apiVersion, kind })).filter(isRunning) };
      }
    } catch (error) {
      const refused = await refusal(api, group, BUILT_IN.includes(apiVersion), error);
      if (refused) yield { resource, objects: [], seen, refused };
    }
  }
}

/** Undefined where there is nothing to list. Throws what ends the audit. */
async function refusal(api: Api, group: string, isBuiltIn: boolean, error: unknown): Promise<string | undefined> {
  if (!(error instanceof ApiError) || (error.status !== 403 && error.status !== 404)) throw error;
  if (error.status === 404) {
    if (isBuiltIn)
      throw new ApiError(404, `the server has no ${group}, so it is not a Kubernetes API server; check its URL`);
    return undefined;
  }
  // The API server checks rights before it looks for the resource, so it also refuses one that does not exist.
  const exists = isBuiltIn || (await api.call(group).catch((other: ApiError) => other.status !== 404));
  return exists ? error.message : undefined;
}
