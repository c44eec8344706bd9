/** Finds the Flink operators of a cluster: their Deployments, and the ConfigMaps that those mount. */
import { type ConfigMapData, parseConfigMap } from "../kubernetes/config-map.js";
import type { JsonObject } from "../kubernetes/json.js";
import { parseMetadata } from "../kubernetes/schema.js";
import { type ConfigMapName, OPERATOR_NAME, readOperators, UNREADABLE } from "../workloads/operator/installation.js";
import type { OperatorConfiguration } from "../workloads/process.js";
import type { Api } from "./api.js";
import { firstPage } from "./list.js";

export interface Operators {
  readonly configurations: readonly OperatorConfiguration[];
  /** A change to a Deployment in one of these, or to one of `configMaps`, may change the answer. */
  readonly namespaces: ReadonlySet<string>;
  readonly configMaps: ReadonlySet<string>;
}

export const NAME_LABEL = "app.kubernetes.io/name";

/** Tenants can make namesakes. Past this many, the defaults are unseen, which denies nothing and pins nothing. */
const MOST_OPERATORS = 16;
const MOST_DEPLOYMENTS = 200;

/** Without the right to list Deployments, the ConfigMaps have to speak for themselves. */
function listIfAllowed(api: Api, path: string): Promise<JsonObject[]> {
  return firstPage(api, path).catch((error: { status?: number }) => {
    if (error.status === 403 || error.status === 404) return [];
    throw error;
  });
}

function namespaceOf({ metadata }: JsonObject): string {
  return parseMetadata(metadata, [])?.namespace ?? "";
}

/** Looks in every namespace unless one is given. `load` fetches any other ConfigMap that an operator mounts. */
export async function findOperators(
  api: Api,
  { namespace, name }: Partial<ConfigMapName> & { readonly name: string },
  load: (id: string) => Promise<ConfigMapData | undefined>,
): Promise<Operators> {
  const within = (space: string | undefined): string => (space ? `/namespaces/${encodeURIComponent(space)}` : "");
  const deploymentsIn = (space: string | undefined, query: string): Promise<JsonObject[]> =>
    listIfAllowed(api, `/apis/apps/v1${within(space)}/deployments?${query}`);
  const few = `limit=${MOST_OPERATORS + 1}`;
  const [namesakes, labelled] = await Promise.all([
    firstPage(
      api,
      `/api/v1${within(namespace)}/configmaps?fieldSelector=metadata.name%3D${encodeURIComponent(name)}&${few}`,
    ),
    deploymentsIn(namespace, `labelSelector=${encodeURIComponent(`${NAME_LABEL}=${OPERATOR_NAME}`)}&${few}`),
  ]);
  const namespaces = new Set([...namesakes, ...labelled].map(namespaceOf));
  if (Math.max(namesakes.length, labelled.length) > MOST_OPERATORS) {
    return { configurations: UNREADABLE, namespaces, configMaps: new Set() };
  }
  // A chart's `nameOverride` changes the label, but not the ConfigMap's name.
  const unlabelled = namesakes
    .map(namespaceOf)
    .filter((space) => !labelled.some((each) => namespaceOf(each) === space));
  const others = await Promise.all(unlabelled.map((space) => deploymentsIn(space, `limit=${MOST_DEPLOYMENTS}`)));
  const named = namesakes.map((each) => ({ namespace: namespaceOf(each), name }));
  const loaded = new Map<string, ConfigMapData | undefined>(
    namesakes.map((each) => [`${namespaceOf(each)}/${name}`, parseConfigMap(each).data]),
  );
  for (;;) {
    const missed = new Set<string>();
    const configurations = readOperators(named, [...labelled, ...others.flat()], (space, each) => {
      const id = `${space}/${each}`;
      if (!loaded.has(id) && loaded.size + missed.size < 4 * MOST_OPERATORS) missed.add(id);
      return loaded.get(id);
    });
    if (missed.size === 0) return { configurations, namespaces, configMaps: new Set(loaded.keys()) };
    await Promise.all([...missed].map(async (id) => loaded.set(id, await load(id))));
  }
}
