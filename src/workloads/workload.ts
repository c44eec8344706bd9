/** Any object → the Flink processes that it will run. */
import { getAt, type JsonObject, type Path, under } from "../kubernetes/json.js";
import { MalformedObject, type Metadata, parseMetadata, parsePodTemplate } from "../kubernetes/schema.js";
import { quote } from "../memory/describe.js";
import { type AnnotationProblem, type Annotations, PREFIX, readAnnotations } from "./annotations.js";
import { readFlinkCluster } from "./kinds/flink-cluster.js";
import { KINDS, type Kind, kindOf } from "./kinds/kinds.js";
import { sessionJobProblems } from "./kinds/session-job.js";
import { readDeployment } from "./operator/deployment.js";
import { readPod } from "./pod/pod.js";
import { type FlinkProcess, type Surroundings, TooLarge } from "./process.js";

export interface Workload {
  readonly object: JsonObject;
  readonly shape: Kind["shape"];
  readonly metadata: Metadata;
  /** Where the pod, or the FlinkDeployment's spec, is in the object. */
  readonly path: Path;
  /** The metadata that holds our annotations: for a template, that of its pods. */
  readonly annotated: Path;
  readonly annotations: Annotations;
  readonly problems: readonly AnnotationProblem[];
  readonly processes: readonly FlinkProcess[];
}

const METADATA = ["metadata"];

export function isKnownKind(object: JsonObject): boolean {
  return kindOf(object) !== undefined;
}

/** Undefined for an object that is not Flink's. Throws `MalformedObject` and `TooLarge`. */
export function readWorkload(object: JsonObject, surroundings: Surroundings): Workload | undefined {
  const known = kindOf(object);
  const body = known && getAt(object, known.path);
  if (!known || body === undefined || body === null) return undefined;
  const read = known.shape === "pod" || known.shape === "template" ? readPodObject : readOperatorObject;
  const workload = read(object, known, body, surroundings);
  return workload.processes.length > 0 || workload.problems.length > 0 ? workload : undefined;
}

/** What `readWorkload` throws for a mistake in the object, not in our code. */
export function isUnreadable(error: unknown): error is MalformedObject | TooLarge {
  return error instanceof MalformedObject || error instanceof TooLarge;
}

function readOperatorObject(
  object: JsonObject,
  { shape, path, kind }: Kind,
  spec: unknown,
  surroundings: Surroundings,
): Workload {
  const metadata = parseMetadata(object.metadata, METADATA);
  const problems: AnnotationProblem[] = [];
  const annotations = readAnnotations(metadata, METADATA, problems);
  const workload = { object, shape, path, metadata, annotated: METADATA, annotations, problems, processes: [] };
  // The operator never deploys a canary: it only checks that it still hears of changes.
  if (metadata?.labels?.["flink.apache.org/canary"] === "true") return workload;
  if (kind === "FlinkSessionJob") return { ...workload, problems: [...problems, ...sessionJobProblems(spec, path)] };
  if (kind === "FlinkCluster")
    return { ...workload, processes: readFlinkCluster(spec, path, annotations, surroundings) };
  const processes = readDeployment(
    spec,
    path,
    metadata?.namespace || surroundings.namespace,
    annotations,
    surroundings,
  );
  if (kind !== "FlinkApplication") return { ...workload, processes };
  // Confluent's manager makes a FlinkDeployment of the spec, with the defaults of its environment.
  const totalMayBeIn = "the defaults of its FlinkEnvironment";
  return { ...workload, processes: processes.map((process) => ({ ...process, totalMayBeIn })) };
}

function readPodObject(object: JsonObject, { shape, path }: Kind, body: unknown, surroundings: Surroundings): Workload {
  const pod = parsePodTemplate(body, path);
  const metadata = shape === "pod" ? pod.metadata : parseMetadata(object.metadata, METADATA);
  const annotated = under(path, "metadata");
  const problems: AnnotationProblem[] = [];
  const own = readAnnotations(pod.metadata, annotated, problems);
  const annotations =
    shape === "pod" ? own : { ...inherited(readAnnotations(metadata, METADATA, problems), problems), ...own };
  const namespace = metadata?.namespace || surroundings.namespace;
  const processes = readPod(
    pod,
    path,
    annotations,
    (name) => surroundings.configMap(namespace, name),
    surroundings,
    namespace,
  );
  if (processes.length === 0 && annotations.role !== "none" && annotations.container !== undefined) {
    const message = `${PREFIX}container names ${quote(annotations.container)}, but no such container is seen to start Flink`;
    problems.push({ rule: "ignored-annotation", path: [...annotated, "annotations", `${PREFIX}container`], message });
  }
  return { object, shape, path, metadata, annotated, annotations, problems, processes };
}

/** A workload's own annotations never reach its pods, so only those about its verdict count. */
function inherited({ enforce, ignore, ...others }: Annotations, problems: AnnotationProblem[]): Annotations {
  for (const name of Object.keys(others)) {
    const message = `${PREFIX}${name} does not reach the pods from here; put it on the pod template`;
    problems.push({ rule: "ignored-annotation", path: ["metadata", "annotations", PREFIX + name], message });
  }
  return { enforce, ignore };
}

/** The kind that was meant, where kubectl would not know the one that is written, so that a check does not pass in silence. */
export function misspeltKind({
  apiVersion,
  kind,
}: JsonObject): { kind: string; field: "kind" | "apiVersion" } | undefined {
  if (typeof apiVersion === "string" && KINDS.some((each) => each.kind === kind)) return undefined;
  const letters = String(kind)
    .normalize("NFKC")
    .replace(/[^a-z]/gi, "")
    .toLowerCase();
  const meant = KINDS.map((each) => each.kind).find((name) => name.toLowerCase() === letters);
  if (meant === undefined) return undefined;
  return { kind: meant, field: meant === kind ? "apiVersion" : "kind" };
}
