/** What every reader produces: Flink processes, with each value and where it came from. */

import type { ConfigMapData } from "../kubernetes/config-map.js";
import type { Edit } from "../kubernetes/edit.js";
import type { Path } from "../kubernetes/json.js";
import type { LimitRange } from "../kubernetes/limit-range.js";
import { envKey } from "../memory/options.js";
import type { Target } from "../memory/resolve.js";
import type { Policy } from "./annotations.js";
import type { ImageContents } from "./image-contents.js";

/** The container's memory is a setting like any other, so that one mechanism changes them all. */
export const LIMIT = envKey("limit");
export const REQUEST = envKey("request");
export const JVM_ARGS = envKey("JVM_ARGS");

/** Stands in a value for text that only the running pod knows. */
export const UNKNOWN = "\0";

export interface Source {
  readonly kind:
    | "image" // Flink's stock configuration file
    | "defaults" // the operator's
    | "file" // a ConfigMap's file, or what an annotation declares of one
    | "properties" // FLINK_PROPERTIES
    | "configuration" // flinkConfiguration
    | "resource" // a FlinkDeployment's memory field, in the operator's units
    | "field" // any other field of the object
    | "variable"
    | "argument"
    | "derived"; // the total that we take from the limit
  /** The place in words, where a path would not say it. */
  readonly name?: string;
  /** Set when the value lives in a ConfigMap, so can change under a running pod. */
  readonly configMap?: string;
  /** Set when it is made from anything else that can: a variable of a ConfigMap, an image or a script, or the limit. */
  readonly changeable?: boolean;
}

/** Where a value stands in the object: a whole field, or a span of a longer string. */
export interface Place {
  readonly path: Path;
  readonly span?: readonly [start: number, end: number];
  /** What goes before a new value, such as `-Dkey=`. */
  readonly prefix?: string;
  /** Removes the setting, if removing the field at `path` would not. */
  readonly drop?: Edit;
}

export interface Setting {
  readonly key: string;
  readonly value: string;
  readonly source: Source;
  readonly place?: Place;
}

/** A setting that never reaches Flink. */
export interface Ignored {
  readonly setting: Setting;
  readonly rule: "overridden-setting" | "ignored-properties" | "ignored-argument";
  readonly reason: string;
}

export interface Unseen {
  readonly what: string;
  /** What would let it be checked. */
  readonly next?: string;
  /** It holds the user's own memory settings, or takes the place of the file that must. Nothing is injected over it. */
  readonly holdsTotal: boolean;
}

/** What a reader finds wrong with the configuration file, the command or the version. */
export interface FileProblem {
  readonly rule:
    | "invalid-config-file"
    | "ignored-config-file"
    | "appended-properties"
    | "invalid-argument"
    | "unsupported-version";
  readonly message: string;
  readonly remedy: string;
}

/** A position in a list of arguments, or in a shell script's text. */
export interface Insertion {
  readonly path: Path;
  readonly at: number;
  readonly inScript: boolean;
}

/** A way to hand Flink a setting that takes effect. */
export type Route =
  | { readonly kind: "configuration"; readonly path: Path }
  | { readonly kind: "arguments"; readonly insertion: Insertion; readonly split: boolean }
  | { readonly kind: "properties" | "bitnami"; readonly container: Path };

export type JvmRoute =
  | { readonly kind: "configuration"; readonly path: Path; readonly key: string; readonly oneOption?: boolean }
  // Before 1.18.1, PyFlink hands the whole variable to its JVM as one argument.
  | { readonly kind: "variable"; readonly container: Path; readonly oneOption?: boolean }
  | { readonly kind: "command"; readonly insertion: Insertion };

export interface FlinkProcess extends Target {
  readonly container: string;
  /** The container, or the FlinkDeployment's role. */
  readonly path: Path;
  /** `sized`: Flink or the operator made this pod, and has already chosen its memory. */
  readonly launcher: "scripts" | "java" | "operator" | "sized";
  /** Present when `version` is only the likeliest: the same container as other versions would read it. */
  readonly otherVersions?: () => FlinkProcess[];
  /** Weakest first. */
  readonly settings: readonly Setting[];
  readonly ignored: readonly Ignored[];
  readonly unseen: readonly Unseen[];
  /** What is taken to be stock Flink, or to set no memory, without having been read. */
  readonly assumed?: readonly string[];
  /** The container may start something else, so no error of this process is certain. */
  readonly mayNotRun?: boolean;
  /** Something that is taken to set no memory, unless the process has no total without it. */
  readonly totalMayBeIn?: string;
  readonly problems: readonly FileProblem[];
  /** The limit also covers other containers or processes, so no total follows from it. */
  readonly sharesLimit: boolean;
  /** Pinned components could fight something here. */
  readonly totalOnly: boolean;
  /** The keys are rewritten as nested YAML, in which one key cannot be the prefix of another. */
  readonly nestsKeys: boolean;
  /** Keys that the operator writes into that YAML beside the settings. */
  readonly addedKeys?: readonly string[];
  readonly usesPython: boolean;
  /** The major version of the Java that runs it, where the image tells. */
  readonly javaVersion?: number;
  /** Whether the entrypoint preloads jemalloc, where that is known. */
  readonly jemalloc?: boolean;
  /** The job's parallelism, where the object gives it outside Flink's configuration. */
  readonly parallelism?: number;
  /** A FlinkDeployment's field for this role's memory, whether or not it is set. */
  readonly memoryField?: Path;
  /** The largest limit that the namespace's LimitRange allows. */
  readonly largestLimit?: bigint;
  /** Another operator writes this key from the container's limit, or else its request, beneath the user's own keys. */
  readonly fromLimit?: { readonly key: string; readonly name: string; bytesIn(limit: bigint): bigint };
  /** Memory-backed `emptyDir` volumes, whose files count against the limit. */
  readonly memoryVolumes: readonly { readonly name: string; readonly sizeLimit?: bigint }[];
  readonly route?: Route;
  readonly jvmRoute?: JvmRoute;
}

/** A configuration that an operator has, or may have. */
export interface OperatorConfiguration {
  /** Weakest first. Absent when it cannot be read. */
  readonly settings?: readonly Setting[];
  /** Absent when it may watch any namespace. */
  readonly watched?: readonly string[];
}

/** What an object refers to outside itself. */
export interface Surroundings {
  /** For objects that name none. */
  readonly namespace: string;
  /** Undefined when it is missing or could not be read. */
  configMap(namespace: string, name: string): ConfigMapData | undefined;
  /** Empty when no operator is found. The same list is returned for as long as it holds, so that work on it is kept. */
  operatorConfigurations(): readonly OperatorConfiguration[];
  /** The memory that the namespace's LimitRanges give and allow a container. */
  limitRange?(namespace: string): LimitRange | undefined;
  /** Undefined when its registry is not listed, and `unseen` when it is, but the image has not been read. */
  image?(reference: string): ImageContents | "unseen" | undefined;
  /** Readers need to know which mirrors are official. */
  readonly policy?: Policy;
}

/** Input beyond the limits in docs/configuration.md. */
export class TooLarge extends Error {}
