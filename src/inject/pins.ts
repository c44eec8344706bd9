/** Pins are a closed set: with the object's own values they resolve to one plan, whatever the weaker layers hold. */
import type { Plan } from "../memory/model.js";
import { OPTIONS } from "../memory/options.js";
import { PINNED, pinOf } from "../memory/pins.js";
import { formatSize } from "../memory/size.js";
import type { Sizing } from "../rules/sizing.js";
import type { Route, Setting, Source } from "../workloads/process.js";
import { isFromConfigMap, settingOf } from "../workloads/settings.js";
import type { Entries } from "../workloads/write.js";

/** The layers that a setting added by each route wins over. */
const WEAKER: Readonly<Record<Route["kind"], readonly Source["kind"][]>> = {
  configuration: ["defaults"],
  arguments: ["image", "file", "properties", "variable"],
  properties: ["image", "file"],
  bitnami: ["image", "file"],
};

/** It stays as it is for as long as the object does. What an annotation declares of an image does not. */
function isObjectsOwn(setting: Setting): boolean {
  return (
    !isFromConfigMap(setting) &&
    !setting.source.changeable &&
    setting.source.kind !== "image" &&
    setting.source.kind !== "file"
  );
}

/**
 * Every size that the object does not itself set under its current key. An older spelling does not count, since the
 * current one would win over it from any layer. Undefined where the set cannot be closed.
 */
export function closedPins(sizing: Sizing, plan: Plan): Entries | undefined {
  const { route } = sizing.process;
  const { totalProcess } = OPTIONS[plan.role];
  const pins: [string, string][] = [];
  for (const option of [totalProcess, ...PINNED[plan.role]]) {
    const setting = settingOf(sizing.settings, option.key);
    const present = setting?.source.kind === "derived" ? undefined : setting;
    if (present && isObjectsOwn(present)) continue;
    if (!route || (present && !WEAKER[route.kind].includes(present.source.kind))) return undefined;
    if (collides(option.key, sizing)) return undefined;
    pins.push([
      option.key,
      option === totalProcess && !present ? formatSize(plan.memory.totalProcess) : pinOf(plan, option),
    ]);
  }
  return pins;
}

/** In nested YAML no key can be the parent of another, as a misspelt `taskmanager.memory.managed` would be of ours. */
export function collides(key: string, { process, settings }: Sizing): boolean {
  const isParent = (parent: string, child: string): boolean =>
    child.length > parent.length && child[parent.length] === "." && child.startsWith(parent);
  return process.nestsKeys && settings.some((other) => isParent(other.key, key) || isParent(key, other.key));
}
