/** Pins are a closed set: with the object's own values they resolve to one plan, whatever the weaker layers hold. */
import type { Plan, Role } from "../memory/model.js";
import { OPTIONS, type SizeOption } from "../memory/options.js";
import { PINNED, pinOf } from "../memory/pins.js";
import { formatSize } from "../memory/size.js";
import type { Sizing } from "../rules/sizing.js";
import type { Route, Setting, Source } from "../workloads/process.js";
import { areNested, isFromConfigMap, settingOf } from "../workloads/settings.js";

/** The layers that a setting added by each route wins over. */
const WEAKER: Readonly<Record<Route["kind"], readonly Source["kind"][]>> = {
  configuration: ["defaults"],
  arguments: ["image", "file", "properties", "variable"],
  properties: ["image", "file"],
  bitnami: ["image", "file"],
};

/** The parent of each role's pins. A key can collide with a pin only if it is this key, or collides with it too. */
const SECTIONS: Readonly<Record<Role, string>> = { taskmanager: "taskmanager.memory", jobmanager: "jobmanager.memory" };

const SIZES: Readonly<Record<Role, readonly SizeOption[]>> = {
  taskmanager: [OPTIONS.taskmanager.totalProcess, ...PINNED.taskmanager],
  jobmanager: [OPTIONS.jobmanager.totalProcess, ...PINNED.jobmanager],
};

/** Whether a setting can change only with the object. What an annotation declares of an image changes with the image. */
function isObjectsOwn(setting: Setting): boolean {
  return (
    !isFromConfigMap(setting) &&
    !setting.source.changeable &&
    setting.source.kind !== "image" &&
    setting.source.kind !== "file"
  );
}

/** A total that we derived from the limit is written nowhere yet. */
function writtenSetting({ config, settings }: Sizing, key: string): Setting | undefined {
  const setting = config.has(key) ? settingOf(settings, key) : undefined;
  return setting?.source.kind === "derived" ? undefined : setting;
}

/**
 * Every size that the object does not itself set under its current key. An older spelling does not count, since the
 * current one would win over it from any layer. Undefined where the set cannot be closed.
 */
export function closedPins(sizing: Sizing, plan: Plan): Map<string, string> | undefined {
  const { route } = sizing.process;
  const section = SECTIONS[plan.role];
  const mayCollide = sizing.config.has(section) || collides(section, sizing);
  const pins = new Map<string, string>();
  for (const option of SIZES[plan.role]) {
    const { key } = option;
    const present = writtenSetting(sizing, key);
    if (present && isObjectsOwn(present)) continue;
    if (!route || (present && !WEAKER[route.kind].includes(present.source.kind))) return undefined;
    if (mayCollide && collides(key, sizing)) return undefined;
    const isNewTotal = option.component === "totalProcess" && !present;
    pins.set(key, isNewTotal ? formatSize(plan.memory.totalProcess) : pinOf(plan, option));
  }
  return pins;
}

/** In nested YAML no key can be the parent of another, as a misspelt `taskmanager.memory.managed` would be of ours. */
export function collides(key: string, { process, settings }: Sizing): boolean {
  if (!process.nestsKeys) return false;
  for (const other of settings) if (areNested(other.key, key)) return true;
  return false;
}
