/** The configuration file that Flink will load: the image's, or one that a volume puts in its place. */
import { atLeast, type FlinkVersion, formatVersion } from "../../memory/version.js";
import { type FileName, fileNames, LEGACY_FILE, parseConfigMapFile, STANDARD_FILE } from "../config/syntax.js";
import type { FileProblem, Setting, Source, Unseen } from "../process.js";
import { stockSettings } from "./image.js";
import type { MountedFile } from "./volumes.js";

export interface ConfigFolder {
  readonly path: string;
  /** Not the image's own folder, which is the only one that its entrypoint edits. */
  readonly relocated: boolean;
  readonly file: (name: FileName) => MountedFile;
}

export interface ConfigFile {
  readonly settings: readonly Setting[];
  readonly readOnly: boolean;
  readonly unseen?: Unseen;
  readonly problem?: FileProblem;
}

export function readConfigFile(folder: ConfigFolder, version: FlinkVersion, declared?: readonly Setting[]): ConfigFile {
  const names = fileNames(version);
  const stockName = atLeast(version, 1, 19) ? STANDARD_FILE : LEGACY_FILE;
  const name = names.find((each) => {
    const { kind } = folder.file(each);
    return kind === "configMap" || kind === "unseen";
  });
  if (name) return readMounted(folder.file(name), name, declared);
  if (folder.file(stockName).kind === "absent") {
    const message = `${folder.path} is mounted without ${names.join(" or ")}, so Flink has no configuration file`;
    const remedy = `put the configuration in the mounted ConfigMap under the name ${stockName}`;
    return { settings: [], readOnly: true, problem: { rule: "invalid-config-file", message, remedy } };
  }
  if (declared) return { settings: declared, readOnly: false };
  if (folder.relocated) {
    return { settings: [], readOnly: false, unseen: { what: `the files in ${folder.path}`, holdsTotal: true } };
  }
  return { settings: stockSettings(version), readOnly: false, problem: overlooked(folder, version, stockName) };
}

function readMounted(file: MountedFile, name: FileName, declared: readonly Setting[] | undefined): ConfigFile {
  if (file.kind !== "configMap") {
    const { what, readOnly } = file as Extract<MountedFile, { kind: "unseen" }>;
    if (declared) return { settings: declared, readOnly };
    return { settings: [], readOnly, unseen: { what, holdsTotal: true } };
  }
  const source: Source = { kind: "file", name: `${file.key} of ConfigMap ${file.name}`, configMap: file.name };
  const parsed = parseConfigMapFile(file.data, file.key, name, source);
  if ("settings" in parsed) return { settings: parsed.settings, readOnly: true };
  const message = `Flink cannot load ${source.name}: ${parsed.error}`;
  const remedy = `correct ${source.name}: it must be YAML, with each key once and a value for each`;
  return { settings: [], readOnly: true, problem: { rule: "invalid-config-file", message, remedy } };
}

/** A file mounted under the name that another version reads. */
function overlooked(folder: ConfigFolder, version: FlinkVersion, stockName: FileName): FileProblem | undefined {
  const other = stockName === LEGACY_FILE ? STANDARD_FILE : LEGACY_FILE;
  if (folder.file(other).kind !== "configMap") return undefined;
  const message = `Flink ${formatVersion(version)} does not read the mounted ${other}`;
  return { rule: "ignored-config-file", message, remedy: `mount it as ${stockName}` };
}
