/** What `diagnose` reads of a cluster: pods, the objects that own them, and their logs. */
import * as z from "zod/mini";
import { getAt, isObject, type JsonObject } from "../kubernetes/json.js";
import { type Api, ApiError } from "./api.js";

const PAGE_SIZE = 200;
const LONGEST_CHAIN = 8;
const LOG_TIMEOUT = 300_000;

const Item = z.custom<JsonObject>(isObject);
const List = z.object({ metadata: z.object({ continue: z.optional(z.string()) }), items: z.nullable(z.array(Item)) });
const References = z.array(
  z.object({
    apiVersion: z.string().check(z.regex(/^(?:[a-z\d][a-z\d.-]*\/)?v\w+$/)),
    kind: z.string(),
    name: z.string(),
    controller: z.optional(z.boolean()),
  }),
);

export interface ObjectName {
  readonly kind: string;
  readonly name: string;
  readonly namespace: string;
}

/** A pod, or one of its owners. */
export interface Link extends ObjectName {
  /** Absent when it is gone, or the user may not read it. */
  readonly object?: JsonObject;
}

function pathOf(apiVersion: string, { kind, name, namespace }: ObjectName): string {
  const [space, resource, last] = [namespace, `${kind.toLowerCase()}s`, name].map(encodeURIComponent);
  return `/${apiVersion.includes("/") ? "apis" : "api"}/${apiVersion}/namespaces/${space}/${resource}/${last}`;
}

export async function* listPods(api: Api, namespace: string | undefined): AsyncIterable<Required<Link>> {
  const scope = namespace === undefined ? "" : `/namespaces/${encodeURIComponent(namespace)}`;
  let token = "";
  do {
    const page = List.safeParse(
      await api.call(`/api/v1${scope}/pods?limit=${PAGE_SIZE}&continue=${encodeURIComponent(token)}`),
    );
    if (!page.success) throw new ApiError(0, "the API server's answer is not a list of pods");
    for (const item of page.data.items ?? []) {
      const field = (name: string): string => String(getAt(item, ["metadata", name]));
      // The items of a list do not say what they are.
      const object = { ...item, apiVersion: "v1", kind: "Pod" };
      yield { kind: "Pod", name: field("name"), namespace: field("namespace"), object };
    }
    token = page.data.metadata.continue ?? "";
  } while (token);
}

export class Owners {
  private readonly known = new Map<string, Promise<JsonObject | undefined>>();

  constructor(private readonly api: Api) {}

  /** The pod, its owner, that one's owner, and so on. */
  async chainOf(pod: Link): Promise<Link[]> {
    const chain = [pod];
    while (chain.length < LONGEST_CHAIN) {
      const references = References.safeParse(getAt(chain.at(-1)?.object, ["metadata", "ownerReferences"])).data ?? [];
      // The operator and Flink do not mark themselves as the controller of what they own.
      const reference = references.find(({ controller }) => controller) ?? references[0];
      if (!reference) break;
      const owner = { kind: reference.kind, name: reference.name, namespace: pod.namespace };
      chain.push({ ...owner, object: await this.read(pathOf(reference.apiVersion, owner)) });
    }
    return chain;
  }

  private read(path: string): Promise<JsonObject | undefined> {
    const object =
      this.known.get(path) ??
      this.api.call(path).then(
        (answer) => Item.safeParse(answer).data,
        (error) => {
          if (error instanceof ApiError && (error.status === 403 || error.status === 404)) return undefined;
          throw error;
        },
      );
    this.known.set(path, object);
    return object;
  }
}

export function podLog(
  api: Api,
  pod: ObjectName,
  container: string,
  previous: boolean,
): Promise<AsyncIterable<Buffer>> {
  const query = `container=${encodeURIComponent(container)}&previous=${previous}`;
  return api.stream(`${pathOf("v1", pod)}/log?${query}`, { accept: "*/*", timeout: LOG_TIMEOUT });
}
