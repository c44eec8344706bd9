/** A role's `resource` and `resources` fields, and how they stand to a process size in `flinkConfiguration`. */
import { type Path, under } from "../../kubernetes/json.js";
import type { Role } from "../../memory/model.js";
import { envKey, OPTIONS } from "../../memory/options.js";
import { parseSize } from "../../memory/size.js";
import type { FlinkProcess, Ignored, Setting, Source } from "../process.js";
import { fieldSetting, nameOf, settingOf, whereIs } from "../settings.js";
import type { RoleSpec } from "./schema.js";
import { parseOperatorMemory } from "./units.js";

/** The limit in `resources`, beside a request. It sizes nothing: the operator turns the pair into a limit factor. */
export const FACTOR_LIMIT = envKey("factor-limit");

const RESOURCE: Source = { kind: "resource" };

/** Any entry in `resources`, even CPU alone, switches `resource` off. */
function usesResources(spec: RoleSpec): boolean {
  const resources = spec?.resources;
  return !!resources && Object.keys({ ...resources.requests, ...resources.limits }).length > 0;
}

/** Where the role's memory belongs, whether or not it is set. */
export function memoryField(spec: RoleSpec, path: Path): Path {
  return usesResources(spec) ? [...path, "resources", "requests", "memory"] : under(path, "resource", "memory");
}

/** The total first, if there is one. */
export function readResources(spec: RoleSpec, path: Path, role: Role, ignored: Ignored[]): Setting[] {
  const total = (value: string | number | null | undefined, ...field: string[]): Setting[] =>
    value === undefined || value === null
      ? []
      : [fieldSetting(OPTIONS[role].totalProcess.key, value, [...path, ...field], RESOURCE)];
  const { requests, limits } = spec?.resources ?? {};
  const deprecated = total(spec?.resource?.memory, "resource", "memory");
  if (!usesResources(spec)) return deprecated;
  for (const setting of deprecated) {
    ignored.push({
      setting,
      rule: "overridden-setting",
      reason: "any entry in resources switches all of resource off",
    });
  }
  const request = total(requests?.memory, "resources", "requests", "memory");
  const limit = total(limits?.memory, "resources", "limits", "memory");
  if (request.length === 0) return limit;
  return [
    ...request,
    ...limit.map((setting): Setting => ({ ...setting, key: FACTOR_LIMIT, source: { kind: "field" } })),
  ];
}

/** The process size in `flinkConfiguration`, if a memory field says otherwise. */
export function rivalTotal(configuration: readonly Setting[], resource: Setting | undefined): Setting | undefined {
  const setting = settingOf(configuration, resource?.key);
  return setting && resource && parseSize(setting.value) !== parseOperatorMemory(resource.value) ? setting : undefined;
}

/** The field wins, unless memory tuning is switched on: then the operator copies the key into the field. */
export function loserOf(resource: Setting, rival: Setting, tuning: boolean): Ignored {
  const [setting, reason] = tuning
    ? [resource, `with memory tuning switched on, the operator overwrites it with ${nameOf(rival)}`]
    : [rival, `the operator overwrites it with ${whereIs(resource)}`];
  return { setting, rule: "overridden-setting", reason };
}

/** Whether memory tuning has put a key in the place of the memory field. */
export function isTotalTuned({ settings, role }: FlinkProcess): boolean {
  const total = settingOf(settings, OPTIONS[role].totalProcess.key);
  return total?.source.kind === "configuration" && settings.some(({ source }) => source.kind === "resource");
}
