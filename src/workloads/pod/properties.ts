/** `FLINK_PROPERTIES` and the other variables, as an image's entrypoint writes them into the configuration file. */
import { under } from "../../kubernetes/json.js";
import { TASK_MANAGER } from "../../memory/options.js";
import { javaTrim } from "../../memory/size.js";
import { atLeast, type FlinkVersion } from "../../memory/version.js";
import { parseLegacyLine } from "../config/syntax.js";
import { bitnamiSettings } from "../launch/bitnami.js";
import { type Place, type Setting, type Source, TooLarge, UNKNOWN } from "../process.js";
import { isFlinkKey } from "../settings.js";
import { type Environment, type Variable, variableSetting } from "./environment.js";
import type { Entrypoint } from "./files.js";

export const PROPERTIES = "FLINK_PROPERTIES";

const MOST_LINES = 2000;

/** Our own lines must never take the variable over the limit, at which it would be denied. */
export function hasRoomForPins(text: string): boolean {
  return text.length < MOST_LINES / 2 || text.split("\n", MOST_LINES).length < MOST_LINES - 100;
}

/** Parsers trim `UNKNOWN` as white space or refuse it, so they are given a private-use character in its place. */
const MASK = "\ue000";

export function maskUnknown(text: string): string {
  return text.replaceAll(UNKNOWN, MASK);
}

export function unmaskUnknown(text: string): string {
  return text.replaceAll(MASK, UNKNOWN);
}

/** The file's settings after the entrypoint has run. */
export function entrypointSettings(
  { family, environment }: Entrypoint,
  version: FlinkVersion,
  file: readonly Setting[],
): Setting[] {
  const bitnami = family === "bitnami";
  const squeezed = !bitnami && atLeast(version, 1, 19);
  const name = bitnami ? "FLINK_TASK_MANAGER_NUMBER_OF_TASK_SLOTS" : "TASK_MANAGER_NUMBER_OF_TASK_SLOTS";
  const slots = environment.get(name);
  const substituted = (setting: Setting): Setting =>
    setting.value.includes("$") ? { ...setting, value: environment.envsubst(setting.value) } : setting;
  return [
    ...(squeezed ? file : file.map(substituted)),
    ...(slots?.value ? [variableSetting(TASK_MANAGER.slots.key, name, slots)] : []),
    ...readProperties(environment, squeezed),
    ...(bitnami ? bitnamiSettings(environment) : []),
  ];
}

function squeeze(text: string): string {
  return /[ \t\r\v\f]/.test(text) ? text.replace(/[ \t\r\v\f]/g, "") : text;
}

/** From 1.19 the official entrypoint removes all whitespace, comments' too, and splits at the first colon. */
function parseSqueezedLine(line: string): [key: string, value: string] | undefined {
  const colon = line.includes(":") ? line.indexOf(":") : line.length;
  const key = squeeze(line.slice(0, colon));
  return key ? [key, squeeze(javaTrim(line.slice(colon + 1)))] : undefined;
}

/** A line of which we know nothing has the key `UNKNOWN`. */
function readProperties(environment: Environment, squeezed: boolean): Setting[] {
  const variable = environment.get(PROPERTIES);
  if (!variable) return [];
  const { value: text, configMap } = variable;
  const name = configMap === undefined ? PROPERTIES : `${PROPERTIES} from ConfigMap ${configMap}`;
  const source: Source = { kind: "properties", name, configMap };
  const lines = text.split("\n", MOST_LINES + 1);
  if (lines.length > MOST_LINES) throw new TooLarge(`${PROPERTIES} has more than 2,000 lines`);
  const placeOf = linePlaces(variable, lines);
  const writtenLines = variable.changeable ? new Set(variable.written?.text.split("\n")) : undefined;
  const parseLine = squeezed ? parseSqueezedLine : parseLegacyLine;
  // Most texts hold no variable and nothing unknown, and each of their lines is spared the search for those.
  const isLiteral = !["$", UNKNOWN, MASK].some((mark) => text.includes(mark));
  const settings: Setting[] = [];
  lines.forEach((line, index) => {
    if (!isLiteral && /^[^:#]*\0|^\s*\$\{?\w+\}?\s*$/.test(line)) {
      settings.push({ key: UNKNOWN, value: UNKNOWN, source });
      return;
    }
    const entry = parseLine(isLiteral ? line : maskUnknown(line));
    if (!entry || !isFlinkKey(entry[0])) return;
    const substituted = isLiteral ? undefined : environment.track(() => environment.envsubst(unmaskUnknown(entry[1])));
    const isChangeable = substituted?.changeable || writtenLines?.has(line) === false;
    settings.push({
      key: entry[0],
      value: substituted?.value ?? entry[1],
      source: isChangeable ? { ...source, changeable: true } : source,
      place: placeOf?.(index, entry[0]),
    });
  });
  return settings;
}

function linePlaces(
  { value, written }: Variable,
  lines: readonly string[],
): ((index: number, key: string) => Place) | undefined {
  const writtenLines = written?.text === value ? lines : written?.text.split("\n");
  // A `$(VAR)` that brought lines of its own leaves no way to tell which written line a setting is on.
  if (!written || writtenLines?.length !== lines.length) return undefined;
  const path = under(written.path, "value");
  const starts = [0];
  for (const line of writtenLines) starts.push((starts.at(-1) ?? 0) + line.length + 1);
  return (index, key) => {
    const [start, end] = [starts[index] ?? 0, (starts[index + 1] ?? 0) - 1];
    // Text that does not end in a newline gives up the one before the line instead, and stays that way.
    const before = start > 0 && writtenLines.at(-1) !== "";
    const drop = before ? { path, start: start - 1, end } : { path, start, end: end + 1 };
    return { path, span: [start, end], prefix: `${key}: `, drop };
  };
}
