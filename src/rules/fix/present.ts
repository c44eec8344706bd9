/** A fix as words, and as edits to the object. */
import type { Edit } from "../../kubernetes/edit.js";
import type { JsonObject } from "../../kubernetes/json.js";
import { printable } from "../../memory/describe.js";
import { bitnamiVariable } from "../../workloads/launch/bitnami.js";
import { type FlinkProcess, UNKNOWN } from "../../workloads/process.js";
import { isFlinkKey, nameOf, whereIs } from "../../workloads/settings.js";
import { addSettings, dropValue, setValue } from "../../workloads/write.js";
import type { Change } from "../problem.js";

export function describeChanges(changes: readonly Change[]): string {
  const phrases = changes.map(describeChange);
  return printable(
    phrases.length > 1 ? `${phrases.slice(0, -1).join(", ")} and ${phrases.at(-1)}` : (phrases[0] ?? ""),
  );
}

function describeChange({ setting, value, added, rename, summary }: Change): string {
  const { key, source } = setting;
  if (summary) return summary;
  if (rename) return `rename ${nameOf(setting)} to ${rename}`;
  if (value === undefined) return `remove ${nameOf(setting)}`;
  if (added && source.kind === "variable") return `add the variable ${bitnamiVariable(key)} with the value "${value}"`;
  if (!isFlinkKey(key) || source.kind === "resource" || source.kind === "variable")
    return `set ${whereIs(setting)} to "${value}"`;
  const line =
    source.kind === "argument"
      ? `-D${key}=${value}`
      : source.kind === "configuration"
        ? `${key}: "${value}"`
        : `${key}: ${value}`;
  return added ? `add ${line} to ${whereIs(setting)}` : `set ${line} in ${whereIs(setting)}`;
}

/** Undefined when a change belongs elsewhere, such as in a ConfigMap. */
export function editsFor(object: JsonObject, { route }: FlinkProcess, changes: readonly Change[]): Edit[] | undefined {
  const isEditable = ({ setting, value, added }: Change): boolean =>
    !!(added ? route : setting.place) && !value?.includes(UNKNOWN);
  if (!changes.every(isEditable)) return undefined;
  const additions = changes.flatMap(({ setting: { key, place }, value = "", rename }) =>
    !place || (rename && !place.span) ? [[rename ?? key, value] as const] : [],
  );
  return [...changes.flatMap(editInPlace), ...(route ? addSettings(object, route, additions) : [])];
}

/** A line is renamed where it stands. A map's key is dropped, and added under its new name. */
function editInPlace({ setting: { place }, value, rename }: Change): Edit[] {
  if (!place) return [];
  if (value === undefined || (rename && !place.span)) return [dropValue(place)];
  return [setValue(rename ? { ...place, prefix: `${rename}: ` } : place, value)];
}
