/** What was learnt of an image, as the annotations that declare it where no registry can be asked. */
import { MASKS } from "../admission/censor.js";
import { formatVersion } from "../memory/version.js";
import { PREFIX } from "../workloads/annotations.js";
import { type FileName, parseFile } from "../workloads/config/syntax.js";
import type { ImageContents } from "../workloads/image-contents.js";
import { UNKNOWN } from "../workloads/process.js";

export interface Description {
  readonly annotations: Record<string, string>;
  /** What annotations cannot say. With any of these, the image is not vouched for. */
  readonly notes: string[];
}

const ON_MEMORY = /memory|heap|^env\.java\.|^state\.backend(?:\.type)?$|numberOf|^execution\.runtime-mode$/;
const HARMLESS_VARIABLE = /^(?:PATH|FLINK_(?:HOME|CONF_DIR|BIN_DIR|LIB_DIR))$/;

export function describeImage(contents: ImageContents): Description {
  const { flinkVersion, files, variables, ownEntrypoint } = contents;
  const annotations: Record<string, string> = {};
  const notes: string[] = [];
  if (flinkVersion) annotations[`${PREFIX}flink-version`] = formatVersion(flinkVersion);
  else notes.push("The name of its flink-dist jar gives no version from 1.10 on.");

  const [name, file] = Object.entries(files)[0] ?? [];
  const parsed = file ? parseFile(name as FileName, file.text, { kind: "image" }) : undefined;
  if (!parsed) notes.push("It has no configuration file, so a pod must mount one.");
  else if ("error" in parsed) notes.push(`Flink cannot load its ${name}: ${parsed.error}.`);
  else {
    const lines = parsed.settings
      .filter(({ key }) => ON_MEMORY.test(key))
      .map(({ key, value }) => `${key}: ${scalar(value.replace(MASKS, "hidden"))}\n`);
    annotations[`${PREFIX}config`] = lines.join("") || "{}";
    if (!file?.writable) notes.push(`Its user cannot write ${name}, so FLINK_PROPERTIES has no effect.`);
  }

  notes.push(...Object.entries(variables).flatMap(noteOnVariable));
  if (!ownEntrypoint) notes.push("Its entrypoint is not Flink's own, and was not read.");
  if (notes.length === 0) annotations[`${PREFIX}assume`] = "stock";
  else notes.push(`Add ${PREFIX}assume: stock if none of this changes Flink's memory.`);
  return { annotations, notes };
}

function noteOnVariable([name, value]: [string, string]): string[] {
  if (value === "" || value === UNKNOWN || HARMLESS_VARIABLE.test(name)) return [];
  return [`It sets ${name}. Repeat that variable in the container's env, so that it is checked.`];
}

function scalar(value: string): string {
  return /^\w[\w.]*$/.test(value) ? value : JSON.stringify(value);
}
