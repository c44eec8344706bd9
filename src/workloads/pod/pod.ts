/** The Flink processes of a pod or a pod template. */
import { type Path, under } from "../../kubernetes/json.js";
import type { LimitRange } from "../../kubernetes/limit-range.js";
import { parseQuantity } from "../../kubernetes/quantity.js";
import type { Container, PodSpec, PodTemplate } from "../../kubernetes/schema.js";
import type { Annotations } from "../annotations.js";
import { MAIN_CONTAINER } from "../operator/pod-template.js";
import { type FlinkProcess, LIMIT, REQUEST, type Setting, type Surroundings, TooLarge } from "../process.js";
import { resourceSettings } from "../settings.js";
import { readContainer } from "./container.js";
import { newBudget, readEnvironment } from "./environment.js";
import { BITNAMI_HOME, type Image, OFFICIAL_HOME, readImage } from "./image.js";
import { commandOf, isNamedAsFlink, mayStartFlink, showsFlink, startOf } from "./recognition.js";
import { type ConfigMapLookup, cleanPath } from "./volumes.js";

const MOST_CONTAINERS = 32;

interface Located {
  readonly container: Container;
  readonly path: Path;
}

export function readPod(
  pod: PodTemplate,
  at: Path,
  annotations: Annotations,
  lookup: ConfigMapLookup,
  surroundings?: Surroundings,
  namespace = "",
): FlinkProcess[] {
  const { role } = annotations;
  if (!pod.spec || role === "none") return [];
  const spec = pod.spec;
  const specPath = under(at, "spec");
  const running = runningContainers(spec, specPath);
  const annotated = role && annotatedContainer(running, annotations.container);
  const candidates = running.filter((each) => {
    if (annotations.container !== undefined) return each.container.name === annotations.container;
    return each === annotated || mayStartFlink(each.container);
  });
  if (candidates.length > MOST_CONTAINERS)
    throw new TooLarge(`the pod has more than ${MOST_CONTAINERS} Flink containers`);
  const budget = newBudget();
  const read = (candidate: Located): FlinkProcess[] => {
    const { container, path } = candidate;
    const image = readImage(container.image ?? "", surroundings);
    const home = homeOf(container, image);
    const variables = image.variables ?? (annotations.assume === "stock" ? {} : undefined);
    const environment = readEnvironment(container, path, lookup, budget, { variables, home });
    const start = startOf(container, image, environment);
    const doubtful = !showsFlink(container, image, environment, annotations);
    if (doubtful && start === "custom" && !isNamedAsFlink(container)) return [];
    const range = surroundings?.limitRange?.(namespace);
    const own = withDefaults(resourceSettings(container.resources, under(path, "resources")), range);
    const podLimit = own.some(isLimit) ? [] : limitOfPod(spec, specPath);
    return readContainer({
      container,
      path,
      spec,
      image,
      start,
      home,
      environment,
      annotations,
      role: candidate === annotated ? role : undefined,
      lookup,
      resources: [...own, ...podLimit],
      largestLimit: range?.max === undefined ? undefined : parseQuantity(range.max),
      sharesLimit: podLimit.length > 0 && running.length > 1,
      sized: isSized(pod, container),
      doubtful: doubtful || !!image.contents?.stale,
    });
  };
  const processes: FlinkProcess[] = [];
  for (const candidate of candidates) processes.push(...read(candidate));
  return processes;
}

/** For an image that does not say, the folder of a script that the command names, or else the usual one. */
function homeOf(container: Container, image: Image): string {
  if (image.home) return image.home;
  const set = container.env?.findLast(({ name }) => name === "FLINK_HOME")?.value;
  if (set) return cleanPath(set);
  const text = commandOf(container).join(" ");
  const isBitnami = text === "" ? container.env?.some(({ name }) => name === "FLINK_MODE") : text.includes("/bitnami/");
  if (isBitnami) return BITNAMI_HOME;
  return /(?:^|\s)(\/[\w./-]{1,200})\/bin\/(?:\w+manager|standalone-job)\.sh/.exec(text)?.[1] ?? OFFICIAL_HOME;
}

/** As Kubernetes fills them in: a request defaults to the container's own limit first. */
function withDefaults(own: readonly Setting[], range: LimitRange | undefined): readonly Setting[] {
  if (!range || own.some(isLimit)) return own;
  const given = (key: string, value: string | undefined, what: string): Setting[] =>
    value === undefined
      ? []
      : [{ key, value, source: { kind: "field", name: `the default ${what} of the namespace's LimitRange` } }];
  return [
    ...(own.length > 0 ? own : given(REQUEST, range.defaultRequest, "request")),
    ...given(LIMIT, range.default, "limit"),
  ];
}

function limitOfPod({ resources }: PodSpec, at: Path): Setting[] {
  return resourceSettings(resources, under(at, "resources")).filter(isLimit);
}

function isLimit({ key }: Setting): boolean {
  return key === LIMIT;
}

/** The containers, and the init containers that stay running beside them. */
function runningContainers(spec: PodSpec, at: Path): Located[] {
  const running = (spec.containers ?? []).map((container, index) => ({
    container,
    path: under(at, "containers", index),
  }));
  spec.initContainers?.forEach((container, index) => {
    if (container.restartPolicy === "Always") running.push({ container, path: under(at, "initContainers", index) });
  });
  return running;
}

function annotatedContainer(running: readonly Located[], name: string | undefined): Located | undefined {
  if (name !== undefined) return running.find(({ container }) => container.name === name);
  return running.find(({ container }) => mayStartFlink(container)) ?? running[0];
}

/** Users can override the `type` label of a standalone JobManager, but not the name of its ConfigMap. */
function isSized({ metadata, spec }: PodTemplate, container: Container): boolean {
  if (container.name !== MAIN_CONTAINER) return false;
  if (/^flink-(?:native|standalone)-kubernetes$/.test(metadata?.labels?.type ?? "")) return true;
  const configMap = `flink-config-${metadata?.labels?.app}`;
  return !!spec?.volumes?.some(
    (volume) => volume.name === "flink-config-volume" && volume.configMap?.name === configMap,
  );
}
