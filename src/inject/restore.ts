/** Puts an earlier object's injections back exactly: any other text would restart a job, or be refused for a pod. */
import { applyEdits } from "../kubernetes/edit.js";
import { equal, getAt, type JsonObject, setAt } from "../kubernetes/json.js";
import { INJECTED, PLAN } from "../workloads/annotations.js";
import type { Workload } from "../workloads/workload.js";
import { annotationOf, ownedSettings, recordsOf } from "./record.js";
import { redoRepairs } from "./repairs.js";
import { strip } from "./strip.js";

/** `stripped` is the workload's object without injections. */
export function restore(workload: Workload, stripped: JsonObject, old: Workload): JsonObject {
  const restored = workload.shape === "pod" ? restorePod(workload.object, stripped, old) : restoreSpec(stripped, old);
  return [PLAN, INJECTED].reduce((current, name) => {
    const [path, value] = [[...workload.annotated, "annotations", name], annotationOf(old, name)];
    return value === getAt(current, path) ? current : setAt(current, path, value);
  }, restored);
}

function restoreSpec(stripped: JsonObject, old: Workload): JsonObject {
  const records = recordsOf(old);
  const owned = old.processes.flatMap((process) => ownedSettings(process, records));
  const keys = owned.flatMap(({ place, source, value }) =>
    place && source.kind === "configuration" ? { path: place.path, value } : [],
  );
  return applyEdits(redoRepairs(stripped, records[0]?.repairs ?? []), keys);
}

/** A pod's command and environment cannot change, so applying its manifest again has to arrive at the same ones. */
function restorePod(object: JsonObject, stripped: JsonObject, old: Workload): JsonObject {
  const before = strip(old);
  const fields = old.processes.flatMap(({ path }) =>
    ["command", "args", "env", "resources"].map((field) => [...path, field]),
  );
  return fields.reduce((current, path) => {
    const unchanged = equal(getAt(stripped, path), getAt(before, path));
    const value = getAt(old.object, path);
    return unchanged && !equal(getAt(current, path), value) ? setAt(current, path, value) : current;
  }, object);
}
