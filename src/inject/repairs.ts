/** Repairs as steps that can be undone, and done again when a replace brings the mistake back. */
import { applyEdits } from "../kubernetes/edit.js";
import { equal, getAt, isObject, type JsonObject, type Path, setAt } from "../kubernetes/json.js";
import { diff, fromPointer } from "../kubernetes/patch.js";
import type { Repair } from "./record.js";

const FLINK_VARIABLE = /^(?:FLINK_\w+|JVM_ARGS|\w*JAVA\w*|TASK_MANAGER_NUMBER_OF_TASK_SLOTS)$/;

/** A forged repair must not reach past memory settings, and undo what another webhook put there. */
function isMemoryField(object: JsonObject, { path, was, value }: Repair): boolean {
  const text = path.join("/");
  if (/^spec\/(?:template\/spec\/)?flinkConfiguration\//.test(text)) return true;
  if (/\/(?:resource|resources\/(?:limits|requests))\/memory$/.test(text)) return true;
  if (/ontainers\/\d+\/(?:args|command)\/\d+$/.test(text)) return [was, value].every(isFlinkWord);
  if (/ontainers\/\d+\/env\/\d+\/value$/.test(text)) return isFlinkVariable(getAt(object, path.slice(0, -1)));
  return (
    /ontainers\/\d+\/env\/\d+$/.test(text) && [was, value].every((each) => each === undefined || isFlinkVariable(each))
  );
}

function isFlinkWord(word: unknown): boolean {
  return word === undefined || (typeof word === "string" && /^-D$|^-X|(?:task|job)manager\./.test(word));
}

function isFlinkVariable(entry: unknown): boolean {
  return isObject(entry) && FLINK_VARIABLE.test(String(entry.name));
}

/** The steps from one object to another, each down to a scalar or a variable. */
export function repairSteps(before: JsonObject, after: JsonObject): Repair[] {
  let current = before;
  return diff(before, after).flatMap((operation) => {
    const path = typedPath(current, fromPointer(operation.path));
    const was = operation.op === "add" ? undefined : (getAt(current, path) ?? undefined);
    const steps = leaves(path, was, operation.op === "remove" ? undefined : operation.value);
    current = steps.reduce((object, step) => move(object, step.path, step.was, step.value), current);
    return steps;
  });
}

function typedPath(object: JsonObject, steps: readonly string[]): (string | number)[] {
  const path: (string | number)[] = [];
  for (const step of steps) path.push(Array.isArray(getAt(object, path)) ? Number(step) : step);
  return path;
}

/** A new map or list is recorded by its members. */
function leaves(path: (string | number)[], was: unknown, value: unknown): Repair[] {
  if (Array.isArray(value)) return value.flatMap((item, index) => leaves([...path, index], undefined, item));
  if (isObject(value) && typeof path.at(-1) === "string") {
    return Object.entries(value).flatMap(([key, item]) => leaves([...path, key], undefined, item));
  }
  return [{ path, was, value } as Repair];
}

/** Puts `to` in the place of `from`, if `from` is what stands there. */
function move(object: JsonObject, path: Path, from: unknown, to: unknown): JsonObject {
  const index = path.at(-1);
  const list = path.slice(0, -1);
  const parent = getAt(object, list) ?? undefined;
  if (typeof index !== "number") {
    const fits = isObject(parent) || (parent === undefined && list.at(-1) === "flinkConfiguration");
    return fits && equal(getAt(object, path), from) ? setAt(object, path, to) : object;
  }
  const items = parent ?? [];
  if (!Array.isArray(items) || index < 0 || index > items.length || !isObject(getAt(object, list.slice(0, -1))))
    return object;
  if (from !== undefined) return equal(items[index], from) ? setAt(object, path, to) : object;
  const present = to === undefined || (to !== "-D" && items.some((item) => equal(item, to)));
  return present ? object : applyEdits(object, [{ path: list, start: index, end: index, insert: [to] }]);
}

export function undoRepairs(object: JsonObject, repairs: readonly Repair[]): JsonObject {
  return repairs.reduceRight(
    (current, step) => (isMemoryField(current, step) ? move(current, step.path, step.value, step.was) : current),
    object,
  );
}

export function redoRepairs(object: JsonObject, repairs: readonly Repair[]): JsonObject {
  return repairs.reduce(
    (current, step) => (isMemoryField(current, step) ? move(current, step.path, step.was, step.value) : current),
    object,
  );
}
