/** Which configuration an operator runs with, from its Deployment where there is one, else from its ConfigMap alone. */
import { type ConfigMapData, fileIn } from "../../kubernetes/config-map.js";
import { getAt, type JsonObject } from "../../kubernetes/json.js";
import { type Container, parseMetadata, parsePodTemplate, type Volume } from "../../kubernetes/schema.js";
import { type FileName, LEGACY_FILE, parseConfigMapFile, STANDARD_FILE } from "../config/syntax.js";
import { readEnvironment } from "../pod/environment.js";
import { type ConfigMapLookup, cleanPath, fileAt } from "../pod/volumes.js";
import { type OperatorConfiguration, type Setting, type Source, type Surroundings, UNKNOWN } from "../process.js";
import { settingOf } from "../settings.js";

/** The names that the operator's Helm chart gives to its ConfigMap, and to its container and `name` label. */
export const OPERATOR_CONFIG_MAP = "flink-operator-config";
export const OPERATOR_NAME = "flink-kubernetes-operator";

export const DEFAULTS = "the operator's default configuration";
export const DEFAULTS_SOURCE: Source = { kind: "defaults", name: DEFAULTS };

export const UNREADABLE: readonly OperatorConfiguration[] = [{}];

/** The operator runs on Flink 1.20, which reads the first of these that exists. */
const FILES = [LEGACY_FILE, STANDARD_FILE] as const;

export interface ConfigMapName {
  readonly namespace: string;
  readonly name: string;
}

/** `configMaps` are those with the operator's name; `deployments` may hold others than operators. */
export function readOperators(
  configMaps: readonly ConfigMapName[],
  deployments: readonly JsonObject[],
  configMap: Surroundings["configMap"],
): OperatorConfiguration[] {
  const running = deployments.flatMap((deployment) => readOperatorDeployment(deployment, configMaps, configMap));
  // Beside an operator that is seen, a ConfigMap that none mounts is a leftover, or a tenant's.
  if (running.length > 0) return running;
  return configMaps.flatMap(({ namespace, name }) => configurationsIn(configMap(namespace, name)));
}

/** The chart writes both files and mounts one. Only its Deployment tells which, so each is a possibility. */
export function configurationsIn(data: ConfigMapData | undefined): OperatorConfiguration[] {
  if (!data) return [...UNREADABLE];
  const present = FILES.filter((name) => fileIn(data, name) !== undefined);
  if (present.length === 0) return [{ settings: [] }];
  // The file that the chart's values fill is the longer one, and the likelier.
  return present
    .map((name) => configurationOf(settingsIn(data, name, name)))
    .sort((a, b) => (b.settings?.length ?? -1) - (a.settings?.length ?? -1));
}

function settingsIn(data: ConfigMapData, key: string, name: FileName): readonly Setting[] | undefined {
  const parsed = parseConfigMapFile(data, key, name, DEFAULTS_SOURCE);
  return "settings" in parsed ? parsed.settings : undefined;
}

function configurationOf(settings: readonly Setting[] | undefined, variable?: string): OperatorConfiguration {
  const list = variable || settingOf(settings ?? [], "kubernetes.operator.watched.namespaces")?.value;
  const isOpen = !list || list.includes(UNKNOWN) || list.includes("JOSDK_");
  return { settings, watched: isOpen ? undefined : list.split(/\s*[,;]\s*/) };
}

function readOperatorDeployment(
  deployment: JsonObject,
  named: readonly ConfigMapName[],
  configMap: Surroundings["configMap"],
): OperatorConfiguration[] {
  const namespace = parseMetadata(deployment.metadata, [])?.namespace ?? "";
  const { spec } = parsePodTemplate(getAt(deployment, ["spec", "template"]) ?? {}, []);
  const volumes = spec?.volumes ?? [];
  const own = named.filter((each) => each.namespace === namespace).map(({ name }) => name);
  const container = spec?.containers?.find((each) => runsOperator(each, volumes, own));
  if (!container) return [];
  const lookup: ConfigMapLookup = (name) => configMap(namespace, name);
  const environment = readEnvironment(container, [], lookup);
  const folders = [
    environment.get("FLINK_CONF_DIR")?.value || "/opt/flink/conf",
    environment.get("CONF_OVERRIDE_DIR")?.value,
  ];
  const layers = folders.flatMap((folder) => (folder ? [mountedSettings(folder, container, volumes, lookup)] : []));
  const settings = layers.every((layer) => layer !== undefined) ? layers.flat() : undefined;
  return [configurationOf(settings, environment.get("WATCH_NAMESPACES")?.value)];
}

/** The operator's own admission webhook runs from the same image, beside it. */
function runsOperator(container: Container, volumes: readonly Volume[], configMaps: readonly string[]): boolean {
  if ([...(container.command ?? []), ...(container.args ?? [])].includes("webhook")) return false;
  if (container.name === OPERATOR_NAME || container.image?.includes(OPERATOR_NAME)) return true;
  const holders = volumes.filter(({ configMap }) => configMaps.includes(configMap?.name ?? ""));
  return !!container.volumeMounts?.some((mount) => holders.some(({ name }) => name === mount.name));
}

function mountedSettings(
  folder: string,
  container: Container,
  volumes: readonly Volume[],
  lookup: ConfigMapLookup,
): readonly Setting[] | undefined {
  for (const name of FILES) {
    const file = fileAt(cleanPath(`${folder}/${name}`), container.volumeMounts ?? [], volumes, lookup);
    if (file.kind === "configMap") return settingsIn(file.data, file.key, name);
    if (file.kind === "unseen") return undefined;
  }
  return undefined;
}
