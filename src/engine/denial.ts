/** Which errors are held against a request. The others are shown as warnings. */
import { usersProcesses } from "../inject/record.js";
import { runChecks } from "../rules/check.js";
import { errorsOf, type Problem, stopsProcess } from "../rules/problem.js";
import { asWritten, type Sizing } from "../rules/sizing.js";
import type { Policy } from "../workloads/annotations.js";
import { isFromConfigMap } from "../workloads/settings.js";
import type { Workload } from "../workloads/workload.js";
import { plan } from "./plan.js";
import { policyFor } from "./policy.js";
import type { Scope } from "./scope.js";
import { haveSameMemory, rolloutOf } from "./update.js";

export interface Request {
  readonly workload: Workload;
  /** Present for an update. */
  readonly old?: Workload;
  /** Mutation is over, so the object is judged as it stands. A template never is: its pods are mutated later. */
  readonly mutated?: boolean;
  /** Nothing is stored, so a ConfigMap sent just before has not changed either. */
  readonly dryRun?: boolean;
  /** Include `info` findings. */
  readonly advice?: boolean;
}

/** `index` is the process's place in the workload. */
export type Denies = (problem: Problem, sizing: Sizing, index: number) => boolean;

export function groundsForDenial({ workload, old, dryRun }: Request, scope: Scope, cluster: Policy): Denies {
  if (scope.denies === "nothing") return () => false;
  const cannotStart = once(() =>
    plan(workload.processes, asWritten(policyFor(workload, cluster))).map((sizing) =>
      errorsOf(sizing).some(stopsProcess),
    ),
  );
  const isNew = old && once(() => newErrors(workload, old, cluster));
  return (problem, sizing, index) => {
    if (dryRun && mayChangeWithConfigMap(problem, sizing)) return false;
    // Where injection would not resolve, the pod is left as written, so that is what has to start.
    if (scope.onlyFatal && !cannotStart()[index]) return false;
    return !isNew || isNew()(problem, sizing, index);
  };
}

function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

function newErrors(workload: Workload, old: Workload, cluster: Policy): Denies {
  const [now, before] = [usersProcesses(workload), usersProcesses(old)];
  const policy = policyFor(old, cluster);
  const isTemplate = workload.shape === "template";
  // A template's pods were injected all along. A FlinkDeployment runs as it was stored.
  const earlier = [plan(before, policy), ...(isTemplate ? [] : [plan(old.processes, asWritten(policy))])];
  const rollout = isTemplate ? rolloutOf(workload, old) : "none";
  return (problem, sizing, index) => {
    const process = now[index];
    if (!process || !haveSameMemory(process, before[index])) return true;
    // What the running pods read from the ConfigMap is not known. The pods that this update makes will read today's.
    const replacesPods = rollout === "change" || (rollout === "restart" && stopsProcess(problem));
    if (replacesPods && restsOnConfigMap(problem, sizing)) return true;
    return !earlier.some((sizings) => sizings[index]?.problems.some(({ rule }) => rule === problem.rule));
  };
}

/** Whether the error comes from what a ConfigMap holds, or lacks. */
export function restsOnConfigMap({ rule, setting }: Problem, { process, policy, siblings }: Sizing): boolean {
  if (rule === "invalid-config-file" || (setting && isFromConfigMap(setting))) return true;
  // An image's own file has a total, so a pod can lack one only under a mounted file.
  if (rule === "missing-total") return process.launcher !== "operator";
  const settings = process.settings.filter((each) => !isFromConfigMap(each));
  if (settings.length === process.settings.length) return false;
  return !runChecks({ ...process, settings }, policy, siblings).problems.some((other) => other.rule === rule);
}

/** A workload's own ConfigMap is usually applied with it, and any key added there could undo the error. */
function mayChangeWithConfigMap(problem: Problem, sizing: Sizing): boolean {
  const mountsOne = sizing.process.settings.some(({ source }) => source.configMap !== undefined);
  return (mountsOne && !problem.certain) || restsOnConfigMap(problem, sizing);
}
