/** A fix's changes, made in the text that a ConfigMap holds. */
import { getAt, isObject, type JsonObject, type Path, setAt } from "../kubernetes/json.js";
import type { Change } from "../rules/problem.js";
import { flatten } from "../workloads/config/flatten.js";
import type { Setting, Source } from "../workloads/process.js";
import { parseDocument, SyntaxFault } from "./document.js";
import { rewrite } from "./rewrite.js";

/** `source` is that of the setting, or for a new one that of the file to add it to. Undefined if it is not found. */
export function changeConfigMap(configMap: JsonObject, source: Source, change: Change): JsonObject | undefined {
  const entries = Object.entries(isObject(configMap.data) ? configMap.data : {});
  const words = source.name?.split(" ") ?? [];
  const named = entries.filter(([key]) => words.includes(key));
  // A variable may take its value from an entry of another name.
  const edited = (named.length > 0 ? named : entries).flatMap(([key, text]) => {
    const after = typeof text === "string" ? changeEntry(text, source, change) : undefined;
    return after ? [setAt(configMap, ["data", key], after.text)] : [];
  });
  return edited.length === 1 ? edited[0] : undefined;
}

/** A `text` of undefined removes the entry. */
function changeEntry(text: string, { kind }: Source, change: Change): { text: string | undefined } | undefined {
  const { setting, value, added, rename } = change;
  if (kind === "variable") return text === setting.value && !rename ? { text: value } : undefined;
  const edited = added ? withLine(text, setting.key, value) : (changeLine(text, change) ?? changeNested(text, change));
  return edited === undefined ? undefined : { text: edited };
}

function withLine(text: string, key: string, value: string | undefined): string {
  const line = `${/^ *(?=[^\s#-])/m.exec(text)?.[0] ?? ""}${key}: ${value}`;
  return text === "" || text.endsWith("\n") ? `${text}${line}\n` : `${text}\n${line}`;
}

/** Changes the last `key: value` line that gives the setting, and keeps its spacing, quotes and comment. */
function changeLine(text: string, { setting, value, rename }: Change): string | undefined {
  const lines = text.split(/(?<=\n)/);
  for (let index = lines.length - 1; index >= 0; index--) {
    const line = lines[index] ?? "";
    const span = valueSpan(line, setting);
    if (!span) continue;
    const head = line.slice(0, span.start).replace(setting.key, () => rename ?? setting.key);
    return lines.with(index, value === undefined ? "" : head + value + line.slice(span.end)).join("");
  }
  return undefined;
}

function valueSpan(line: string, { key, value }: Setting): { start: number; end: number } | undefined {
  const colon = line.indexOf(":");
  if (colon < 0 || line.slice(0, colon).trim() !== key) return undefined;
  const rest = line.slice(colon + 1).trim();
  const start = line.indexOf(rest, colon + 1);
  const squeezed = (each: string): string => each.replace(/\s/g, "");
  // Depending on who reads the line, a comment or quotes are part of the value or not.
  const whole = [rest, rest.split("#", 1)[0]?.trimEnd() ?? ""].find((each) => squeezed(each) === squeezed(value));
  if (whole !== undefined) return { start, end: start + whole.length };
  const isQuoted = ['"', "'"].some((quote) => rest.startsWith(quote + value + quote));
  return isQuoted ? { start: start + 1, end: start + 1 + value.length } : undefined;
}

function changeNested(text: string, { setting, value, rename }: Change): string | undefined {
  const root = parseOrNothing(text);
  if (!isObject(root)) return undefined;
  const leaf = flatten(root).findLast(({ key }) => key === setting.key);
  if (!leaf) return undefined;
  const typed = String(Number(value)) === value ? Number(value) : value;
  const moved = rename ? setAt(without(root, leaf.path), [rename], typed) : undefined;
  const result = rewrite(
    text,
    moved ?? (value === undefined ? without(root, leaf.path) : setAt(root, leaf.path, typed)),
  );
  return result.exact ? result.text : undefined;
}

function parseOrNothing(text: string): unknown {
  try {
    return parseDocument(text).root?.value;
  } catch (error) {
    if (error instanceof SyntaxFault) return undefined;
    throw error;
  }
}

/** Takes out a key, and the maps that held nothing else. */
function without(root: JsonObject, path: Path): JsonObject {
  const parent = path.slice(0, -1);
  const isLast = parent.length > 0 && Object.keys(getAt(root, parent) as JsonObject).length === 1;
  return isLast ? without(root, parent) : setAt(root, path, undefined);
}
