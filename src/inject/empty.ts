/** Maps and lists that exist only to hold what we wrote go when it goes, unless they were there before. */
import { getAt, isObject, type JsonObject, type Path, setAt } from "../kubernetes/json.js";
import { toPointer } from "../kubernetes/patch.js";
import type { FlinkProcess } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";
import type { InjectionRecord } from "./record.js";

export type Empty = NonNullable<InjectionRecord["empty"]>;

function isEmpty(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return value === null || (isObject(value) && Object.keys(value).length === 0);
}

function holdersOf({ launcher, route, path, memoryField = [] }: FlinkProcess): Path[] {
  if (launcher !== "operator")
    return [
      [...path, "env"],
      [...path, "args"],
    ];
  // A repair may add the memory field, and the maps around it.
  const around = memoryField.slice(path.length).map((_, index) => memoryField.slice(0, -1 - index));
  return [...around, ...(route?.kind === "configuration" ? [route.path] : [])];
}

/** Every map or list that we may create, inner ones first. */
function holders({ processes, annotated }: Workload): Path[] {
  return [...processes.flatMap(holdersOf), [...annotated, "annotations"], annotated];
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
