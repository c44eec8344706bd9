/** `FLINK_PROPERTIES`, as the image's entrypoint writes it into the configuration file. */
import { parseLegacyLine } from "../config/syntax.js";
import { type Place, type Setting, type Source, UNKNOWN } from "../process.js";
import { isFlinkKey } from "../settings.js";
import type { Environment } from "./environment.js";

export const PROPERTIES = "FLINK_PROPERTIES";

/** From 1.19 the official entrypoint removes all whitespace, comments' too, and splits at the first colon. */
function parseSqueezedLine(line: string): [key: string, value: string] | undefined {
  const [key, ...value] = line.replace(/[ \t\r\v\f]/g, "").split(":");
  return key ? [key, value.join(":")] : undefined;
}

/** A line of which we know nothing has the key `UNKNOWN`. */
export function readProperties(environment: Environment, squeezed: boolean): Setting[] {
  const variable = environment.get(PROPERTIES);
  if (!variable) return [];
  const { written, configMap } = variable;
  const name = configMap === undefined ? PROPERTIES : `${PROPERTIES} from ConfigMap ${configMap}`;
  const source: Source = { kind: "properties", name, configMap };
  const parse = (line: string, place: (key: string) => Place | undefined): Setting[] => {
    if (line.trim() === UNKNOWN) return [{ key: UNKNOWN, value: UNKNOWN, source }];
    const [key, value] = (squeezed ? parseSqueezedLine(line) : parseLegacyLine(line)) ?? [];
    return key && isFlinkKey(key) ? [{ key, value: environment.envsubst(value ?? ""), source, place: place(key) }] : [];
  };
  const lines = variable.value.split("\n");
  const writtenLines = written?.text.split("\n");
  // A `$(VAR)` that brought lines of its own leaves no way to tell which written line a setting is on.
  if (!written || writtenLines?.length !== lines.length) return lines.flatMap((line) => parse(line, () => undefined));

  const path = [...written.path, "value"];
  let next = 0;
  return lines.flatMap((line, index) => {
    const start = next;
    const end = start + (writtenLines[index]?.length ?? 0);
    next = end + 1;
    return parse(line, (key) => {
      // Text that does not end in a newline gives up the one before the line instead, and stays that way.
      const before = start > 0 && !written.text.endsWith("\n");
      const drop = before ? { path, start: start - 1, end } : { path, start, end: end + 1 };
      return { path, span: [start, end], prefix: `${key}: `, drop };
    });
  });
}
