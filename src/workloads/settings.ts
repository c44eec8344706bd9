import { formatPath, type Path, under } from "../kubernetes/json.js";
import type { Resources } from "../kubernetes/schema.js";
import { printable } from "../memory/describe.js";
import { envKey } from "../memory/options.js";
import { formatSize } from "../memory/size.js";
import { parseOperatorMemory } from "./operator/units.js";
import { LIMIT, REQUEST, type Setting, type Source } from "./process.js";

const MARK = envKey("").charCodeAt(0);
const DOT = ".".charCodeAt(0);

/** Whether a key is one of Flink's, not one under which we file a variable, a flag or the limit. */
export function isFlinkKey(key: string): boolean {
  return key === "" || key.charCodeAt(0) !== MARK;
}

/** `a.b` is a parent of `a.b.c`, and not of `a.bc`. */
export function isParentKey(parent: string, child: string): boolean {
  return child.length > parent.length && child.charCodeAt(parent.length) === DOT && child.startsWith(parent);
}

/** Whether either key is a parent of the other. */
export function areNested(a: string, b: string): boolean {
  return a.length < b.length ? isParentKey(a, b) : isParentKey(b, a);
}

/** The configuration that Flink's resolver sees. */
export function toConfig(settings: readonly Setting[]): Map<string, string> {
  const config = new Map<string, string>();
  for (const { key, value, source } of settings) {
    const bytes = source.kind === "resource" ? parseOperatorMemory(value) : undefined;
    config.set(key, bytes === undefined ? value : formatSize(bytes));
  }
  return config;
}

export function settingOf(settings: readonly Setting[], key: string | undefined): Setting | undefined {
  // The hottest function of a review, and several times faster than `findLast`.
  for (let index = key === undefined ? -1 : settings.length - 1; index >= 0; index--) {
    if (settings[index]?.key === key) return settings[index];
  }
  return undefined;
}

/** Its value is kept outside the object, so it can change while the object stays as it is. */
export function isFromConfigMap({ source }: Setting): boolean {
  return source.configMap !== undefined || source.kind === "defaults";
}

export function fieldSetting(key: string, value: string | number, path: Path, source: Source = FIELD): Setting {
  return { key, value: String(value), source, place: { path } };
}

const FIELD: Source = { kind: "field" };

export function resourceSettings(resources: Resources, path: Path): Setting[] {
  const settings: Setting[] = [];
  const request = resources?.requests?.memory;
  const limit = resources?.limits?.memory;
  if (request) settings.push(fieldSetting(REQUEST, request, under(path, "requests", "memory")));
  // A limit of zero is no limit.
  if (limit && limit !== "0") settings.push(fieldSetting(LIMIT, limit, under(path, "limits", "memory")));
  return settings;
}

/** Where a setting was written, in words. */
export function whereIs({ source, place }: Setting): string {
  return printable(source.name ?? formatPath(place?.path ?? []));
}

/** The field or key that a user would search their manifest for. */
export function nameOf(setting: Setting): string {
  const { kind } = setting.source;
  if (kind === "field" || kind === "resource" || kind === "derived" || kind === "variable") return whereIs(setting);
  return isFlinkKey(setting.key) ? `${printable(setting.key.slice(0, 120))} in ${whereIs(setting)}` : whereIs(setting);
}
