/** The Flink processes of a pod or a pod template. */
import type { Path } from "../../kubernetes/json.js";
import { parseQuantity } from "../../kubernetes/quantity.js";
import type { Container, PodSpec, PodTemplate } from "../../kubernetes/schema.js";
import type { Annotations } from "../annotations.js";
import { findLaunches, mayStartFlink } from "../launch/command.js";
import { MAIN_CONTAINER } from "../operator/pod-template.js";
import { type FlinkProcess, LIMIT, type Setting, type Surroundings, TooLarge } from "../process.js";
import { resourceSettings } from "../settings.js";
import { readProcess } from "./container.js";
import { readEnvironment } from "./environment.js";
import { readImage } from "./image.js";
import type { ConfigMapLookup } from "./volumes.js";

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
  const running = runningContainers(spec, [...at, "spec"]);
  const annotated = role && annotatedContainer(running, annotations.container);
  const candidates = running.filter((each) => {
    if (annotations.container !== undefined) return each.container.name === annotations.container;
    return each === annotated || mayStartFlink(each.container);
  });
  if (candidates.length > MOST_CONTAINERS)
    throw new TooLarge(`the pod has more than ${MOST_CONTAINERS} Flink containers`);
  return candidates.flatMap((candidate) => {
    const { container, path } = candidate;
    const image = readImage(container.image ?? "", surroundings);
    const environment = readEnvironment(container, path, lookup);
    const launches = findLaunches(container, path, image, environment, candidate === annotated ? role : undefined);
    const own = resourceSettings(container.resources, [...path, "resources"]);
    const podLimit = own.some(isLimit)
      ? []
      : resourceSettings(spec.resources, [...at, "spec", "resources"]).filter(isLimit);
    const context = {
      container,
      path,
      image,
      annotations,
      lookup,
      volumes: spec.volumes ?? [],
      resources: [...own, ...podLimit],
      sharesLimit: launches.length > 1 || (podLimit.length > 0 && running.length > 1),
      crowded: launches.length > 1,
      sized: isSized(pod, container),
    };
    const largestLimit = parseQuantity(surroundings?.limitRange?.(namespace)?.max ?? "");
    return launches.map((launch) => ({ ...readProcess(context, launch), largestLimit }));
  });
}

function isLimit({ key }: Setting): boolean {
  return key === LIMIT;
}

/** The containers, and the init containers that stay running beside them. */
function runningContainers(spec: PodSpec, at: Path): Located[] {
  const locate = (field: "containers" | "initContainers"): Located[] =>
    (spec[field] ?? []).map((container, index) => ({ container, path: [...at, field, index] }));
  return [
    ...locate("containers"),
    ...locate("initContainers").filter(({ container }) => container.restartPolicy === "Always"),
  ];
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
