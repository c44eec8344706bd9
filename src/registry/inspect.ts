/** From an image's configuration and files to what a pod's reader needs. */
import { posix } from "node:path";
import { equal } from "../kubernetes/json.js";
import { atLeast, type FlinkVersion, parseVersion } from "../memory/version.js";
import { type FileName, fileNames, LEGACY_FILE, STANDARD_FILE } from "../workloads/config/syntax.js";
import type { ImageContents, ImageFile } from "../workloads/image-contents.js";
import { mayWrite } from "./account.js";
import { isFlinksEntrypoint } from "./entrypoints.js";
import type { Filesystem } from "./filesystem.js";
import { DIST_JAR, isAlwaysKept } from "./layer.js";
import { LIMITS } from "./limits.js";
import type { Platform } from "./manifest.js";
import { redactFile, redactVariable, redactWords } from "./redact.js";

type Variables = ReadonlyMap<string, string>;

/** Through 1.18 the entrypoint sets these with `sed -i`, which leaves a new file that belongs to the user. */
const REPLACED_KEY = /^(?:jobmanager\.rpc\.address|(?:blob|query)\.server\.port):/m;

export async function inspect({ config }: Platform, filesystem: Filesystem): Promise<ImageContents> {
  const pairs = (config.Env ?? []).map((entry) => /^([^=]*)=?(.*)$/s.exec(entry) ?? []);
  const variables: Variables = new Map(pairs.map(([, name = "", value = ""]) => [name, value]));
  const user = config.User ?? "";
  const workingDir = posix.resolve("/", config.WorkingDir ?? "");
  const { home, flinkVersion } = (await findDistribution(filesystem, variables, workingDir)) ?? {};
  const configFolder = home && posix.resolve(workingDir, variables.get("FLINK_CONF_DIR") || `${home}/conf`);
  return {
    flinkVersion,
    javaVersion: await javaVersion(filesystem, variables),
    home,
    variables: Object.fromEntries([...variables].map(([name, value]) => [name, redactVariable(name, value)])),
    entrypoint: redactWords(config.Entrypoint ?? []),
    cmd: redactWords(config.Cmd ?? []),
    ownEntrypoint: await isOwnEntrypoint(filesystem, config.Entrypoint ?? [], workingDir),
    user,
    configFolder,
    files: configFolder ? await readFiles(filesystem, configFolder, flinkVersion, user) : {},
    disagreements: [],
  };
}

/** The version is the jar's: tags and variables outlive upgrades. */
async function findDistribution(
  filesystem: Filesystem,
  variables: Variables,
  workingDir: string,
): Promise<{ home: string; flinkVersion?: FlinkVersion } | undefined> {
  const onPath = (variables.get("PATH") ?? "").split(":").filter((folder) => /flink.*\/bin\/?$/i.test(folder));
  const named = variables.get("FLINK_HOME");
  const homes = named ? [named] : [...onPath.slice(0, 2).map(posix.dirname), "/opt/flink", workingDir];
  for (const home of new Set(homes.map((each) => posix.resolve(workingDir, each)))) {
    const lib = await filesystem.folder(`${home}/lib`);
    const jars = lib ? await filesystem.topmost(lib, DIST_JAR) : [];
    if (jars.length === 0) continue;
    const versions = new Set(jars.map((jar) => /flink-dist(?:_2\.\d+)?-(\d+\.\d+(?:\.\d+)?)[^/]*$/.exec(jar)?.[1]));
    return { home, flinkVersion: versions.size === 1 ? parseVersion([...versions][0] ?? "") : undefined };
  }
  return undefined;
}

/** Takes `17.0.9`, `jdk-11.0.21+9`, `jdk8u392-b08` and `1.8.0_392`. */
async function javaVersion(filesystem: Filesystem, variables: Variables): Promise<number | undefined> {
  const home = variables.get("JAVA_HOME");
  const text =
    variables.get("JAVA_VERSION") ??
    (home && /^JAVA_VERSION=(.*)/m.exec((await filesystem.file(`${home}/release`))?.text ?? "")?.[1]);
  return Number(/^\D*(?:1\.)?(\d{1,2})/.exec(text ?? "")?.[1]) || undefined;
}

async function isOwnEntrypoint(filesystem: Filesystem, words: readonly string[], workingDir: string): Promise<boolean> {
  const [word = ""] = words;
  const path = posix.resolve(workingDir, word);
  if (words.length !== 1 || !word.includes("/") || !isAlwaysKept(path)) return false;
  return isFlinksEntrypoint((await filesystem.file(path))?.text ?? "");
}

/** Only what this version of Flink would look at, which spares the layers below. */
async function readFiles(
  filesystem: Filesystem,
  folder: string,
  version: FlinkVersion | undefined,
  user: string,
): Promise<ImageContents["files"]> {
  const files: Partial<Record<FileName, ImageFile>> = {};
  for (const name of version ? fileNames(version) : ([LEGACY_FILE, STANDARD_FILE] as const)) {
    const file = await filesystem.file(`${folder}/${name}`);
    if (!file) continue;
    if (file.text === undefined) throw new Error(`its ${name} is over ${LIMITS.file} bytes`);
    let writable = await mayWrite(filesystem, user, file);
    if (!writable && version && !atLeast(version, 1, 19) && REPLACED_KEY.test(file.text)) {
      const parent = await filesystem.folder(folder);
      writable = parent !== undefined && (await mayWrite(filesystem, user, parent));
    }
    files[name] = { text: redactFile(name, file.text), writable };
    if (version) break;
  }
  return files;
}

/** A pod may land on any of an index's platforms. Their Java and its place on `PATH` change no size. */
export function merge(platforms: readonly ImageContents[]): ImageContents {
  const comparable = (contents: ImageContents): Record<string, unknown> =>
    JSON.parse(JSON.stringify({ ...contents, javaVersion: 0, variables: { ...contents.variables, PATH: "" } }));
  const [first] = platforms;
  if (!first) throw new Error("it has no image for Linux");
  const all = platforms.map(comparable);
  const disagreements = Object.keys(first).filter((field) => all.some((each) => !equal(each[field], all[0]?.[field])));
  const sameJava = platforms.every((each) => each.javaVersion === first.javaVersion);
  return { ...first, javaVersion: sameJava ? first.javaVersion : undefined, disagreements };
}
