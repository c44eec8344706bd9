/** Making changes to a process's settings, each in the syntax of the place where it goes. */
import { formatPath } from "../../kubernetes/json.js";
import { formatQuantity, parseQuantity } from "../../kubernetes/quantity.js";
import { OPTIONS } from "../../memory/options.js";
import { formatSize, GIB, KIB, MIB, roundUp } from "../../memory/size.js";
import { type FlinkProcess, LIMIT, REQUEST, type Setting, type Source } from "../../workloads/process.js";
import { settingOf } from "../../workloads/settings.js";
import type { Change, Remedy } from "../problem.js";
import type { Sizing } from "../sizing.js";

/** The image's file and the operator's defaults are not the user's to change here, only to override. */
export function isUsers(setting: Setting | undefined): setting is Setting {
  const kind = setting?.source.kind;
  return kind !== undefined && kind !== "image" && kind !== "defaults" && kind !== "derived";
}

export function assign({ process, settings }: Sizing, key: string, value: string): Change {
  const setting = settingOf(settings, key);
  return isUsers(setting) ? { setting, value } : { setting: addedSetting(process, key, value), value, added: true };
}

/** A FlinkDeployment's total belongs in its memory field. */
function addedSetting(process: FlinkProcess, key: string, value: string): Setting {
  const { memoryField, role } = process;
  return memoryField && key === OPTIONS[role].totalProcess.key
    ? { key, value, source: { kind: "resource" }, place: { path: memoryField } }
    : { key, value, source: addedSource(process) };
}

function addedSource({ route }: FlinkProcess): Source {
  switch (route?.kind) {
    case "configuration":
      return { kind: "configuration", name: formatPath(route.path) };
    case "arguments":
      return { kind: "argument", name: "the container's arguments" };
    case "properties":
      return { kind: "properties", name: "FLINK_PROPERTIES" };
    case "bitnami":
      return { kind: "variable", name: "the container's variables" };
    default:
      return { kind: "file", name: "Flink's configuration file" };
  }
}

/** A size as it is written for a setting: in a container's resources, `m` would be millibytes. */
export function spell(bytes: bigint, setting: Setting | undefined): string {
  if (setting?.key === LIMIT || setting?.place?.path.includes("resources")) return formatQuantity(bytes);
  if (bytes % MIB !== 0n && bytes % KIB === 0n) return `${bytes / KIB}k`;
  return bytes > 0n && bytes % GIB === 0n ? `${bytes / GIB}g` : formatSize(bytes);
}

export function assignSize(sizing: Sizing, key: string, bytes: bigint): Change {
  return assign(sizing, key, spell(bytes, assign(sizing, key, "").setting));
}

/** A request that equals the limit moves with it, so that the pod keeps its quality-of-service class. */
export function setLimit({ settings }: Sizing, bytes: bigint): Change[] {
  const limit = settingOf(settings, LIMIT);
  if (!limit) return [];
  const request = settingOf(settings, REQUEST);
  const requested = request && parseQuantity(request.value);
  const follows = request && (requested === parseQuantity(limit.value) || (requested ?? 0n) > bytes);
  return (follows ? [limit, request] : [limit]).map((setting) => ({ setting, value: formatQuantity(bytes) }));
}

export function dropping(...settings: (Setting | undefined)[]): Remedy[] {
  // A FlinkDeployment's memory field is changed, never dropped: another field would take its place.
  const droppable = settings.filter(isUsers).filter(({ source }) => source.kind !== "resource");
  return droppable.map((setting) => ({ kind: "drop", changes: [{ setting, value: undefined }] }));
}

/** The next size that a person would pick. */
export function roundSize(bytes: bigint): bigint {
  if (bytes <= 2n * GIB) return roundUp(bytes, 256n * MIB);
  return roundUp(bytes, bytes <= 8n * GIB ? 512n * MIB : GIB);
}

/** What a malformed size was meant to be: `2Gi`, `1.5g`, `"2g"`, or a bare `2048`. */
export function intendedSize(text: string): bigint | undefined {
  const [, amount, unit] = /^\W{0,3}(\d{1,9}(?:[.,]\d{1,6})?)\s*(?:([kmgt])|\W*$)/i.exec(text) ?? [];
  const number = Number(amount?.replace(",", "."));
  if (!(number > 0)) return undefined;
  const power = "kmgt".indexOf(unit?.toLowerCase() ?? (number < 64 ? "g" : "m")) + 1;
  return BigInt(Math.ceil(number * 1024 ** (power - 1))) * 1024n;
}
