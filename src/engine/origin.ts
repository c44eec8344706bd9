import type { Workload } from "../workloads/workload.js";

/** A controller made it, so a denial would reach no person, and would keep a running workload from replacing its pods. */
export function isControllerMade({ shape, metadata, processes }: Workload): boolean {
  const owners = metadata?.ownerReferences ?? [];
  if (owners.some(({ kind }) => kind === "CronJob")) return true;
  // The operator and Flink do not mark themselves as the controller of what they own.
  if (processes.some(({ launcher }) => launcher === "sized")) return owners.length > 0;
  return shape === "pod" && owners.some(({ controller }) => controller);
}

/** The operator copies it from its parent's template, injections included, and without the parent's annotations. */
export function isBlueGreenChild({ metadata }: Workload): boolean {
  return !!metadata?.ownerReferences?.some(({ kind }) => kind === "FlinkBlueGreenDeployment");
}
