/** Repairs as steps that can be undone, and done again when a replace brings the mistake back. */
import { applyEdits, type Edit, inOrder } from "../kubernetes/edit.js";
import { equal, getAt, isObject, type JsonObject, setAt } from "../kubernetes/json.js";
import type { Repair } from "./record.js";

type Run = string | readonly unknown[];

const FLINK_VARIABLE = /^(?:FLINK_\w+|JVM_ARGS|\w*JAVA\w*|TASK_MANAGER_NUMBER_OF_TASK_SLOTS)$/;
const FLINK_ARGUMENT = /^$|^[\s"']*(?:-[DX]|(?:task|job)manager\.)/;

/** Makes the edits, and notes what each took away. */
export function applyRepair(object: JsonObject, edits: readonly Edit[]): { object: JsonObject; steps: Repair[] } {
  let current = object;
  const steps = inOrder(edits).map((edit) => {
    const before = getAt(current, edit.path);
    current = applyEdits(current, [edit]);
    if (!("start" in edit)) return { path: edit.path, was: before, value: edit.value };
    const run = (before ?? []) as Run;
    return {
      path: edit.path,
      at: edit.start,
      was: run.slice(edit.start, edit.end),
      value: edit.insert ?? run.slice(0, 0),
    };
  });
  return { object: current, steps: steps as Repair[] };
}

export function undoRepairs(object: JsonObject, repairs: readonly Repair[]): JsonObject {
  return redoRepairs(
    object,
    repairs.toReversed().map((step) => ({ ...step, was: step.value, value: step.was })),
  );
}

/** A step is taken only where the object still holds what it started from. */
export function redoRepairs(object: JsonObject, repairs: readonly Repair[]): JsonObject {
  return repairs.reduce((current, step) => {
    if (!isMemoryField(current, step)) return current;
    return step.at === undefined ? assign(current, step) : splice(current, step, step.at);
  }, object);
}

/** A forged repair must not reach past memory settings, and undo what another webhook put there. */
function isMemoryField(object: JsonObject, { path, was, value }: Repair): boolean {
  const text = path.join("/");
  const members = [was, value].flat();
  if (/^spec\/(?:template\/spec\/)?flinkConfiguration\//.test(text)) return true;
  if (/\/(?:resource|resources\/(?:limits|requests))\/memory$/.test(text)) return true;
  if (/ontainers\/\d+\/env\/\d+\/value$/.test(text)) return isFlinkVariable(getAt(object, path.slice(0, -1)));
  if (/ontainers\/\d+\/env$/.test(text)) return members.every(isFlinkVariable);
  return (
    /ontainers\/\d+\/(?:args|command)(?:\/\d+)?$/.test(text) &&
    members.every((word) => typeof word === "string" && FLINK_ARGUMENT.test(word))
  );
}

function isFlinkVariable(entry: unknown): boolean {
  return isObject(entry) && typeof entry.name === "string" && FLINK_VARIABLE.test(entry.name);
}

function assign(object: JsonObject, { path, was, value }: Repair): JsonObject {
  const parent = getAt(object, path.slice(0, -1)) ?? (path.at(-2) === "flinkConfiguration" ? {} : undefined);
  const fits = isObject(parent) || (Array.isArray(parent) && was !== undefined);
  return fits && equal(getAt(object, path), was) ? setAt(object, path, value) : object;
}

function splice(object: JsonObject, { path, was, value }: Repair, at: number): JsonObject {
  const run = getAt(object, path) ?? (isObject(getAt(object, path.slice(0, -1))) ? [] : undefined);
  const isRun = typeof run === "string" ? (each: unknown): boolean => typeof each === "string" : Array.isArray;
  if (![run, was, value].every(isRun)) return object;
  const [whole, from, to] = [run, was, value] as [Run, Run, Run];
  const holds = (part: Run): boolean => at <= whole.length && equal(whole.slice(at, at + part.length), part);
  // An insertion starts from nothing, so it is told to be done already by what it would insert.
  if (!holds(from) || (from.length === 0 && holds(to))) return object;
  return applyEdits(object, [{ path, start: at, end: at + from.length, insert: to }]);
}
