/** What is known of the Flink inside an image: from its name, if that is an official one, or from reading it. */
import { atLeast, type FlinkVersion, isNewerThanKnown, parseVersion } from "../../memory/version.js";
import { type FileName, LEGACY_FILE, STANDARD_FILE } from "../config/syntax.js";
import type { ImageContents } from "../image-contents.js";
import type { Setting, Source, Surroundings } from "../process.js";

export interface Image {
  /** Whose entrypoint it has. A custom one is taken to be the official one. */
  readonly family: "official" | "bitnami" | "statefun" | "custom";
  readonly version?: FlinkVersion;
  /** A tag that looks like a Flink version, but may be the application's own. */
  readonly hint?: FlinkVersion;
  /** A version from before 1.10. */
  readonly unsupported?: string;
  readonly mentionsFlink: boolean;
  readonly javaVersion?: number;
  readonly home?: string;
  /** Absent where the image may set any. */
  readonly variables?: Readonly<Record<string, string>>;
  /** Present for an image that was read from its registry. */
  readonly contents?: ImageContents;
  /** Its registry is listed, but gave no one answer. */
  readonly unseen?: string;
}

export const OFFICIAL_HOME = "/opt/flink";
export const BITNAMI_HOME = "/opt/bitnami/flink";

const DOCKER_HUB = /^(?:index\.|registry-1\.)?docker\.io\//;

const STATEFUN_FLINK = new Map(
  Object.entries({
    "2.0": "1.10",
    "2.1": "1.10",
    "2.2": "1.11",
    "3.0": "1.12",
    "3.1": "1.13",
    "3.2": "1.14",
    "3.3": "1.16.2",
  }),
);

/** Our `JVM_ARGS` would hide an image's own. */
export function setsNoJvmArgs(reference: string, surroundings: Surroundings, vouched = false): boolean {
  const { variables } = readImage(reference, surroundings);
  return variables ? variables.JVM_ARGS === undefined : vouched;
}

export function readImage(reference: string, surroundings?: Surroundings): Image {
  const { repository, tag } = splitReference(reference.slice(0, 512));
  const published = publishedImage(onDockerHub(repository, surroundings?.policy?.officialMirrors ?? []), tag);
  if (published && (published.version || published.family !== "official")) return published;
  const named = published ?? customImage(repository, tag);
  const contents = named.unsupported ? undefined : surroundings?.image?.(reference);
  if (contents === "unseen") return published ?? { ...named, unseen: "the image, which its registry has not given" };
  if (!contents?.home) return named;
  if (contents.disagreements.length > 0) return published ?? { ...named, unseen: "the image, whose platforms differ" };
  return {
    family: contents.ownEntrypoint ? "official" : "custom",
    version: contents.flinkVersion,
    hint: named.hint,
    unseen: contents.flinkVersion ? undefined : "the image, whose Flink is older than 1.10 or has no version",
    mentionsFlink: true,
    javaVersion: contents.javaVersion,
    home: contents.home,
    variables: contents.variables,
    contents,
  };
}

/** A digest is left out. A colon that a slash follows is before a registry's port, not before a tag. */
function splitReference(reference: string): { repository: string; tag: string } {
  const digest = reference.indexOf("@");
  const name = digest < 0 ? reference : reference.slice(0, digest);
  const colon = name.lastIndexOf(":");
  const tag = name.slice(colon + 1);
  return colon >= 0 && /^[\w.-]*$/.test(tag)
    ? { repository: name.slice(0, colon), tag }
    : { repository: name, tag: "" };
}

/** A mirror is a prefix that stands for Docker Hub, or the whole name of a copy of one repository. */
function onDockerHub(repository: string, mirrors: readonly string[]): string {
  for (const mirror of mirrors) {
    if (repository.startsWith(`${mirror}/`)) return repository.slice(mirror.length + 1).replace(DOCKER_HUB, "");
    if (repository === mirror) return /(?:bitnami\w*\/)?[^/]*$/.exec(mirror)?.[0] ?? "";
  }
  return repository.replace(DOCKER_HUB, "");
}

function leadingVersion(tag: string): string {
  return /^v?(\d\.\d+(?:\.\d+)?)(?=$|-)/.exec(tag)?.[1] ?? "";
}

function familyOf(repository: string): Image["family"] {
  if (/^(?:apache\/|library\/)?flink$/.test(repository)) return "official";
  if (/^bitnami(?:legacy|secure)?\/flink$/.test(repository)) return "bitnami";
  return /^(?:apache\/|ververica\/)?flink-statefun$/.test(repository) ? "statefun" : "custom";
}

function publishedImage(repository: string, tag: string): Image | undefined {
  const family = familyOf(repository);
  if (family === "custom") return undefined;
  const named = family === "statefun" ? (STATEFUN_FLINK.get(tag.slice(0, 3)) ?? "") : leadingVersion(tag);
  const version = parseVersion(named);
  const java = Number(/java(\d+)/.exec(tag)?.[1]) || undefined;
  return {
    family,
    version,
    unsupported: family === "official" && /^1\.\d(?:\.|$)/.test(named) ? named : undefined,
    mentionsFlink: true,
    variables: {},
    home: family === "bitnami" ? BITNAMI_HOME : OFFICIAL_HOME,
    javaVersion: java ?? (family === "official" ? version && defaultJava(version) : undefined),
  };
}

function defaultJava(version: FlinkVersion): number {
  if (atLeast(version, 2, 0)) return 17;
  return atLeast(version, 1, 15) ? 11 : 8;
}

function customImage(repository: string, tag: string): Image {
  const mentionsFlink = /flink|statefun/i.test(repository) || /flink|scala_2/i.test(tag);
  const named = /flink[-_]?(\d\.\d+(?:\.\d+)?)/i.exec(tag)?.[1];
  const text = named ?? (mentionsFlink ? leadingVersion(tag) : "");
  const hint = parseVersion(text);
  // A team's own first releases have such numbers too, so more than the number has to point to Flink's.
  const followsFlink = named !== undefined || /(?:^|\/)flink$/.test(repository) || tag.includes("scala_");
  return {
    family: "custom",
    mentionsFlink,
    hint: hint && !isNewerThanKnown(hint) ? hint : undefined,
    unsupported: followsFlink && /^1\.[3-9](?:\.|$)/.test(text) ? text : undefined,
  };
}

export const STOCK: Source = { kind: "image", name: "the image's stock configuration" };

export function stockFileName(version: FlinkVersion): FileName {
  return atLeast(version, 1, 19) ? STANDARD_FILE : LEGACY_FILE;
}

const stock = (key: string, value: string): Setting => ({ key, value, source: STOCK });

/** What matters here of Flink's own configuration file. Its totals count as set, and only a mount hides them. */
export function stockSettings(version: FlinkVersion): Setting[] {
  return [
    stock("taskmanager.memory.process.size", atLeast(version, 1, 10, 1) ? "1728m" : "1568m"),
    atLeast(version, 1, 11) ? stock("jobmanager.memory.process.size", "1600m") : stock("jobmanager.heap.size", "1024m"),
    ...(atLeast(version, 1, 18) ? [stock("env.java.opts.all", "--add-opens=java.base/java.lang=ALL-UNNAMED")] : []),
  ];
}

/** Stateful Functions 3 brings a file of its own. */
export const STATEFUN_SETTINGS: readonly Setting[] = [
  stock("taskmanager.memory.process.size", "4g"),
  stock("jobmanager.memory.process.size", "1g"),
  { key: "state.backend", value: "rocksdb", source: { ...STOCK, kind: "file" } },
];
