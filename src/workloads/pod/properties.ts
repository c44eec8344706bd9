/** `FLINK_PROPERTIES`, as the image's entrypoint writes it into the configuration file. */
import { javaTrim } from "../../memory/size.js";
import { parseLegacyLine } from "../config/syntax.js";
import { type Place, type Setting, type Source, UNKNOWN } from "../process.js";
import { isFlinkKey } from "../settings.js";
import type { Environment, Variable } from "./environment.js";

export const PROPERTIES = "FLINK_PROPERTIES";

/** From 1.19 the official entrypoint removes all whitespace, comments' too, and splits at the first colon. */
function parseSqueezedLine(line: string): [key: string, value: string] | undefined {
  const squeeze = (text: string): string => (/[ \t\r\v\f]/.test(text) ? text.replace(/[ \t\r\v\f]/g, "") : text);
  const colon = line.includes(":") ? line.indexOf(":") : line.length;
  const key = squeeze(line.slice(0, colon));
  return key ? [key, squeeze(javaTrim(line.slice(colon + 1)))] : undefined;
}

/** A line of which we know nothing has the key `UNKNOWN`. */
export function readProperties(environment: Environment, squeezed: boolean): Setting[] {
  const variable = environment.get(PROPERTIES);
  if (!variable) return [];
  const { value: text, configMap } = variable;
  const name = configMap === undefined ? PROPERTIES : `${PROPERTIES} from ConfigMap ${configMap}`;
  const source: Source = { kind: "properties", name, configMap };
  const lines = text.split("\n");
  const placeOf = linePlaces(variable, lines);
  const settings: Setting[] = [];
  lines.forEach((line, index) => {
    const entry = squeezed ? parseSqueezedLine(line) : parseLegacyLine(line);
    if (line.trim() === UNKNOWN) settings.push({ key: UNKNOWN, value: UNKNOWN, source });
    else if (entry && isFlinkKey(entry[0])) {
      settings.push({
        key: entry[0],
        value: environment.envsubst(entry[1]),
        source,
        place: placeOf?.(index, entry[0]),
      });
    }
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
  const path = [...written.path, "value"];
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
