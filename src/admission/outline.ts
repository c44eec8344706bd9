/** Reads only chosen parts of JSON, and only so much of each. */
import { PREFIX } from "../workloads/annotations.js";
import type { JsonReader } from "./json-reader.js";

/** Reads or skips one value. What has another shape than was expected is left out. */
export type Part = (reader: JsonReader) => unknown;

const MOST_ITEMS = 48;
/** More than fit in the 256 KiB that Kubernetes allows an object's annotations. */
const MOST_KEYS = 50_000;

export const scalar: Part = (reader) => reader.scalar();

function list(item: Part): Part {
  return (reader) => {
    if (!reader.isAtList) return void reader.skip();
    const items: unknown[] = [];
    for (const _ of reader.entries()) {
      if (items.push(item(reader)) < MOST_ITEMS) continue;
      reader.skipRest();
      break;
    }
    return items;
  };
}

export function map(parts: Readonly<Record<string, Part>>): Part {
  return (reader) => {
    if (!reader.isAtMap) return void reader.skip();
    const fields: Record<string, unknown> = {};
    let count = 0;
    for (const key of reader.entries()) {
      if (Object.hasOwn(parts, key) && !(key in fields)) fields[key] = parts[key]?.(reader);
      else reader.skip();
      if (++count < MOST_KEYS && reader.keys < 2 * MOST_KEYS) continue;
      reader.skipRest();
      break;
    }
    return fields;
  };
}

export function scalars(...names: string[]): Record<string, Part> {
  return Object.fromEntries(names.map((name) => [name, scalar]));
}

const metadata = map({
  ...scalars("name", "namespace", "deletionTimestamp"),
  labels: map(scalars("type", "app", "flink.apache.org/canary")),
  ownerReferences: list(map(scalars("kind", "controller"))),
  annotations: map(scalars(...["enforce", "ignore", "role", "container"].map((name) => PREFIX + name))),
});
const containers = list(
  map({ ...scalars("name", "image", "restartPolicy"), command: list(scalar), args: list(scalar) }),
);
const spec = { flinkVersion: scalar, containers, initContainers: containers };
const template = map({ metadata, spec: map(spec) });

/** Of an object that is too large to parse: what says whether it is Flink's, who made it, and what it asks for. */
export const outline: Part = map({
  ...scalars("apiVersion", "kind"),
  metadata,
  spec: map({ ...spec, template, jobTemplate: map({ spec: map({ template }) }) }),
});
