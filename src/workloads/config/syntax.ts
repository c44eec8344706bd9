/** Flink's two configuration file syntaxes. */
import { CORE_SCHEMA, loadAll, YAMLException } from "js-yaml";
import { type ConfigMapData, fileIn } from "../../kubernetes/config-map.js";
import { isObject } from "../../kubernetes/json.js";
import { printable, quote } from "../../memory/describe.js";
import { javaTrim } from "../../memory/size.js";
import { atLeast, type FlinkVersion } from "../../memory/version.js";
import { type Setting, type Source, TooLarge } from "../process.js";
import { isFlinkKey } from "../settings.js";
import { flatten } from "./flatten.js";

export const LEGACY_FILE = "flink-conf.yaml";
export const STANDARD_FILE = "config.yaml";
export type FileName = typeof LEGACY_FILE | typeof STANDARD_FILE;

export type ParsedFile = { readonly settings: readonly Setting[] } | { readonly error: string };

/** The files that a version looks for. It reads the first that exists, and no other. */
export function fileNames(version: FlinkVersion): FileName[] {
  if (atLeast(version, 2, 0)) return [STANDARD_FILE];
  return atLeast(version, 1, 19) ? [LEGACY_FILE, STANDARD_FILE] : [LEGACY_FILE];
}

/** A line of flink-conf.yaml, which is not YAML: `#` cuts anywhere, quotes are kept, and other lines are skipped. */
export function parseLegacyLine(line: string): [key: string, value: string] | undefined {
  const comment = line.indexOf("#");
  const content = javaTrim(comment < 0 ? line : line.slice(0, comment));
  const colon = content.indexOf(": ");
  if (colon < 0) return undefined;
  const key = javaTrim(content.slice(0, colon));
  return key === "" ? undefined : [key, javaTrim(content.slice(colon + 2))];
}

export function parseFile(name: FileName, text: string, source: Source): ParsedFile {
  if (name === STANDARD_FILE) return parseStandard(text, source);
  const entries = text.split(/\r\n?|\n/).map(parseLegacyLine);
  return { settings: entries.filter((entry) => entry !== undefined).map(([key, value]) => ({ key, value, source })) };
}

/** For text whose file name we do not know. */
export function parseEitherSyntax(text: string, source: Source): ParsedFile {
  const standard = parseStandard(text, source);
  if ("settings" in standard) return standard;
  const legacy = parseFile(LEGACY_FILE, text, source);
  return "settings" in legacy && legacy.settings.length > 0 && !standard.tooLarge ? legacy : standard;
}

function parseStandard(text: string, source: Source): ParsedFile & { tooLarge?: boolean } {
  try {
    const [document, second] = loadAll(text, { schema: CORE_SCHEMA, maxAliases: 1000 });
    if (second !== undefined) return { error: "it holds more than one YAML document" };
    if (document === undefined || document === null) return { settings: [] };
    if (!isObject(document)) return { error: "it is not a map of keys and values" };
    const leaves = flatten(document).filter(({ key }) => isFlinkKey(key));
    const empty = leaves.find(({ value }) => value === null);
    if (empty) return { error: `${quote(empty.key)} has no value` };
    return { settings: leaves.map(({ key, text: value }) => ({ key, value, source })) };
  } catch (error) {
    if (error instanceof TooLarge) return { error: error.message, tooLarge: true };
    if (!(error instanceof YAMLException)) throw error;
    // Only the reason: the exception's own message quotes the file, which may hold passwords.
    return { error: `line ${(error.mark?.line ?? 0) + 1}: ${printable(error.reason.slice(0, 100))}` };
  }
}

const parsedFiles = new WeakMap<ConfigMapData, Map<string, ParsedFile>>();

/** Parsed once for all the pods that mount it, and forgotten with the ConfigMap. */
export function parseConfigMapFile(data: ConfigMapData, key: string, name: FileName, source: Source): ParsedFile {
  const files = parsedFiles.get(data) ?? new Map<string, ParsedFile>();
  const id = `${source.kind} ${name} ${key}`;
  const parsed = files.get(id) ?? parseFile(name, fileIn(data, key) ?? "", source);
  parsedFiles.set(data, files.set(id, parsed));
  return parsed;
}
