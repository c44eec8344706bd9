/** One launch in one container, as a Flink process. */
import type { Path } from "../../kubernetes/json.js";
import { atLeast, type FlinkVersion, isNewerThanKnown } from "../../memory/version.js";
import { sizesClient, takesOneOption } from "../jvm-args.js";
import { argumentProblems, argumentRoute } from "../launch/arguments.js";
import { after, type Launch } from "../launch/launch.js";
import { pathIn } from "../launch/state.js";
import type { FileProblem, FlinkProcess, JvmRoute, Route, Setting } from "../process.js";
import { certaintyOf } from "./certainty.js";
import { type ConfigFile, readConfigFile } from "./config-file.js";
import type { FlinkContainer } from "./container.js";
import { readLayers } from "./layers.js";
import { hasRoomForPins, PROPERTIES } from "./properties.js";
import { commandOf } from "./recognition.js";
import { memoryVolumesOf } from "./volumes.js";

const PYTHON = /PythonDriver|^-(?:py|pym|-python)$/;
const CLIENT = /(?:^|[\s/;&|])flink\s+[a-z]|sql-client|sql-gateway|-session\.sh|pyflink|\bpython[\d.]*\s/;

export function configFolder(launch: Launch): string {
  const named = launch.program === "java" ? configDirArgument(launch) : launch.environment.get("FLINK_CONF_DIR")?.value;
  if (named) return pathIn(launch, named);
  return launch.home ? `${launch.home}/conf` : launch.files.disk.conf;
}

function configDirArgument({ arguments: words }: Launch): string | undefined {
  const index = words.findIndex(({ value }) => /^(?:-c$|--configDir(?:$|=))/.test(value));
  return index < 0 ? undefined : (words[index]?.value.split("=")[1] ?? words[index + 1]?.value);
}

/** `crowded`: several processes start here, so an addition to the environment would reach them all. */
export function readProcess(
  context: FlinkContainer,
  launch: Launch,
  version: FlinkVersion,
  oldest: FlinkVersion,
  crowded: boolean,
): FlinkProcess {
  const { container, path, image, annotations } = context;
  const folder = configFolder(launch);
  const file = readConfigFile(launch.files, folder, version, annotations.config);
  const { settings, ignored, unseen: values } = readLayers(launch, version, folder, file);
  const { assumed, unseen, knowsVariables } = certaintyOf({
    image,
    annotations,
    launch,
    hasCommand: !!container.command?.length,
    folder,
    file,
    values,
  });
  const sized = context.sized || launch.program === "native";
  const open = !sized && !crowded;
  const takesVariable = knowsVariables && !mayBreakClient(context, settings);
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
    assumed,
    mayNotRun: context.doubtful,
    totalMayBeIn: undefined,
    problems: [...fileProblems(file, version), ...argumentProblems(launch, version)],
    sharesLimit: context.sharesLimit || crowded,
    largestLimit: context.largestLimit,
    totalOnly: isNewerThanKnown(version),
    nestsKeys: file.entrypoint?.family === "official" && atLeast(version, 1, 19),
    usesPython: launch.arguments.some(({ value }) => PYTHON.test(value)),
    javaVersion: image.javaVersion,
    jemalloc: preloadsJemalloc(context, launch, version),
    memoryVolumes: memoryVolumesOf(container.volumeMounts ?? [], context.spec.volumes ?? []),
    route: open
      ? (argumentRoute(launch, oldest) ?? entrypointRoute(file, path, knowsVariables || isDeclared(context, launch)))
      : undefined,
    jvmRoute: open ? jvmRoute(launch, path, oldest, takesVariable) : undefined,
  };
}

/** The user has told us how this image takes its settings. */
function isDeclared({ annotations }: FlinkContainer, { program }: Launch): boolean {
  return program === "unknown" || !!annotations.config;
}

function fileProblems({ problem, entrypoint }: ConfigFile, version: FlinkVersion): FileProblem[] {
  if (problem) return [problem];
  if (entrypoint?.family !== "bitnami" || !atLeast(version, 1, 19) || !entrypoint.environment.get(PROPERTIES)?.value)
    return [];
  const message = `Bitnami's entrypoint appends ${PROPERTIES} to config.yaml at each start, and Flink refuses a key that is there twice`;
  return [{ rule: "appended-properties", message, remedy: "use FLINK_CFG_* variables" }];
}

function entrypointRoute(
  { entrypoint, entrypointIsLast }: ConfigFile,
  container: Path,
  mayAdd: boolean,
): Route | undefined {
  if (!entrypoint || !entrypointIsLast) return undefined;
  if (entrypoint.family === "bitnami") return { kind: "bitnami", container };
  const variable = entrypoint.environment.get(PROPERTIES);
  // An entry of ours in `env` would hide one that comes from anywhere else.
  const free = variable ? !!variable.written?.text && hasRoomForPins(variable.value) : mayAdd;
  return free ? { kind: "properties", container } : undefined;
}

function mayBreakClient({ container }: FlinkContainer, settings: readonly Setting[]): boolean {
  return settings.some(sizesClient) || commandOf(container).some((word) => CLIENT.test(word));
}

function jvmRoute(
  { jvm }: Launch,
  container: Path,
  oldest: FlinkVersion,
  takesVariable: boolean,
): JvmRoute | undefined {
  if (!jvm?.[0]) return takesVariable ? { kind: "variable", container, oneOption: takesOneOption(oldest) } : undefined;
  const insertion = after(jvm[0]);
  return insertion && { kind: "command", insertion };
}

function preloadsJemalloc(
  { image }: FlinkContainer,
  { entrypoint, environment }: Launch,
  version: FlinkVersion,
): boolean | undefined {
  if (environment.get("LD_PRELOAD")?.value.includes("jemalloc")) return true;
  if (image.family !== "official" || image.contents || environment.mayHide("DISABLE_JEMALLOC")) return undefined;
  return !!entrypoint && atLeast(version, 1, 12) && (environment.get("DISABLE_JEMALLOC")?.value || "false") === "false";
}
