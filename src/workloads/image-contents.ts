/** What was read of an image in its registry. Plain JSON, and free of secrets: replicas share it through a ConfigMap. */
import type { FlinkVersion } from "../memory/version.js";
import type { FileName } from "./config/syntax.js";

export interface ImageFile {
  /** For `parseFile`. Only the settings that bear on memory are left, and the file's syntax error if it has one. */
  readonly text: string;
  /** By the image's own user. An entrypoint that cannot write the file loses `FLINK_PROPERTIES`. */
  readonly writable: boolean;
}

export interface ImageContents {
  /** Absent, with `home`, from an image without a Flink distribution. Also absent for a release before 1.10. */
  readonly flinkVersion?: FlinkVersion;
  readonly javaVersion?: number;
  /** The distribution's folder, whether or not `FLINK_HOME` is set. */
  readonly home?: string;
  /** Every variable. A value that could be a secret is `UNKNOWN`, and JVM options are cut down to those on memory. */
  readonly variables: Readonly<Record<string, string>>;
  /** Here and in `cmd`, a word that could be a secret is `UNKNOWN`. */
  readonly entrypoint: readonly string[];
  readonly cmd: readonly string[];
  /** `entrypoint` is one word, and names a script that the official images have shipped, to the byte. */
  readonly ownEntrypoint: boolean;
  /** As the image gives it: empty for root. */
  readonly user: string;
  /** The folder that `files` are from: the image's `FLINK_CONF_DIR`, or `conf` in `home`. */
  readonly configFolder?: string;
  readonly files: Readonly<Partial<Record<FileName, ImageFile>>>;
  /** The fields in which an index's platforms differ. The values here are the first platform's, and cannot be relied on. */
  readonly disagreements: readonly string[];
  /** Learnt earlier, under a tag that the registry has not confirmed since. Good for sizing, but no ground for a denial. */
  readonly stale?: boolean;
}

/** The images of the listed registries. */
export interface ImageSource {
  isListed(reference: string): boolean;
  /** Never waits. Undefined means that `load` should be awaited, up to a deadline, after which the image is unseen. */
  cached(reference: string): ImageContents | "unseen" | undefined;
  /** Never rejects, and goes on when its caller stops waiting. */
  load(reference: string): Promise<ImageContents | "unseen">;
}
