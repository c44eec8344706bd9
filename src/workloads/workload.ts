/** Any object → the Flink processes that it will run. */
import { getAt, type JsonObject, type Path } from "../kubernetes/json.js";
import { type Metadata, parseMetadata, parsePodTemplate } from "../kubernetes/schema.js";
import { quote } from "../memory/describe.js";
import { type AnnotationFault, type Annotations, PREFIX, readAnnotations } from "./annotations.js";
import { readDeployment } from "./operator/deployment.js";
import { readPod } from "./pod/pod.js";
import type { FlinkProcess, Surroundings } from "./process.js";

export interface Workload {
  /** `template`: the webhook only checks it, and injects its pods. */
  readonly shape: "pod" | "template" | "deployment";
  readonly metadata: Metadata;
  /** The metadata that holds our annotations: for a template, that of its pods. */
  readonly annotated: Path;
  readonly annotations: Annotations;
  readonly faults: readonly AnnotationFault[];
  readonly processes: readonly FlinkProcess[];
}

const TEMPLATE = ["spec", "template"];

/** By API group and kind: where the pod, or the FlinkDeployment's spec, is. */
const KINDS = new Map<string, { readonly shape: Workload["shape"]; readonly path: Path }>([
  ["/Pod", { shape: "pod", path: [] }],
  ["apps/Deployment", { shape: "template", path: TEMPLATE }],
  ["apps/StatefulSet", { shape: "template", path: TEMPLATE }],
  ["apps/DaemonSet", { shape: "template", path: TEMPLATE }],
  ["batch/Job", { shape: "template", path: TEMPLATE }],
  ["batch/CronJob", { shape: "template", path: ["spec", "jobTemplate", ...TEMPLATE] }],
  ["flink.apache.org/FlinkDeployment", { shape: "deployment", path: ["spec"] }],
  ["flink.apache.org/FlinkBlueGreenDeployment", { shape: "deployment", path: [...TEMPLATE, "spec"] }],
]);

/** Undefined for an object that is not Flink's. Throws `MalformedObject` and `TooLarge`. */
export function readWorkload(object: JsonObject, surroundings: Surroundings): Workload | undefined {
  const apiVersion = typeof object.apiVersion === "string" ? object.apiVersion : "";
  const group = apiVersion.slice(0, Math.max(0, apiVersion.indexOf("/")));
  const { shape, path } = (typeof object.kind === "string" && KINDS.get(`${group}/${object.kind}`)) || {};
  const body = path && getAt(object, path);
  // The operator's canaries have no spec.
  if (!shape || !path || body === undefined || body === null) return undefined;

  const pod = shape === "deployment" ? undefined : parsePodTemplate(body, path);
  const metadata = shape === "pod" ? pod?.metadata : parseMetadata(object.metadata, ["metadata"]);
  const namespace = metadata?.namespace || surroundings.namespace;
  const faults: AnnotationFault[] = [];
  const own = readAnnotations(metadata, ["metadata"], faults);
  const annotated = shape === "template" ? [...path, "metadata"] : ["metadata"];
  const annotations =
    shape === "template" ? { ...inherited(own, faults), ...readAnnotations(pod?.metadata, annotated, faults) } : own;
  const processes = pod
    ? readPod(pod, path, annotations, (name) => surroundings.configMap(namespace, name))
    : readDeployment(body, path, namespace, annotations, surroundings);
  if (pod && processes.length === 0 && annotations.role !== "none" && annotations.container !== undefined) {
    const message = `${PREFIX}container names ${quote(annotations.container)}, but no such container is seen to start Flink`;
    faults.push({ rule: "ignored-annotation", path: [...annotated, "annotations", `${PREFIX}container`], message });
  }
  return processes.length > 0 || faults.length > 0
    ? { shape, metadata, annotated, annotations, faults, processes }
    : undefined;
}

/** A workload's own annotations never reach its pods, so only those about its verdict count. */
function inherited({ enforce, ignore, ...others }: Annotations, faults: AnnotationFault[]): Annotations {
  for (const name of Object.keys(others)) {
    const message = `${PREFIX}${name} does not reach the pods from here; put it on the pod template`;
    faults.push({ rule: "ignored-annotation", path: ["metadata", "annotations", PREFIX + name], message });
  }
  return { enforce, ignore };
}
