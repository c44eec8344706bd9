/** Takes back what a record owns, and leaves the object as its user wrote it. */
import { applyEdits, type Edit } from "../kubernetes/edit.js";
import { getAt, type JsonObject, setAt } from "../kubernetes/json.js";
import { INJECTED, PLAN } from "../workloads/annotations.js";
import type { Setting } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";
import { dropValue } from "../workloads/write.js";
import { pruneHolders } from "./empty.js";
import { annotationOf, type InjectionRecord, ownedSettings, recordsOf } from "./record.js";
import { undoRepairs } from "./repairs.js";

/** Returns the same object if there is nothing to take. */
export function strip(workload: Workload, records: readonly InjectionRecord[] = recordsOf(workload)): JsonObject {
  const { object } = workload;
  const annotations = [INJECTED, PLAN].filter((name) => annotationOf(workload, name) !== undefined);
  if (annotations.length === 0 && records.length === 0) return object;
  const owned = workload.processes.flatMap((process) => ownedSettings(process, records));
  // Two processes of one container would own the same text twice.
  const drops = new Map(
    owned.flatMap(({ place }) => (place ? dropValue(place) : [])).map((edit) => [JSON.stringify(edit), edit]),
  );
  const edits: Edit[] = [
    ...drops.values(),
    ...annotations.map((name) => ({ path: [...workload.annotated, "annotations", name], value: undefined })),
  ];
  const uninjected = withoutEmptyProperties(applyEdits(object, edits), owned);
  // Repairs came first, so they are undone last.
  const original = undoRepairs(uninjected, records[0]?.repairs ?? []);
  return original === object
    ? object
    : pruneHolders(original, workload, Object.assign({}, ...records.map(({ empty }) => empty)));
}

function withoutEmptyProperties(object: JsonObject, owned: readonly Setting[]): JsonObject {
  const lists = owned.flatMap(({ source, place }) =>
    source.kind === "properties" && place ? [place.path.slice(0, -2)] : [],
  );
  return lists.reduce((current, path) => {
    const variables = getAt(current, path) as JsonObject[];
    const kept = variables.filter(({ name, value }) => name !== "FLINK_PROPERTIES" || value !== "");
    return kept.length < variables.length ? setAt(current, path, kept) : current;
  }, object);
}
