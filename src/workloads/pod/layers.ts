/** A launch's configuration, layer on layer: the file with what the entrypoint wrote into it, variables, arguments. */
import { envKey, RESOLVER_KEYS } from "../../memory/options.js";
import type { FlinkVersion } from "../../memory/version.js";
import { fileNames } from "../config/syntax.js";
import { readArguments } from "../launch/arguments.js";
import type { Launch } from "../launch/launch.js";
import { type Ignored, type Setting, UNKNOWN } from "../process.js";
import { nameOf, whereIs } from "../settings.js";
import type { ConfigFile } from "./config-file.js";
import { type Environment, variableSetting } from "./environment.js";
import { entrypointSettings, PROPERTIES } from "./properties.js";

const VARIABLES = [
  ...["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS", "JVM_ARGS", "FLINK_ENV_JAVA_OPTS_CLI"],
  ...["FLINK_ENV_JAVA_OPTS", "FLINK_ENV_JAVA_OPTS_TM", "FLINK_ENV_JAVA_OPTS_JM", "FLINK_TM_HEAP", "FLINK_JM_HEAP"],
];

export interface Layers {
  readonly settings: Setting[];
  readonly ignored: Ignored[];
  /** Values that could change the sizes, and that only the running pod knows. */
  readonly unseen: string[];
}

export function readLayers(launch: Launch, version: FlinkVersion, folder: string, file: ConfigFile): Layers {
  const given = readArguments(launch, version);
  const all = [...file.settings, ...variables(launch.environment), ...given.settings];
  const mayHoldThem = !!file.unseen && launch.files.isWritable(`${folder}/config.yaml`) !== false;
  const ignored =
    file.entrypoint || mayHoldThem ? given.ignored : lost(launch, version, folder, file).concat(given.ignored);
  if (!all.some(holdsUnknown)) return { settings: all, ignored, unseen: [] };
  const isUnknown = ({ key, value }: Setting): boolean =>
    key.includes(UNKNOWN) || (value.includes(UNKNOWN) && RESOLVER_KEYS[launch.role].has(key));
  const unseen = all.filter((each) => (isUnknown(each) && /memory|heap|\0/i.test(each.key)) || hidesJvmSize(each));
  return {
    settings: all.filter((setting) => !isUnknown(setting)),
    ignored,
    unseen: unseen.map((setting) => describeUnknown(setting, launch.environment)),
  };
}

function holdsUnknown({ key, value }: Setting): boolean {
  return key.includes(UNKNOWN) || value.includes(UNKNOWN);
}

/** A whole option that is unknown could be an `-Xmx`. An unknown value of a property could not. */
function hidesJvmSize({ key, value }: Setting): boolean {
  return value.includes(UNKNOWN) && /java|jvm/i.test(key) && /(?:^|\s)(?:-X\S*)?\0/.test(value.slice(0, 10_000));
}

function variables(environment: Environment): Setting[] {
  const settings: Setting[] = [];
  for (const name of VARIABLES) {
    const variable = environment.get(name);
    if (variable) settings.push(variableSetting(envKey(name), name, variable));
  }
  return settings;
}

/** What the entrypoint would have written, unless a script has put it into the file by itself. */
function lost(launch: Launch, version: FlinkVersion, folder: string, file: ConfigFile): Ignored[] {
  const { environment, entrypoint, files } = launch;
  const family = files.disk.conf.includes("/bitnami/") ? "bitnami" : "official";
  const written = entrypointSettings(entrypoint ?? { kind: "entrypoint", family, environment }, version, []);
  if (written.length === 0) return [];
  const present = new Set(file.settings.map(({ key, value }) => `${key}: ${value}`));
  const reason = whyLost(launch, folder, version);
  return written
    .filter(({ key, value }) => !present.has(`${key}: ${value}`))
    .map((setting) => ({ setting, rule: "ignored-properties", reason }));
}

function whyLost({ entrypoint, files }: Launch, folder: string, version: FlinkVersion): string {
  if (!entrypoint) return "only the image's entrypoint applies it, and this container does not run that";
  if (folder !== files.disk.conf) return `the entrypoint writes it to the image's folder, but Flink reads ${folder}`;
  const paths = fileNames(version).map((name) => `${folder}/${name}`);
  if (paths.some((path) => files.written.has(path)))
    return "the script replaces the file after the entrypoint has written it";
  return paths.some((path) => files.isAltered(path))
    ? "the entrypoint cannot write it to the read-only configuration mount"
    : `the container's securityContext keeps the entrypoint from writing it to ${folder}`;
}

function describeUnknown(setting: Setting, environment: Environment): string {
  if (!setting.key.includes(UNKNOWN)) return `the value of ${nameOf(setting)}`;
  const hiddenIn = setting.source.kind === "properties" ? environment.get(PROPERTIES)?.hiddenIn : undefined;
  return hiddenIn ? `${PROPERTIES} from ${hiddenIn}` : `a variable in ${whereIs(setting)}`;
}
