/** What an image's name says of the Flink inside it. */
import { atLeast, type FlinkVersion, isNewerThanKnown, parseVersion } from "../../memory/version.js";
import type { Setting, Source, Surroundings } from "../process.js";

export interface Image {
  readonly family: "official" | "bitnami" | "statefun" | "custom";
  readonly version?: FlinkVersion;
  /** A tag that looks like a Flink version, but may be the application's own. */
  readonly hint?: FlinkVersion;
  readonly mentionsFlink?: boolean;
}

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
  return vouched || readImage(reference, surroundings).family === "official";
}

export function readImage(written: string, surroundings?: Surroundings): Image {
  const mirror = surroundings?.policy?.officialMirrors.find((prefix) => written.startsWith(`${prefix}/`));
  return named(mirror ? written.slice(mirror.length + 1) : written);
}

function named(reference: string): Image {
  const [, repository = "", tag = ""] =
    /^(.*?)(?::([\w.-]*))?$/s.exec(reference.slice(0, 512).split("@", 1)[0] ?? "") ?? [];
  const leading = parseVersion(/^v?\d\.\d+(?:\.\d+)?(?=$|-)/.exec(tag)?.[0] ?? "");
  if (/(?:^|\/)bitnami\w*\/flink$/.test(repository)) return { family: "bitnami", version: leading };
  if (/(?:^|\/)flink-statefun$/.test(repository)) {
    return { family: "statefun", version: parseVersion(STATEFUN_FLINK.get(tag.slice(0, 3)) ?? "") };
  }
  if (/^(?:[^/]*[.:][^/]*\/)?flink$|(?:^|\/)(?:apache|library)\/flink$/.test(repository)) {
    return { family: "official", version: leading };
  }
  const named = parseVersion(/flink[-_]?(\d\.\d+(?:\.\d+)?)/i.exec(tag)?.[1] ?? "");
  const plausible = leading && !isNewerThanKnown(leading) ? leading : undefined;
  const followsFlink = /(?:^|\/)flink$/.test(repository) || /-(?:scala_|java\d)/.test(tag);
  const mentionsFlink = /flink|statefun/i.test(repository);
  if (named || followsFlink) return { family: "custom", version: named ?? plausible, mentionsFlink };
  return { family: "custom", hint: mentionsFlink ? plausible : undefined, mentionsFlink };
}

const STOCK: Source = { kind: "image", name: "the image's stock configuration" };

/** What matters here of Flink's own configuration file. Its totals count as set, and only a mount hides them. */
export function stockSettings(version: FlinkVersion): Setting[] {
  const stock = (key: string, value: string): Setting => ({ key, value, source: STOCK });
  return [
    stock("taskmanager.memory.process.size", atLeast(version, 1, 10, 1) ? "1728m" : "1568m"),
    atLeast(version, 1, 11) ? stock("jobmanager.memory.process.size", "1600m") : stock("jobmanager.heap.size", "1024m"),
    ...(atLeast(version, 1, 18) ? [stock("env.java.opts.all", "--add-opens=java.base/java.lang=ALL-UNNAMED")] : []),
  ];
}
