/** One launch in one container, as a Flink process. */
import type { Path } from "../../kubernetes/json.js";
import type { Container, Volume } from "../../kubernetes/schema.js";
import { atLeast, type FlinkVersion, isNewerThanKnown, NEWEST } from "../../memory/version.js";
import type { Annotations } from "../annotations.js";
import { type FileName, LEGACY_FILE, STANDARD_FILE } from "../config/syntax.js";
import { argumentRoute } from "../launch/arguments.js";
import { after, type Launch } from "../launch/launch.js";
import { type FlinkProcess, type JvmRoute, type Route, type Setting, UNKNOWN } from "../process.js";
import { type ConfigFolder, readConfigFile } from "./config-file.js";
import type { Image } from "./image.js";
import { readLayers } from "./layers.js";
import { PROPERTIES } from "./properties.js";
import { type ConfigMapLookup, cleanPath, fileAt, type MountedFile, memoryVolumesOf, mountOver } from "./volumes.js";

export interface FlinkContainer {
  readonly container: Container;
  readonly path: Path;
  readonly image: Image;
  readonly volumes: readonly Volume[];
  readonly annotations: Annotations;
  readonly lookup: ConfigMapLookup;
  readonly resources: readonly Setting[];
  readonly sharesLimit: boolean;
  /** Several processes start here, so an addition to the environment would reach them all. */
  readonly crowded: boolean;
  readonly sized: boolean;
}

/** One version from each run of releases that read a pod alike, newest first. */
const LIKELY_VERSIONS: readonly FlinkVersion[] = [NEWEST, ...[20, 18, 15].map((minor) => ({ major: 1, minor }))];

export function readProcess(context: FlinkContainer, launch: Launch): FlinkProcess {
  const folder = configFolder(context, launch);
  const known = context.annotations["flink-version"] ?? context.image.version;
  if (known) return readAs(context, launch, folder, known, known);
  const [likeliest = NEWEST, ...others] = possibleVersions(context.image, folder);
  const oldest = others.at(-1) ?? likeliest;
  const otherVersions = (): FlinkProcess[] => others.map((version) => readAs(context, launch, folder, version, oldest));
  const routeVersion = atLeast(likeliest, oldest.major, oldest.minor) ? oldest : likeliest;
  return { ...readAs(context, launch, folder, likeliest, routeVersion), otherVersions, totalOnly: true };
}

/** The name of a mounted file rules out the versions that would not read it. */
function possibleVersions({ hint }: Image, folder: ConfigFolder): FlinkVersion[] {
  const versions = hint ? [hint, ...LIKELY_VERSIONS] : [...LIKELY_VERSIONS];
  const [legacy, standard] = ([LEGACY_FILE, STANDARD_FILE] as const).map(
    (name) => folder.file(name).kind === "configMap",
  );
  if (legacy === standard) return versions;
  return versions.filter((version) => (legacy ? !atLeast(version, 2, 0) : atLeast(version, 1, 19)));
}

function configFolder({ container, volumes, lookup }: FlinkContainer, launch: Launch): ConfigFolder {
  const { environment } = launch;
  const own = cleanPath(`${launch.home ?? environment.get("FLINK_HOME")?.value ?? "/opt/flink"}/conf`);
  const named = launch.program === "java" ? configDirArgument(launch) : environment.get("FLINK_CONF_DIR")?.value;
  const path = named ? cleanPath(named) : own;
  const files: Partial<Record<FileName, MountedFile>> = {};
  return {
    path: path.replaceAll(UNKNOWN, "…"),
    relocated: path !== own || path.includes(UNKNOWN),
    file: (name) => {
      files[name] ??= fileAt(`${path}/${name}`, container.volumeMounts ?? [], volumes, lookup);
      return files[name];
    },
  };
}

function configDirArgument({ arguments: words }: Launch): string | undefined {
  const index = words.findIndex(({ value }) => /^(?:-c$|--configDir(?:$|=))/.test(value));
  return index < 0 ? undefined : (words[index]?.value.split("=")[1] ?? words[index + 1]?.value);
}

/** `oldest` is the oldest version that this may be: a route has to work on that too. */
function readAs(
  context: FlinkContainer,
  launch: Launch,
  folder: ConfigFolder,
  version: FlinkVersion,
  oldest: FlinkVersion,
): FlinkProcess {
  const { container, path, image, volumes } = context;
  const mounts = container.volumeMounts ?? [];
  const file = readConfigFile(folder, version, context.annotations.config);
  const { settings, ignored, unseen, entrypointWrites } = readLayers(launch, version, folder, file);
  const sized = context.sized || launch.program === "native";
  const open = !sized && !context.crowded;
  const byEntrypoint = entrypointWrites ? entrypointRoute(launch, path) : undefined;
  const mayBeBakedIn =
    image.family === "custom" && !context.annotations.config && !mountOver(folder.path, mounts) && !folder.relocated;
  return {
    role: launch.role,
    version,
    native: false,
    otherVersions: undefined,
    container: container.name ?? "",
    path,
    launcher: sized ? "sized" : launch.program === "java" ? "java" : "scripts",
    settings: [...settings, ...context.resources],
    ignored,
    unseen,
    totalMayBeIn: undefined,
    problems: file.problem ? [file.problem] : [],
    sharesLimit: context.sharesLimit,
    totalOnly: mayBeBakedIn || isNewerThanKnown(version) || launch.environment.mayHide("JVM_ARGS") !== undefined,
    nestsKeys: entrypointWrites && launch.entrypoint?.family === "official" && atLeast(version, 1, 19),
    usesPython: launch.arguments.some(({ value }) => /PythonDriver|^-(?:py|pym|-python)$/.test(value)),
    memoryVolumes: memoryVolumesOf(mounts, volumes),
    route: open ? (argumentRoute(launch, oldest) ?? byEntrypoint) : undefined,
    jvmRoute: open ? jvmRoute(launch, path) : undefined,
  };
}

function entrypointRoute({ entrypoint }: Launch, container: Path): Route | undefined {
  if (entrypoint?.family === "bitnami") return { kind: "bitnami", container };
  const variable = entrypoint?.environment.get(PROPERTIES);
  // An entry of ours in `env` would hide one that comes from anywhere else.
  const free = variable ? !!variable.written?.text : entrypoint?.environment.mayHide(PROPERTIES) === undefined;
  return free ? { kind: "properties", container } : undefined;
}

function jvmRoute({ jvm }: Launch, container: Path): JvmRoute | undefined {
  if (!jvm?.[0]) return { kind: "variable", container };
  const insertion = after(jvm[0]);
  return insertion && { kind: "command", insertion };
}
