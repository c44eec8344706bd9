/** Sorts a process's inputs into known, assumed and unseen. The weakest of them decides what may be injected. */
import { printable } from "../../memory/describe.js";
import { type Annotations, PREFIX } from "../annotations.js";
import { hasFusedArguments } from "../launch/arguments.js";
import type { Launch } from "../launch/launch.js";
import type { Unseen } from "../process.js";
import type { ConfigFile } from "./config-file.js";
import type { HiddenSource } from "./environment.js";
import type { Image } from "./image.js";
import { cleanPath, mountOver } from "./volumes.js";

export interface Inputs {
  readonly image: Image;
  readonly annotations: Annotations;
  readonly launch: Launch;
  /** The container's `command` takes the place of the image's entrypoint. */
  readonly hasCommand: boolean;
  readonly folder: string;
  readonly file: ConfigFile;
  /** Settings whose values only the running pod knows. */
  readonly values: readonly string[];
}

export interface Certainty {
  readonly assumed: readonly string[];
  readonly unseen: readonly Unseen[];
  /** A variable that the manifest does not show is not set, so one of ours would hide nothing. */
  readonly knowsVariables: boolean;
}

/** How the names of the variables that bear on memory start. */
const STEMS = ["FLINK_", "JVM_ARGS", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"];

const CONFIG_MOUNT = /\/flink-conf\.yaml$|flink.*\/(?:conf|config\.yaml)$|^\/etc\/flink$/;
const DECLARE = `declare the file's memory settings in ${PREFIX}config`;
const RETRY = `try again, or ${DECLARE}`;
const PROVIDE = "see that it exists and can be read, or add it to the input";
const VOUCH = `if it sets no memory, set ${PREFIX}assume: stock`;

export function certaintyOf(inputs: Inputs): Certainty {
  const { image, annotations, launch } = inputs;
  const vouched = annotations.assume === "stock";
  const sources = vouched ? [] : launch.environment.hidden.filter(maySetMemory);
  return {
    assumed: vouched ? [] : assumptionsOf(inputs, sources),
    unseen: unseenIn(inputs, sources, vouched),
    knowsVariables: vouched || (image.variables !== undefined && sources.length === 0),
  };
}

function maySetMemory({ prefix }: HiddenSource): boolean {
  return STEMS.some((stem) => stem.startsWith(prefix) || prefix.startsWith(stem));
}

function assumptionsOf(inputs: Inputs, sources: readonly HiddenSource[]): string[] {
  const { image, annotations, launch } = inputs;
  const assumed: string[] = [];
  if (isKnown(inputs)) {
    if (launch.program === "unknown" && !annotations.config) assumed.push("the command runs the image's entrypoint");
  } else if (!image.unseen) {
    assumed.push(image.contents ? "the image's entrypoint is Flink's own" : "the image is stock Flink");
  }
  for (const { what, isSecret } of sources) if (isSecret) assumed.push(`${printable(what)} (envFrom) sets no memory`);
  return assumed;
}

function unseenIn(inputs: Inputs, sources: readonly HiddenSource[], vouched: boolean): Unseen[] {
  const { image, annotations, launch, file, values } = inputs;
  const unseen: Unseen[] = [];
  const add = (what: string | undefined, next: string): void => {
    if (what !== undefined) unseen.push({ what, next, holdsTotal: true });
  };
  add(file.unseen, file.unseen?.startsWith("ConfigMap") ? PROVIDE : DECLARE);
  if (!vouched) add(launch.unknown ?? replacedScript(launch), VOUCH);
  if (!vouched && !annotations.config) add(image.unseen, RETRY);
  add(otherHome(inputs), "set the variable FLINK_HOME or FLINK_CONF_DIR");
  if (hasFusedArguments(launch)) add("one argument that holds several -D options", "give each its own argument");
  for (const what of values) add(what, "move the memory settings into the manifest or a ConfigMap");
  for (const { what, isSecret } of sources) if (!isSecret) add(`${what} (envFrom)`, PROVIDE);
  return unseen;
}

/** Annotations declare an image by its file, or by its version where a mounted folder hides that file. */
function isKnown({ image, annotations, launch, folder, hasCommand }: Inputs): boolean {
  if (image.family !== "custom" || annotations.config) return true;
  if (image.contents) return !launch.entrypoint && (hasCommand || image.contents.entrypoint.length === 0);
  return !!annotations["flink-version"] && !!mountOver(folder, launch.files.disk.mounts);
}

function replacedScript({ files, home, program }: Launch): string | undefined {
  if (!program.endsWith(".sh")) return undefined;
  const bin = `${home ?? files.disk.conf.replace(/\/conf$/, "")}/bin`;
  const name = [program, "config.sh", "flink-console.sh"].find((each) => files.isAltered(`${bin}/${each}`));
  return name && `${bin}/${name}, which is not the image's own`;
}

/** An image that was not read may keep Flink in another folder, which a mount there would give away. */
function otherHome({ image, annotations, launch, folder, file }: Inputs): string | undefined {
  if (
    image.home ||
    annotations.config ||
    !file.fromImage ||
    launch.home ||
    launch.environment.get("FLINK_HOME")?.written
  )
    return undefined;
  const paths = launch.files.disk.mounts.map(({ mountPath }) => cleanPath((mountPath ?? "").slice(0, 256)));
  const path = paths.find((each) => CONFIG_MOUNT.test(each) && !`${each}/`.startsWith(`${folder}/`));
  return path && `the configuration mounted at ${path}`;
}
