/** The Flink processes of one container. */
import type { Path } from "../../kubernetes/json.js";
import type { Container, PodSpec } from "../../kubernetes/schema.js";
import type { Role } from "../../memory/model.js";
import { type FlinkVersion, NEWEST } from "../../memory/version.js";
import { type Annotations, PREFIX } from "../annotations.js";
import { LEGACY_FILE, STANDARD_FILE } from "../config/syntax.js";
import { runContainer, type Start } from "../launch/command.js";
import { configured } from "../launch/entrypoint.js";
import type { Launch, Scope } from "../launch/launch.js";
import { inherited } from "../launch/scripts.js";
import { initial } from "../launch/state.js";
import type { FlinkProcess, Setting } from "../process.js";
import { filesAtStart } from "./disk.js";
import type { Environment } from "./environment.js";
import type { Image } from "./image.js";
import { configFolder, readProcess } from "./process.js";
import { commandOf } from "./recognition.js";
import type { ConfigMapLookup } from "./volumes.js";

export interface FlinkContainer {
  readonly container: Container;
  readonly path: Path;
  readonly spec: PodSpec;
  readonly image: Image;
  readonly start: Start;
  /** The image's `FLINK_HOME`. */
  readonly home: string;
  readonly environment: Environment;
  readonly annotations: Annotations;
  /** The role that an annotation gives this container. */
  readonly role?: Role;
  readonly lookup: ConfigMapLookup;
  readonly resources: readonly Setting[];
  readonly largestLimit?: bigint;
  readonly sharesLimit: boolean;
  readonly sized: boolean;
  /** Little points to its being Flink at all, or what was read of its image may be out of date. */
  readonly doubtful: boolean;
}

/** One version from each run of releases that read a pod alike, newest first. */
const LIKELY_VERSIONS: readonly FlinkVersion[] = [NEWEST, ...[20, 18, 15].map((minor) => ({ major: 1, minor }))];
const OLDEST_LIKELY: FlinkVersion = { major: 1, minor: 15 };

export function readContainer(context: FlinkContainer): FlinkProcess[] {
  const { annotations, image } = context;
  const known = annotations["flink-version"] ?? image.version;
  if (known) return readAs(context, known, known);
  if (image.unsupported) return unsupported(context, image.unsupported);
  const [likeliest = NEWEST, ...others] = possibleVersions(context);
  const hintIsOlder = image.hint && image.hint.major === 1 && image.hint.minor < OLDEST_LIKELY.minor;
  const oldest = (hintIsOlder ? image.hint : others.at(-1)) ?? likeliest;
  let read: FlinkProcess[][] | undefined;
  return readAs(context, likeliest, oldest).map((process, index) => ({
    ...process,
    otherVersions: () => {
      read ??= others.map((version) => readAs(context, version, oldest));
      return read.flatMap((processes) => processes[index] ?? []);
    },
  }));
}

function unsupported(context: FlinkContainer, version: string): FlinkProcess[] {
  const first: FlinkVersion = { major: 1, minor: 10 };
  const problem = {
    rule: "unsupported-version",
    message: `not checked, as Flink ${version} is older than this tool supports, and is left alone`,
    remedy: `upgrade to 1.10 or later, or set ${PREFIX}flink-version if the tag is not Flink's version`,
  } as const;
  return readAs(context, first, first).map((process) => ({
    ...process,
    problems: [problem],
    unseen: [],
    route: undefined,
  }));
}

/** The name of the user's file rules out the versions that would not read it. An official `latest` is the newest whatever it is given. */
function possibleVersions(context: FlinkContainer): FlinkVersion[] {
  const { hint, family } = context.image;
  const versions = hint ? [hint, ...LIKELY_VERSIONS] : [...LIKELY_VERSIONS];
  const launch = family === "custom" ? waysOf(context, NEWEST)[0]?.[0] : undefined;
  if (!launch) return versions;
  const [legacy, standard] = [LEGACY_FILE, STANDARD_FILE].map(
    (name) => launch.files.read(`${configFolder(launch)}/${name}`)?.[0]?.kind === "text",
  );
  if (legacy === standard) return versions;
  return versions.filter(({ major, minor }) => (legacy ? major < 2 : major > 1 || minor >= 19));
}

/** For each way through the command that starts Flink, the processes that then run side by side. */
function waysOf(context: FlinkContainer, version: FlinkVersion): (readonly Launch[])[] {
  const { container, path, image, start, home, environment, role } = context;
  const scope: Scope = { environment, files: filesAtStart(context, version), cwd: container.workingDir ?? home };
  const states = runContainer(container, path, { start, ...image.contents }, scope, version);
  const ways = [...new Set(states.map(({ launches }) => launches))]
    .map((launches) => launches.filter((launch) => !role || launch.role === role))
    .filter(({ length }) => length > 0);
  if (ways.length > 0 || !role) return ways;
  const words = commandOf(container).map((text) => ({ value: environment.expand(text) }));
  const state = configured(initial(scope), start === "bitnami" ? start : "official", version);
  return [[{ ...inherited(state), role, program: "unknown", arguments: words }]];
}

/** `oldest` is the oldest version that this may be: a route has to work on that too. */
function readAs(context: FlinkContainer, version: FlinkVersion, oldest: FlinkVersion): FlinkProcess[] {
  const ways = waysOf(context, version).map((launches) =>
    launches.map((launch) => readProcess(context, launch, version, oldest, launches.length > 1)),
  );
  return ways.length > 1 ? alternatives(ways) : (ways[0] ?? []);
}

/** Branches that start the same thing get the same injection, each in its own place. Otherwise the branch is unseen. */
function alternatives(ways: readonly FlinkProcess[][]): FlinkProcess[] {
  const inputs = (way: readonly FlinkProcess[]): string =>
    JSON.stringify(
      way.map(({ role, settings, unseen, route }) => [
        role,
        route?.kind,
        unseen,
        settings.map(({ key, value }) => [key, value]),
      ]),
    );
  const distinct = (key: (process: FlinkProcess) => unknown): FlinkProcess[] => [
    ...new Map(ways.flat().map((process) => [JSON.stringify(key(process)), process])).values(),
  ];
  if (new Set(ways.map(inputs)).size > 1) {
    const branch = {
      what: "which branch of the script runs",
      next: `give each branch the same memory settings, or name the role in ${PREFIX}role`,
      holdsTotal: true,
    };
    return distinct(({ role }) => role).map((process) => ({
      ...process,
      unseen: [...process.unseen, branch],
      mayNotRun: true,
    }));
  }
  if ((ways[0]?.length ?? 0) > 1) return ways[0] ?? [];
  // The container has one `JVM_ARGS`, which each branch would write.
  const found = distinct(({ route }) => route);
  return found.length > 1
    ? found.map((process) => (process.launcher === "java" ? process : { ...process, jvmRoute: undefined }))
    : found;
}
