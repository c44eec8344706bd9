/** All that a review can read beyond the request comes through the functions of its context. These stand in for them. */
import type { Context } from "../engine/policy.js";
import type { ConfigMapData } from "../kubernetes/config-map.js";
import { isObject } from "../kubernetes/json.js";
import type { ImageContents } from "../workloads/image-contents.js";
import { type OperatorConfiguration, UNKNOWN } from "../workloads/process.js";
import { censorSetting, censorText, isUnderFlinkPrefix, keyMasks } from "./censor.js";

type Lookup = (...names: unknown[]) => unknown;

/** Passes the answer of every lookup through `filter`, so that one that is added later cannot be forgotten. */
function filtered(context: Context, filter: (found: unknown, lookup: string) => unknown): Context {
  const copy: Record<string, unknown> = { ...context };
  // A function that is written straight into a property is made in V8's old space, and would keep the review alive there.
  const wrapped =
    (lookup: Lookup, name: string): Lookup =>
    (...names) =>
      filter(lookup(...names), name);
  for (const name in copy) {
    const lookup = copy[name];
    if (typeof lookup === "function") copy[name] = wrapped(lookup as Lookup, name);
  }
  return copy as unknown as Context;
}

/** Calls `onRead` whenever a lookup finds something. */
export function observed(context: Context, onRead: () => void): Context {
  return filtered(context, (found) => {
    if (Array.isArray(found) ? found.length > 0 : found !== undefined) onRead();
    return found;
  });
}

/** `isKnown` tells the names that the caller has written itself. */
export function censored(context: Context, isKnown: (name: string) => boolean): Context {
  const configMaps = new Map<ConfigMapData, ConfigMapData>();
  return {
    ...filtered(context, (found, lookup) => (lookup === "image" ? censorImage : censorAnything)(found, isKnown)),
    configMap(namespace, name) {
      const data = context.configMap(namespace, name);
      if (data && !configMaps.has(data)) configMaps.set(data, censorConfigMap(data, isKnown));
      return data && configMaps.get(data);
    },
    operatorConfigurations: () => censorOperators(context.operatorConfigurations(), context.namespace),
  };
}

const STOCK_NAME =
  /^(?:flink-conf\.yaml|config\.yaml|PATH|JVM_ARGS|(?:JDK_|_)JAVA_OPTIONS|JAVA_(?:TOOL_OPTIONS|HOME|VERSION)|DISABLE_JEMALLOC|JOB_MANAGER_RPC_ADDRESS|(?:FLINK_)?TASK_MANAGER_NUMBER_OF_TASK_SLOTS|FLINK_(?:PROPERTIES|HOME|MODE|VERSION|CONF_DIR|[TJ]M_HEAP|ENV_JAVA_OPTS(?:_[TJ]M)?))$/;

/** The name of a file or a variable. Bitnami's variables spell keys. */
function isStockName(name: string): boolean {
  const [, spelt] = /^FLINK_CFG_(\w+)$/.exec(name) ?? [];
  return spelt ? isUnderFlinkPrefix(spelt.replaceAll("_", ".").toLowerCase()) : STOCK_NAME.test(name);
}

/** The last copy of each ConfigMap, so that it is censored and parsed once for all the pods that mount it. */
const lastCensored = new WeakMap<ConfigMapData, { readonly keys: string; readonly data: ConfigMapData }>();

/** An entry that neither Flink nor the caller names is left out. */
function censorConfigMap(data: ConfigMapData, isKnown: (name: string) => boolean): ConfigMapData {
  const kept = Object.keys(data).filter((key) => {
    const name = key.slice(key.indexOf("/") + 1);
    return isStockName(name) || isKnown(name);
  });
  const keys = kept.join(" ");
  const last = lastCensored.get(data);
  if (last?.keys === keys) return last.data;
  const copy = Object.fromEntries(kept.map((key) => [key, censorText(data[key] ?? "")]));
  lastCensored.set(data, { keys, data: copy });
  return copy;
}

type Operators = readonly OperatorConfiguration[];

/** The readers keep their work for as long as they get the same list. */
const lastOperators = new WeakMap<Operators, { readonly namespace: string; readonly operators: Operators }>();

function censorOperators(found: Operators, namespace: string): Operators {
  const last = lastOperators.get(found);
  if (last?.namespace === namespace) return last.operators;
  const maskKey = keyMasks();
  const operators = found.map(({ settings, watched }) => ({
    watched: watched?.filter((each) => each === namespace),
    settings: settings?.map(({ source, ...setting }) => {
      const [key, value] = censorSetting(setting.key, setting.value, maskKey);
      return { key, value, source };
    }),
  }));
  lastOperators.set(found, { namespace, operators });
  return operators;
}

function censorImage(found: unknown, isKnown: (name: string) => boolean): ImageContents | "unseen" | undefined {
  if (found === undefined || found === "unseen") return found;
  const contents = found as ImageContents;
  const { variables, disagreements } = contents;
  const named = Object.entries(variables).filter(([name]) => isStockName(name) || isKnown(name));
  return {
    ...(censorAnything({ ...contents, variables: Object.fromEntries(named) }, isKnown) as ImageContents),
    // These are names of our own fields.
    disagreements,
  };
}

/** Data of any shape. Its fields' names are ours; every string in it is censored. */
function censorAnything(found: unknown, isKnown: (name: string) => boolean): unknown {
  if (typeof found === "string") return found === UNKNOWN ? found : censorText(found);
  if (Array.isArray(found)) return found.map((item) => censorAnything(item, isKnown));
  if (!isObject(found)) return typeof found === "function" ? undefined : found;
  const isMap = found instanceof Map;
  const entries = (isMap ? [...(found as Map<string, unknown>)] : Object.entries(found))
    .filter(([name]) => (!isMap && /^[a-z][a-zA-Z]*$/.test(name)) || isStockName(name) || isKnown(name))
    .map(([name, value]) => [name, censorAnything(value, isKnown)] as const);
  return isMap ? new Map(entries) : Object.fromEntries(entries);
}
