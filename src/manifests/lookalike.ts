/** Objects that look like Flink, for when no reader has found a process in them. */
import { getAt, isObject, type JsonObject, type Path } from "../kubernetes/json.js";
import { quote } from "../memory/describe.js";
import { PREFIX } from "../workloads/annotations.js";
import { isKnownKind } from "../workloads/workload.js";

export interface Lookalike {
  /** One line: why the object was not checked, and the next step. */
  readonly message: string;
  readonly path: Path;
}

const EXPLAIN = "try its sizes with `flink-memory explain --limit SIZE -D key=value`";
/** These run nothing, or only describe other objects. */
const INERT = /^(?:ConfigMap|Secret|CustomResourceDefinition|Kustomization|Component|FlinkSessionJob|Service)$/;
const RUNS_FLINK = /^Flink\w*(?:Deployment|Application|App|Cluster|Job|Session)$/;

export function looksLikeFlink(object: JsonObject): Lookalike | undefined {
  const [kind, apiVersion] = [String(object.kind), String(object.apiVersion)];
  if (INERT.test(kind) || isOptedOut(object)) return undefined;
  const isVerverica = apiVersion.includes("ververica") && /(?:Deployment|SessionCluster)$/.test(kind);
  if ((RUNS_FLINK.test(kind) || isVerverica) && (object.spec || apiVersion.startsWith("flink.apache.org/"))) {
    const why = object.spec ? `this form of ${quote(kind)} in ${quote(apiVersion)} is not read` : "it has no spec";
    return { message: `looks like Flink, but is not checked: ${why}; ${EXPLAIN}`, path: [] };
  }
  if (installsFlinkChart(object)) {
    const next = "pipe what `helm template` makes of it to `flink-memory check -`";
    return { message: `looks like Flink, but is not checked: it installs a Helm chart; ${next}`, path: [] };
  }
  // An OpenShift Template holds whole objects.
  const field = kind === "Template" && object.objects ? "objects" : "spec";
  const found = flinkContainer(object[field], [field]);
  if (!found) return undefined;
  const next = nextStep(object, field === "objects");
  return { message: `container ${quote(found.name)} looks like Flink, but is not checked: ${next}`, path: found.path };
}

function nextStep(object: JsonObject, isTemplate: boolean): string {
  if (isTemplate) return "it is in a Template; pipe what `oc process` makes of that to `flink-memory check -`";
  return isKnownKind(object)
    ? `its command is not recognized; annotate the pod with ${PREFIX}role: taskmanager, jobmanager or none`
    : `${quote(String(object.kind))} in ${quote(String(object.apiVersion))} is not read; ${EXPLAIN}`;
}

function isOptedOut(node: unknown): boolean {
  return (
    getAt(node, ["metadata", "annotations", `${PREFIX}role`]) === "none" ||
    getAt(node, ["metadata", "labels", "flink.apache.org/canary"]) === "true"
  );
}

/** Flux's HelmRelease, Argo CD's Application, and k3s's HelmChart. */
function installsFlinkChart({ kind, spec }: JsonObject): boolean {
  if (!/^(?:HelmRelease|Application|HelmChart)$/.test(String(kind))) return false;
  const names = [["chart", "spec", "chart"], ["source", "chart"], ["chart"]].map((path) => getAt(spec, path));
  return names.some((name) => typeof name === "string" && /flink/i.test(name) && !/operator/i.test(name));
}

const DEEPEST_POD = 8;

function flinkContainer(node: unknown, path: Path): { name: string; path: Path } | undefined {
  if (typeof node !== "object" || node === null || path.length > DEEPEST_POD || isOptedOut(node)) return undefined;
  if (isObject(node) && typeof node.image === "string" && path.length > 1)
    return startsFlink(node) ? { name: String(node.name ?? ""), path } : undefined;
  for (const [key, child] of Object.entries(node)) {
    const found = key !== "initContainers" && flinkContainer(child, [...path, Array.isArray(node) ? Number(key) : key]);
    if (found) return found;
  }
  return undefined;
}

const CLIENT = /\bflink\s+(?:run|list|stop|cancel|savepoint)|sql-client|sql-gateway|history-?server|\b(?:curl|wget)\b/;

/** Clients, sidecars and operators share Flink's image or name, so it takes a sign of Flink and a sign of a role. */
function startsFlink(container: JsonObject): boolean {
  const items = (key: string): unknown[] => [container[key] ?? []].flat();
  const texts = (key: string, field: string): string[] => items(key).map((item) => String(getAt(item, [field])));
  const command = [...items("command"), ...items("args")].filter((word) => typeof word === "string").join(" ");
  const image = String(container.image);
  const isFlink =
    (/flink|statefun/i.test(image) && !/operator/i.test(image.slice(image.lastIndexOf("/") + 1))) ||
    texts("env", "name").some((name) => /^FLINK_(?:PROPERTIES|HOME|CONF_DIR|CFG_)/.test(name)) ||
    texts("volumeMounts", "mountPath").some((path) => path.includes("flink/conf"));
  if (!isFlink) return false;
  if (/(?:^|[\s/"'])(?:taskmanager|jobmanager|standalone-job)(?:\.sh)?(?:$|[\s"';])/.test(command)) return true;
  return (
    !CLIENT.test(command) &&
    (/(?:task|job)[-_]?manager$|^(?:flink-)?[tj]m$/i.test(String(container.name)) ||
      texts("env", "value").some((value) => /(?:task|job)manager\.memory\./.test(value)) ||
      texts("ports", "containerPort").some((port) => /^612[1-4]$/.test(port)))
  );
}
