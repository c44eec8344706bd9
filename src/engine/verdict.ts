/** A planned object's problems as findings, each with the severity that this request gives it. */
import { type Injection, injectionFor } from "../inject/injection.js";
import { notesOn, withAssumptions } from "../inject/notes.js";
import { isSilenced, severityOf } from "../rules/catalog.js";
import { adviceOn, checkProcess } from "../rules/check.js";
import { errorsOf, isError, type Problem } from "../rules/problem.js";
import type { Sizing } from "../rules/sizing.js";
import { INJECTED, type Policy } from "../workloads/annotations.js";
import type { FlinkProcess } from "../workloads/process.js";
import type { Workload } from "../workloads/workload.js";
import { type Denies, groundsForDenial, type Request, restsOnConfigMap } from "./denial.js";
import { annotationFinding, type Finding, patcherFor, toFinding } from "./finding.js";
import type { Pins } from "./plan.js";
import { annotationProblems, policyFor } from "./policy.js";
import { resizeFindings } from "./resize.js";
import type { Scope } from "./scope.js";

export interface Verdict {
  readonly allowed: boolean;
  readonly findings: readonly Finding[];
  readonly sizings: readonly Sizing[];
  /** What each process gets. It is worked out for the advice, and kept so that a report need not do so again. */
  readonly injections?: ReadonlyMap<Sizing, Injection>;
}

export interface Planned {
  /** The one that the sizings speak of: the object given, or that without injections and with repairs. */
  readonly workload: Workload;
  /** One for each Flink process. Empty when a mutation only puts back what was there. */
  readonly sizings: readonly Sizing[];
  /** What `flink-memory/repair` changed. */
  readonly repairs: readonly Finding[];
  /** Of an object that is judged as it stands. */
  readonly pins?: Pins;
}

const MOST_WARNINGS = 20;

export function verdictOn(request: Request, planned: Planned, scope: Scope, cluster: Policy): Verdict {
  const { old, advice, mutated } = request;
  const { workload, sizings } = planned;
  const policy = policyFor(workload, cluster);
  const patcher = patcherFor(request.workload.object, workload);
  const enforced = scope.denies !== "nothing";
  if (old && workload.shape === "pod") {
    return verdictOf(resizeFindings(patcher, sizings, enforced ? "error" : "warning"), sizings);
  }
  const findings = planned.repairs.slice();
  for (const problem of annotationProblems(workload, policy)) {
    const stands = enforced && !scope.onlyFatal && !old?.problems.some(({ message }) => message === problem.message);
    findings.push(annotationFinding(patcher, problem, stands ? severityOf(problem.rule) : "warning"));
  }
  if (planned.pins === "stale" && workload.shape === "deployment" && !isSilenced("stale-pins", policy))
    findings.push(stalePins(workload, sizings));
  let denies: Denies | undefined;
  const findingOf = (problem: Problem, sizing: Sizing, index: number): Finding => {
    if (!isError(problem)) return toFinding(patcher, sizing, problem, severityOf(problem.rule));
    denies ??= groundsForDenial(request, scope, cluster);
    if (problem.unsure || !denies(problem, sizing, index)) return toFinding(patcher, sizing, problem, "warning");
    const finding = toFinding(patcher, sizing, withAssumptions(problem, sizing), "error");
    const isStored = mutated && sizing.process.launcher !== "operator" && restsOnConfigMap(problem, sizing);
    return isStored ? { ...finding, message: `${finding.message}\n${CONFIG_MAP_FIRST}` } : finding;
  };
  const injections = advice ? new Map<Sizing, Injection>() : undefined;
  sizings.forEach((sizing, index) => {
    injections?.set(sizing, injectionFor(sizing));
    for (const problem of problemsToShow(sizing, advice, notesOn(sizing, advice, injections?.get(sizing))))
      findings.push(findingOf(problem, sizing, index));
  });
  return verdictOf(findings, sizings, injections);
}

const CONFIG_MAP_FIRST =
  "The ConfigMap was read as it is stored now. If it changes too, apply the ConfigMap first: put it earlier in the file.";

/** Errors first. Beside one, a small heap is the same mistake said twice. */
function problemsToShow(sizing: Sizing, advice = false, notes: readonly Problem[] = []): Problem[] {
  const advised = adviceOn(sizing);
  if (sizing.problems.length + advised.length + notes.length === 0) return [];
  const errors = errorsOf(sizing);
  const others = [...sizing.problems.filter((problem) => !isError(problem)), ...advised, ...notes].filter(
    ({ rule }) => (advice || severityOf(rule) !== "info") && !(errors.length > 0 && rule.startsWith("small-")),
  );
  return [...errors, ...sizing.problems.filter(({ unsure }) => unsure), ...others.slice(0, MOST_WARNINGS)];
}

function stalePins({ annotated }: Workload, sizings: readonly Sizing[]): Finding {
  const state = sizings.some((sizing) => errorsOf(sizing).length > 0)
    ? "no longer add up, so the job cannot be deployed as it stands"
    : "are not the ones that it would get today";
  return {
    rule: "stale-pins",
    severity: "warning",
    message: `the injected settings ${state}; the next update that restarts the job, such as a new spec.restartNonce, renews them`,
    path: [...annotated, "annotations", INJECTED],
    fixes: [],
  };
}

function verdictOf(
  findings: readonly Finding[],
  sizings: readonly Sizing[],
  injections?: Verdict["injections"],
): Verdict {
  return { allowed: findings.every(({ severity }) => severity !== "error"), findings, sizings, injections };
}

/** For a process that no manifest describes. */
export function verdictOnProcess(process: FlinkProcess, policy: Policy): Verdict {
  const sizing = checkProcess(process, policy);
  const patcher = patcherFor({}, { object: {}, processes: [process] });
  const findings = problemsToShow(sizing, true).map((problem) =>
    toFinding(patcher, sizing, problem, problem.unsure ? "warning" : severityOf(problem.rule)),
  );
  return verdictOf(findings, [sizing]);
}
