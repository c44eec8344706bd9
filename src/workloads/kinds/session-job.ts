/** A FlinkSessionJob runs on a cluster that has already started, so no key of its own can size a process. */
import { getAt, isObject, type Path } from "../../kubernetes/json.js";
import { quote } from "../../memory/describe.js";
import { RESOLVER_KEYS, TASK_MANAGER } from "../../memory/options.js";
import type { AnnotationProblem } from "../annotations.js";
import { flatten } from "../config/flatten.js";

function sizesProcess(key: string): boolean {
  // These change no size: they say how a TaskManager is shared out.
  if (key === TASK_MANAGER.consumerWeights.key || key === TASK_MANAGER.slots.key) return false;
  return (
    /^(?:task|job)manager\.memory\./.test(key) ||
    RESOLVER_KEYS.taskmanager.has(key) ||
    RESOLVER_KEYS.jobmanager.has(key)
  );
}

export function sessionJobProblems(spec: unknown, at: Path): AnnotationProblem[] {
  const configuration = getAt(spec, ["flinkConfiguration"]);
  const leaves = isObject(configuration) ? flatten(configuration, [...at, "flinkConfiguration"]) : [];
  const [first, ...others] = leaves.filter(({ key }) => sizesProcess(key));
  if (!first) return [];
  const keys = others.length > 0 ? `${quote(first.key)} and ${others.length} more have` : `${quote(first.key)} has`;
  const message = `${keys} no effect on a FlinkSessionJob: set memory in the FlinkDeployment of its session cluster`;
  return [{ rule: "overridden-setting", path: first.path, message }];
}
