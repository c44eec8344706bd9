/** A launch's configuration, layer on layer: the file, what the entrypoint writes into it, variables, arguments. */
import { envKey, RESOLVER_KEYS, TASK_MANAGER } from "../../memory/options.js";
import { atLeast, type FlinkVersion } from "../../memory/version.js";
import { readArguments } from "../launch/arguments.js";
import { BITNAMI_PREFIX, bitnamiSettings } from "../launch/bitnami.js";
import type { Launch } from "../launch/launch.js";
import { type Ignored, type Setting, UNKNOWN, type Unseen } from "../process.js";
import { nameOf, whereIs } from "../settings.js";
import type { ConfigFile, ConfigFolder } from "./config-file.js";
import { type Environment, variableSetting } from "./environment.js";
import { PROPERTIES, readProperties } from "./properties.js";

const VARIABLES = [
  ...["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS", "JVM_ARGS"],
  ...["FLINK_ENV_JAVA_OPTS", "FLINK_ENV_JAVA_OPTS_TM", "FLINK_ENV_JAVA_OPTS_JM", "FLINK_TM_HEAP", "FLINK_JM_HEAP"],
];

export interface Layers {
  readonly settings: Setting[];
  readonly ignored: Ignored[];
  readonly unseen: Unseen[];
  /** What the entrypoint writes reaches Flink. */
  readonly entrypointWrites: boolean;
}

export function readLayers(launch: Launch, version: FlinkVersion, folder: ConfigFolder, file: ConfigFile): Layers {
  const entrypointWrites = launch.entrypoint !== undefined && !file.readOnly && !folder.relocated;
  const written = entrypointSettings(launch, version);
  const given = readArguments(launch, version);
  const all = [
    ...file.settings,
    ...(entrypointWrites ? written : []),
    ...variables(launch.environment, VARIABLES),
    ...given.settings,
  ];
  const unknown = all.filter(
    ({ key, value }) => value.includes(UNKNOWN) && (key.includes(UNKNOWN) || RESOLVER_KEYS[launch.role].has(key)),
  );
  const reason = entrypointWrites ? "" : whyLost(launch, folder);
  const lost = entrypointWrites
    ? []
    : written.map((setting): Ignored => ({ setting, rule: "ignored-properties", reason }));
  return {
    settings: unknown.length > 0 ? without(all, new Set(unknown)) : all,
    ignored: [...lost, ...given.ignored],
    unseen: [
      ...(file.unseen ? [file.unseen] : []),
      ...launch.before.filter(({ anything }) => anything || !file.readOnly),
      ...unknown.map((setting) => unknownValue(setting, launch.environment)),
      ...(entrypointWrites ? hiddenVariables(launch) : []),
    ],
    entrypointWrites,
  };
}

function without(settings: readonly Setting[], unwanted: ReadonlySet<Setting>): Setting[] {
  return settings.filter((setting) => !unwanted.has(setting));
}

function variables(environment: Environment, names: readonly string[], key?: string): Setting[] {
  const settings: Setting[] = [];
  for (const name of names) {
    const variable = environment.get(name);
    if (variable) settings.push(variableSetting(key ?? envKey(name), name, variable));
  }
  return settings;
}

function entrypointSettings({ entrypoint, environment: atLaunch }: Launch, version: FlinkVersion): Setting[] {
  const environment = entrypoint?.environment ?? atLaunch;
  const bitnami = entrypoint?.family === "bitnami";
  const slots = variables(
    environment,
    [`${bitnami ? "FLINK_" : ""}TASK_MANAGER_NUMBER_OF_TASK_SLOTS`],
    TASK_MANAGER.slots.key,
  );
  return [
    ...slots.filter(({ value }) => value !== ""),
    ...readProperties(environment, !bitnami && atLeast(version, 1, 19)),
    ...(bitnami ? bitnamiSettings(environment) : []),
  ];
}

function whyLost({ entrypoint }: Launch, folder: ConfigFolder): string {
  if (!entrypoint) return "only the image's entrypoint applies it, and this container does not run that";
  if (folder.relocated) return `the entrypoint writes it to the image's folder, but Flink reads ${folder.path}`;
  return "the entrypoint cannot write it to the read-only configuration mount";
}

function unknownValue(setting: Setting, environment: Environment): Unseen {
  if (!setting.key.includes(UNKNOWN)) {
    return { what: `the value of ${nameOf(setting)}`, holdsTotal: /memory|heap/i.test(setting.key) };
  }
  const hiddenIn = setting.source.kind === "properties" ? environment.get(PROPERTIES)?.hiddenIn : undefined;
  return { what: hiddenIn ? `${PROPERTIES} from ${hiddenIn}` : `a variable in ${whereIs(setting)}`, holdsTotal: false };
}

function hiddenVariables({ entrypoint }: Launch): Unseen[] {
  const { environment, family } = entrypoint ?? {};
  const what =
    environment?.mayHide(PROPERTIES) ?? (family === "bitnami" ? environment?.mayHide(BITNAMI_PREFIX) : undefined);
  return what === undefined ? [] : [{ what: `${what} (envFrom)`, holdsTotal: false }];
}
