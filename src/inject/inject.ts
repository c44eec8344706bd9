/** Writes injections into an object, with the annotations that tell of them. */
import { applyEdits, type Edit } from "../kubernetes/edit.js";
import { type JsonObject, under } from "../kubernetes/json.js";
import type { Plan } from "../memory/model.js";
import type { Sizing } from "../rules/sizing.js";
import { INJECTED, PLAN } from "../workloads/annotations.js";
import type { Workload } from "../workloads/workload.js";
import { injectionEdits, injectionFor } from "./injection.js";
import { type InjectionRecord, processId } from "./record.js";

/** A plan's sizes as JSON numbers, which are exact up to 8 PiB. */
function memoryAsNumbers({ memory }: Plan): Record<string, number> {
  const numbers: Record<string, number> = {};
  for (const component in memory) numbers[component] = Number(memory[component as keyof typeof memory]);
  return numbers;
}

/** Returns the same object if there is nothing to write. */
export function inject(
  { object, annotated }: Workload,
  sizings: readonly Sizing[],
  { empty, repairs }: Pick<InjectionRecord, "empty" | "repairs">,
): JsonObject {
  const record: InjectionRecord = { version: 1, processes: {}, empty, repairs };
  const plans: object[] = [];
  const edits: Edit[] = [];
  for (const sizing of sizings) {
    const { process, plan } = sizing;
    const injection = injectionFor(sizing);
    if (!plan || injection.size === 0) continue;
    const owned: Record<string, string> = {};
    for (const [key, value] of injection) owned[key] = value;
    record.processes[processId(process)] = owned;
    plans.push({ role: process.role, container: process.container, memory: memoryAsNumbers(plan) });
    edits.push(...injectionEdits(object, process, injection));
  }
  if (plans.length === 0 && !repairs) return object;
  const annotate = (name: string, value: unknown): Edit => ({
    path: under(annotated, "annotations", name),
    value: JSON.stringify(value),
  });
  edits.push(annotate(PLAN, plans), annotate(INJECTED, record));
  return applyEdits(object, edits);
}
