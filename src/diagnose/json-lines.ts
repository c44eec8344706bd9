/** The text of a JSON log record, whichever layout wrote it. */
import { isObject, type JsonObject } from "../kubernetes/json.js";

/** A runtime or kubectl may put a time and a pod's name before the record. */
const LONGEST_PREFIX = 200;
const DEEPEST = 24;
/** Where layouts keep an exception's class apart from its message. */
const EXCEPTION_FIELDS = [
  ["name", "message"],
  ["class", "message"],
  ["type", "message"],
  ["className", "message"],
  ["exceptionType", "message"],
  ["exception_class", "exception_message"],
  ["error.type", "error.message"],
] as const;

export function parseRecord(line: string): JsonObject | undefined {
  const start = line.endsWith("}") ? line.indexOf("{") : -1;
  if (start < 0 || start > LONGEST_PREFIX || !/(?:^|[\dZFP\]] )$/.test(line.slice(0, start))) return undefined;
  try {
    return JSON.parse(line.slice(start));
  } catch {
    return undefined;
  }
}

/** Every string in it, a line at a time, with exceptions as Java prints them. */
export function linesOf(value: unknown, lines: string[] = [], depth = 0): string[] {
  if (typeof value === "string") for (const line of value.split("\n")) lines.push(line.trimEnd());
  if (typeof value !== "object" || value === null || depth > DEEPEST) return lines;
  if (isObject(value)) {
    for (const [name, message] of EXCEPTION_FIELDS) {
      const [type, text] = [value[name], value[message]];
      if (typeof type === "string" && typeof text === "string") linesOf(`${type}: ${text}`, lines);
    }
  }
  for (const each of Object.values(value)) linesOf(each, lines, depth + 1);
  return lines;
}
