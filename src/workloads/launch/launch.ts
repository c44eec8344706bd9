/** How a container starts a Flink process. */
import { type Edit, removeItems } from "../../kubernetes/edit.js";
import type { Path } from "../../kubernetes/json.js";
import type { Role } from "../../memory/model.js";
import type { Environment } from "../pod/environment.js";
import type { Entrypoint, Files } from "../pod/files.js";
import type { Insertion } from "../process.js";

/** A word of a command: an item of `command` or `args`, or a span of a script there. */
export interface Word {
  /** May hold `UNKNOWN`. */
  readonly value: string;
  /** Absent when a variable expanded to several words. */
  readonly at?: { readonly path: Path; readonly span?: readonly [start: number, end: number] };
  /** An item's text before Kubernetes expanded it. */
  readonly written?: string;
  /** It may have another value when the container restarts. */
  readonly changeable?: boolean;
}

/** What is known by the time a command runs. */
export interface Scope {
  readonly environment: Environment;
  readonly files: Files;
  readonly cwd: string;
  /** The image's entrypoint, if that has run. */
  readonly entrypoint?: Entrypoint;
  /** The first command that was not understood. It may have changed anything. */
  readonly unknown?: string;
}

export interface Launch extends Scope {
  readonly role: Role;
  /** `native` is Flink's own Kubernetes integration; `unknown` is a role that only an annotation gives. */
  readonly program: "jobmanager.sh" | "standalone-job.sh" | "taskmanager.sh" | "java" | "native" | "unknown";
  readonly arguments: readonly Word[];
  /** The word that those arguments follow, if more can go there. */
  readonly anchor?: Word;
  readonly home?: string;
  /** The `java` word, then the JVM's options. */
  readonly jvm?: readonly Word[];
  /** The command returns, and the process runs on. */
  readonly daemon?: boolean;
}

export function after({ at }: Word): Insertion | undefined {
  if (!at) return undefined;
  if (at.span) return { path: at.path, at: at.span[1], inScript: true };
  return { path: at.path.slice(0, -1), at: Number(at.path.at(-1)) + 1, inScript: false };
}

/** Removes one word, or two that follow each other, and in a script the space before them. */
export function removeWords({ at: first }: Word, { at: last }: Word): Edit | undefined {
  if (!first || !last) return undefined;
  if (first.span && last.span) return { path: first.path, start: first.span[0] - 1, end: last.span[1] };
  return first.path.at(-2) === last.path.at(-2) ? removeItems(first.path, first === last ? 1 : 2) : undefined;
}

export function basename(word: Word | undefined): string {
  return word ? word.value.slice(word.value.lastIndexOf("/") + 1) : "";
}
