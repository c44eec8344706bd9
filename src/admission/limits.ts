/** How much one review may hold and read, and the answer to one that goes beyond that. docs/security.md lists the limits. */
import type { Finding } from "../engine/finding.js";
import { type Context, policyFor } from "../engine/policy.js";
import { scopeOf } from "../engine/scope.js";
import type { ConfigMapData } from "../kubernetes/config-map.js";
import { isObject, type JsonObject } from "../kubernetes/json.js";
import { printable } from "../memory/describe.js";
import { isSilenced } from "../rules/catalog.js";
import { TooLarge } from "../workloads/process.js";
import { isUnreadable, readWorkload, type Workload } from "../workloads/workload.js";
import type { AdmissionRequest, Phase } from "./request.js";
import type { Outcome } from "./response.js";

/** The search for a fix goes through all settings for each value that it tries. */
const MOST_SETTINGS = 5_000;
const MOST_OPTIONS = 2_000;
/** In characters. Kubernetes keeps a ConfigMap under 1 MiB. */
const MOST_READ = 2 * 2 ** 20;
const MOST_REVIEWED = 64 * 2 ** 10;

/** Mutation stops short of each limit, so that what it adds never takes an object over one. */
export function shareOf(limit: number, phase: Phase): number {
  return phase === "mutate" ? limit * 0.8 : limit;
}

/** Throws `TooLarge` before any sizing is done. */
export function withinLimits(workload: Workload | undefined, phase: Phase): Workload | undefined {
  let [count, options] = [0, 0];
  for (const { settings, ignored } of workload?.processes ?? []) {
    count += settings.length + ignored.length;
    if (count > shareOf(MOST_SETTINGS, phase))
      throw new TooLarge("its Flink processes have more than 5,000 settings in all");
    for (const { value } of settings) {
      if (value.includes("-X")) options += value.split(/\s+|(?=-X)/, MOST_OPTIONS + 1).length;
      if (options > shareOf(MOST_OPTIONS, phase))
        throw new TooLarge("its Flink processes have more than 2,000 JVM options in all");
    }
  }
  return workload;
}

const sizes = new WeakMap<ConfigMapData, number>();

function sizeOf(data: ConfigMapData): number {
  const size = sizes.get(data) ?? Object.values(data).reduce((sum, value) => sum + 8 + (value?.length ?? 0), 0);
  sizes.set(data, size);
  return size;
}

/** Once a review has read its share of ConfigMaps, further ones are unseen. */
export function rationed(context: Context): Context {
  const granted = new Set<ConfigMapData>();
  let read = 0;
  const configMap: Context["configMap"] = (namespace, name) => {
    const data = context.configMap(namespace, name);
    if (!data || granted.has(data)) return data;
    if (read >= MOST_READ) return undefined;
    read += sizeOf(data);
    granted.add(data);
    return data;
  };
  return { ...context, configMap };
}

/** Of a ConfigMap that is reviewed by itself, the entries that there is time for. It could only draw warnings anyway. */
export function shortEntries(data: ConfigMapData): ConfigMapData {
  let left = MOST_REVIEWED;
  const fits = ([, text]: [string, string | null | undefined]): boolean => {
    if (!text?.includes("manager")) return true;
    if (text.length > left) return false;
    left -= text.length;
    return true;
  };
  return Object.fromEntries(Object.entries(data).filter(fits));
}

/** The object's metadata around the smallest Flink workload of its kind. */
function standIn({ apiVersion, kind, metadata, spec }: JsonObject, depth = 0): JsonObject {
  const inner = (name: string): JsonObject | undefined =>
    isObject(spec) && isObject(spec[name]) && depth < 2 ? standIn(spec[name], depth + 1) : undefined;
  const containers = [{ name: "flink", image: "flink:1.20", args: ["taskmanager"] }];
  const body = { containers, flinkVersion: "v1_20", template: inner("template"), jobTemplate: inner("jobTemplate") };
  return { apiVersion, kind, metadata, spec: body };
}

function isFlinks(object: JsonObject, context: Context): boolean {
  try {
    return !!readWorkload(object, context)?.processes.length;
  } catch (error) {
    if (isUnreadable(error)) return error instanceof TooLarge;
    throw error;
  }
}

/** An object that cannot be read is as good as none. */
export function readIfReadable(object: JsonObject | null | undefined, context: Context): Workload | undefined {
  try {
    return object ? withinLimits(readWorkload(object, context), "validate") : undefined;
  } catch (error) {
    if (isUnreadable(error)) return undefined;
    throw error;
  }
}

/**
 * A new Flink workload is denied as for any other error. An update only draws a warning, since what it changes is not
 * known.
 */
export function tooLarge(request: AdmissionRequest, reason: string, context: Context): Outcome {
  const { object, operation, excess } = request;
  const alone: Context = { ...context, configMap: () => undefined };
  // An outline was made before anything had read the object, so it may not be Flink's.
  if (!object || (excess && !isFlinks(object, alone))) return { result: "skipped", findings: [] };
  const workload = readIfReadable(standIn(object), alone);
  const policy = workload ? policyFor(workload, context.policy) : context.policy;
  if (isSilenced("input-too-large", policy)) return { result: "allowed", findings: [] };
  const scope = workload && scopeOf(workload, undefined, policy);
  const denied = operation === "CREATE" && scope?.denies === "all" && !scope.onlyFatal;
  const finding: Finding = {
    rule: "input-too-large",
    severity: denied ? "error" : "warning",
    message: `not checked: ${printable(reason)}`,
    path: [],
    fixes: [{ description: "move what is long into a file that is mounted, or into the image" }],
  };
  return { result: denied ? "denied" : "allowed", findings: [finding] };
}
