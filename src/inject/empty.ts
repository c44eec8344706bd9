/** Maps and lists that exist only to hold what we wrote go when it goes, unless they were there before. */
import { getAt, isObject, type JsonObject, type Path, setAt, under } from "../kubernetes/json.js";
import { toPointer } from "../kubernetes/patch.js";
import type { FlinkProcess } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";
import type { InjectionRecord } from "./record.js";

export type Empty = NonNullable<InjectionRecord["empty"]>;

function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  if (!isObject(value)) return value === null;
  for (const _ in value) return false;
  return true;
}

function holdersOf({ launcher, route, path, memoryField = [] }: FlinkProcess): Path[] {
  if (launcher !== "operator") return [under(path, "env"), under(path, "args")];
  // A repair may add the memory field, and the maps around it.
  const around: Path[] = [];
  for (let length = memoryField.length - 1; length >= path.length; length--) around.push(memoryField.slice(0, length));
  if (route?.kind === "configuration") around.push(route.path);
  return around;
}

/** Every map or list that we may create, inner ones first. */
function holders({ processes, annotated }: Workload): Path[] {
  const paths: Path[] = [];
  for (const process of processes) paths.push(...holdersOf(process));
  paths.push(under(annotated, "annotations"), annotated);
  return paths;
}

export function emptyHolders(workload: Workload): Empty | undefined {
  const { object } = workload;
  const found = holders(workload).filter((path) => isEmpty(getAt(object, path)));
  return found.length > 0
    ? Object.fromEntries(found.map((path) => [toPointer(path), getAt(object, path) as Empty[string]]))
    : undefined;
}

/** Removes the holders that stripping has emptied. */
export function pruneHolders(stripped: JsonObject, workload: Workload, empty: Empty): JsonObject {
  return holders(workload).reduce((object, path) => {
    const value = getAt(object, path);
    return isEmpty(value) && value !== getAt(workload.object, path)
      ? setAt(object, path, getAt(empty, [toPointer(path)]))
      : object;
  }, stripped);
}
