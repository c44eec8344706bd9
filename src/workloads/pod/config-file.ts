/** The configuration file that Flink will load: the image's, a volume's, or what a script has made of those. */
import { type FlinkVersion, formatVersion } from "../../memory/version.js";
import {
  type FileName,
  fileNames,
  LEGACY_FILE,
  type ParsedFile,
  parseConfigMapFile,
  parseFile,
  STANDARD_FILE,
} from "../config/syntax.js";
import { type FileProblem, type Setting, UNKNOWN } from "../process.js";
import type { Content, Entrypoint, Files, Piece, Text } from "./files.js";
import { stockFileName } from "./image.js";
import { entrypointSettings, maskUnknown, unmaskUnknown } from "./properties.js";

export interface ConfigFile {
  /** Weakest first. */
  readonly settings: readonly Setting[];
  /** The entrypoint, if what it wrote is in the file, and whether nothing was written after it. */
  readonly entrypoint?: Entrypoint;
  readonly entrypointIsLast?: boolean;
  /** It starts with the image's own file. */
  readonly fromImage?: boolean;
  readonly unseen?: string;
  readonly problem?: FileProblem;
}

/** `declared` takes the place of what cannot be seen. */
export function readConfigFile(
  files: Files,
  folder: string,
  version: FlinkVersion,
  declared?: readonly Setting[],
): ConfigFile {
  const stockName = stockFileName(version);
  for (const name of fileNames(version)) {
    const content = files.read(`${folder}/${name}`);
    if (!content) continue;
    const file = readContent(declared ? withDeclared(content, declared) : content, name, version);
    const { settings, unseen, entrypoint, entrypointIsLast } = file;
    const fromImage = content[0] === files.disk.imageFiles.get(name)?.[0];
    const problem = file.problem ?? (fromImage ? overlooked(files, folder, version, name) : undefined);
    return { settings, unseen, entrypoint, entrypointIsLast, fromImage, problem };
  }
  // Another webhook may add a container that fills it.
  if (files.isInEmptyDir(`${folder}/${stockName}`))
    return declared ? { settings: declared } : { settings: [], unseen: `the volume at ${folder}` };
  const message = `${folder} is mounted without ${fileNames(version).join(" or ")}, so Flink has no configuration file`;
  const remedy = `put the configuration in the mounted ConfigMap under the name ${stockName}`;
  return { settings: [], problem: { rule: "invalid-config-file", message, remedy } };
}

function withDeclared(content: Content, settings: readonly Setting[]): Content {
  const last = content.findLastIndex((piece) => piece.kind === "unseen" && !piece.uncertainWrite);
  return last < 0 ? content : [{ kind: "settings", settings }, ...content.slice(last + 1)];
}

/** Joins each text to the one before it where it goes on with that one's line or section. */
function inWholeLines(content: Content): Piece[] {
  const pieces: Piece[] = [];
  for (const piece of content) {
    const last = pieces.at(-1);
    if (piece.kind === "text" && last?.kind === "text" && (!last.text.endsWith("\n") || /^[ \t]/.test(piece.text)))
      pieces[pieces.length - 1] = { ...last, text: last.text + piece.text, entry: undefined };
    else pieces.push(piece);
  }
  return pieces;
}

function readContent(content: Content, name: FileName, version: FlinkVersion): ConfigFile {
  let settings: readonly Setting[] = [];
  let unseen = name === STANDARD_FILE ? repeatedKey(content) : undefined;
  let entrypoint: Entrypoint | undefined;
  for (const piece of inWholeLines(content)) {
    if (piece.kind === "unseen") unseen ??= piece.what;
    else if (piece.kind === "entrypoint") {
      entrypoint = piece;
      settings = entrypointSettings(piece, version, settings);
    } else {
      const parsed = piece.kind === "text" ? parseText(piece, name) : piece;
      if ("settings" in parsed) settings = [...settings, ...parsed.settings];
      else return unloadable(piece as Text, parsed.error, content);
    }
  }
  return { settings, unseen, entrypoint, entrypointIsLast: content.at(-1) === entrypoint };
}

/** Flink refuses a key that is twice at the top of config.yaml. The image's file and the entrypoint write whole sections. */
function repeatedKey(content: Content): string | undefined {
  if (content.length < 2 || !content.some(({ kind }) => kind === "text")) return undefined;
  const keys = content.flatMap((piece) => (piece.kind === "text" ? (piece.text.match(/^[\w.-]+(?=:)/gm) ?? []) : []));
  const hasSections = content
    .slice(0, -1)
    .some(({ kind }, index) => kind !== "text" && content[index + 1]?.kind === "text");
  const repeats = new Set(keys).size < keys.length || (hasSections && keys.some((key) => !key.includes(".")));
  return repeats ? "what the script appends to config.yaml, which may repeat a key" : undefined;
}

function parseText({ text, source, entry }: Text, name: FileName): ParsedFile {
  if (entry) return parseConfigMapFile(entry.data, entry.key, name, source);
  if (!text.includes(UNKNOWN)) return parseFile(name, text, source);
  if (/^[^:#\n\0]*\0/m.test(text)) return { settings: [{ key: UNKNOWN, value: UNKNOWN, source }] };
  const parsed = parseFile(name, maskUnknown(text), source);
  if (!("settings" in parsed)) return parsed;
  return { settings: parsed.settings.map((setting) => ({ ...setting, value: unmaskUnknown(setting.value) })) };
}

/** Only a ConfigMap's file that is used as it stands is certain not to load. */
function unloadable({ source, entry }: Text, error: string, content: Content): ConfigFile {
  if (!entry || content.length > 1) return { settings: [], unseen: `${source.name}, which does not seem to be YAML` };
  const message = `Flink cannot load ${source.name}: ${error}`;
  const remedy = `correct ${source.name}: it must be YAML, with each key once and a value for each`;
  return { settings: [], problem: { rule: "invalid-config-file", message, remedy } };
}

/** A file put there under the name that another version reads. */
function overlooked(files: Files, folder: string, version: FlinkVersion, name: FileName): FileProblem | undefined {
  const other = name === LEGACY_FILE ? STANDARD_FILE : LEGACY_FILE;
  if (!files.isAltered(`${folder}/${other}`) || files.read(`${folder}/${other}`)?.[0]?.kind !== "text")
    return undefined;
  const message = `Flink ${formatVersion(version)} does not read the mounted ${other}`;
  return { rule: "ignored-config-file", message, remedy: `mount it as ${name}` };
}
