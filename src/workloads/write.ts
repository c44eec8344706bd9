/** Settings back into an object: the edits that change one, drop one, or add some by a route. */
import type { Edit } from "../kubernetes/edit.js";
import { getAt, type JsonObject, type Path, under } from "../kubernetes/json.js";
import { bitnamiVariable } from "./launch/bitnami.js";
import type { Insertion, JvmRoute, Place, Route } from "./process.js";

export type Entries = readonly (readonly [key: string, value: string])[];

export function setValue({ path, span, prefix = "" }: Place, value: string): Edit {
  return span ? { path, start: span[0], end: span[1], insert: prefix + value } : { path, value: prefix + value };
}

export function dropValue({ path, drop }: Place): Edit {
  return drop ?? { path, value: undefined };
}

/** Keys and values are ours, never the user's, so none of them needs quoting for a shell. */
export function addSettings(object: JsonObject, route: Route, entries: Entries): Edit[] {
  if (entries.length === 0) return [];
  switch (route.kind) {
    case "configuration":
      return entries.map(([key, value]) => ({ path: under(route.path, key), value }));
    case "arguments": {
      const words = route.split
        ? entries.flatMap(([key, value]) => ["-D", `${key}=${value}`])
        : entries.map(([key, value]) => `-D${key}=${value}`);
      return [insertWords(route.insertion, words)];
    }
    case "properties":
      return [appendProperties(object, route.container, entries.map(([key, value]) => `${key}: ${value}`).join("\n"))];
    case "bitnami":
      return [
        appendVariables(
          object,
          route.container,
          entries.map(([key, value]) => [bitnamiVariable(key), value]),
        ),
      ];
  }
}

export function addJvmOptions(object: JsonObject, route: JvmRoute, options: readonly string[]): Edit[] {
  if (options.length === 0) return [];
  if (route.kind === "command") return [insertWords(route.insertion, options)];
  if (route.kind === "configuration") return [{ path: under(route.path, route.key), value: options.join(" ") }];
  return [appendVariables(object, route.container, [["JVM_ARGS", options.join(" ")]])];
}

function insertWords({ path, at, inScript }: Insertion, words: readonly string[]): Edit {
  return { path, start: at, end: at, insert: inScript ? ` ${words.join(" ")}` : words };
}

function variablesOf(object: JsonObject, container: Path): readonly JsonObject[] {
  return (getAt(object, under(container, "env")) as JsonObject[] | null | undefined) ?? [];
}

function appendVariables(object: JsonObject, container: Path, variables: Entries): Edit {
  const end = variablesOf(object, container).length;
  return {
    path: under(container, "env"),
    start: end,
    end,
    insert: variables.map(([name, value]) => ({ name, value })),
  };
}

function appendProperties(object: JsonObject, container: Path, lines: string): Edit {
  const variables = variablesOf(object, container);
  const index = variables.findLastIndex(({ name }) => name === "FLINK_PROPERTIES");
  if (index < 0) return appendVariables(object, container, [["FLINK_PROPERTIES", `${lines}\n`]]);
  const text = String(variables[index]?.value);
  // Whether the text ends in a newline is kept, so that taking the lines out again restores it exactly.
  const insert = text === "" || text.endsWith("\n") ? `${lines}\n` : `\n${lines}`;
  return { path: [...container, "env", index, "value"], start: text.length, end: text.length, insert };
}
