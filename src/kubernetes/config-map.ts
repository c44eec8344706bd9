/** A ConfigMap's entries. Volumes get those of `data` and `binaryData`; variables get only those of `data`. */
import * as z from "zod/mini";
import { Metadata, parser, stringMap } from "./schema.js";

export type ConfigMapData = Readonly<Record<string, string | null | undefined>>;

/** Goes before the key of an entry from `binaryData`. No ConfigMap's own key can hold a slash. */
const BINARY = "binary/";

const parse = parser(z.object({ metadata: Metadata, data: stringMap, binaryData: stringMap }));

/** Throws `MalformedObject`. */
export function parseConfigMap(object: unknown): { metadata: Metadata; data: ConfigMapData } {
  const { metadata, data, binaryData } = parse(object, []);
  // One byte that is not UTF-8, even in a comment, makes kubectl store a whole file as binary.
  const decoded = Object.entries(binaryData ?? {}).map(([key, value]) => [
    BINARY + key,
    Buffer.from(value ?? "", "base64").toString(),
  ]);
  return { metadata, data: { ...data, ...Object.fromEntries(decoded) } };
}

export function variableIn(data: ConfigMapData | undefined, key: string): string | undefined {
  return data && Object.hasOwn(data, key) ? (data[key] ?? "") : undefined;
}

export function variablesIn(data: ConfigMapData | undefined): [name: string, value: string][] {
  return Object.entries(data ?? {}).flatMap(([key, value]) => (key.startsWith(BINARY) ? [] : [[key, value ?? ""]]));
}

export function fileIn(data: ConfigMapData | undefined, key: string): string | undefined {
  return variableIn(data, key) ?? variableIn(data, BINARY + key);
}

export function fileNamesIn(data: ConfigMapData): string[] {
  return Object.keys(data).map((key) => key.replace(BINARY, ""));
}
