/** Writes injections into an object, with the annotations that tell of them. */
import { applyEdits } from "../kubernetes/edit.js";
import type { JsonObject } from "../kubernetes/json.js";
import type { Plan } from "../memory/model.js";
import type { Assessment } from "../rules/assess.js";
import { INJECTED, PLAN } from "../workloads/annotations.js";
import type { Workload } from "../workloads/workload.js";
import { injectionEdits, injectionFor } from "./injection.js";
import { type InjectionRecord, processId } from "./record.js";

/** A plan's sizes as JSON numbers, which are exact up to 8 PiB. */
function memoryAsNumbers({ memory }: Plan): Record<string, number> {
  const numbers: Record<string, number> = {};
  for (const [component, bytes] of Object.entries(memory)) numbers[component] = Number(bytes);
  return numbers;
}

/** Returns the same object if there is nothing to write. */
export function inject(
  object: JsonObject,
  workload: Workload,
  assessments: readonly Assessment[],
  history: Pick<InjectionRecord, "empty" | "repairs">,
): JsonObject {
  const injected = assessments
    .map((assessment) => ({ ...assessment.sizing, injection: injectionFor(assessment) }))
    .filter(({ injection }) => injection.size > 0);
  if (injected.length === 0 && !history.repairs) return object;
  const processes = Object.fromEntries(
    injected.map(({ process, injection }) => [processId(process), Object.fromEntries(injection)]),
  );
  const record: InjectionRecord = { version: 1, processes, ...history };
  const plans = injected.map(({ process: { role, container }, plan }) => ({
    role,
    container,
    memory: plan && memoryAsNumbers(plan),
  }));
  const annotations = [...workload.annotated, "annotations"];
  return applyEdits(object, [
    ...injected.flatMap(({ process, injection }) => injectionEdits(object, process, injection)),
    { path: [...annotations, PLAN], value: JSON.stringify(plans) },
    { path: [...annotations, INJECTED], value: JSON.stringify(record) },
  ]);
}
