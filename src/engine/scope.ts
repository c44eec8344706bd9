/** What a create or an update may write, and what it may be denied for. */
import type { Policy } from "../workloads/annotations.js";
import type { Workload } from "../workloads/workload.js";
import { isRestartedAnyway } from "./update.js";

export interface Scope {
  /** `fresh`: from today's inputs. `earlier`: exactly what the old object had, which may be nothing. */
  readonly writes: "fresh" | "earlier" | "nothing";
  /** `new`: only the errors that the update brings in. */
  readonly denies: "all" | "new" | "nothing";
  /** Only what keeps the process from starting as it is written. */
  readonly onlyFatal: boolean;
}

export function scopeOf(workload: Workload, old: Workload | undefined, policy: Policy): Scope {
  const { shape, metadata } = workload;
  // The operator copies a blue/green child from its parent's template, injections included.
  if (isOwnedBy(workload, "FlinkBlueGreenDeployment"))
    return { writes: "nothing", denies: "nothing", onlyFatal: false };
  const terminating = !!metadata?.deletionTimestamp;
  // A pod cannot change, and a FlinkDeployment's job restarts for any change to its spec.
  const keeps =
    old && (shape === "pod" || (shape === "deployment" && (terminating || !isRestartedAnyway(workload, old))));
  return {
    writes: shape === "custom" ? "nothing" : keeps ? "earlier" : "fresh",
    denies: policy.enforce === "warn" || terminating ? "nothing" : old ? "new" : "all",
    // A denial would reach no person, and would keep a running workload from replacing its pods.
    onlyFatal: isControllerMade(workload),
  };
}

function isOwnedBy({ metadata }: Workload, owner: string): boolean {
  return !!metadata?.ownerReferences?.some(({ kind }) => kind === owner);
}

function isControllerMade(workload: Workload): boolean {
  const { shape, metadata, processes } = workload;
  const owners = metadata?.ownerReferences ?? [];
  // The operator and Flink do not mark themselves as the controller of what they own.
  if (processes.some(({ launcher }) => launcher === "sized")) return owners.length > 0;
  return isOwnedBy(workload, "CronJob") || (shape !== "deployment" && owners.some(({ controller }) => controller));
}
