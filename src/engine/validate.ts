/** The validating half of a review. It judges the object as it will run, whatever its annotations claim. */
import { injectionFor } from "../inject/injection.js";
import { ownedSettings } from "../inject/record.js";
import { memoryInputs } from "../inject/restore.js";
import type { Assessment, Terms } from "../rules/assess.js";
import { preventsStart, severityOf } from "../rules/catalog.js";
import type { Problem } from "../rules/problem.js";
import type { FlinkProcess, Setting } from "../workloads/process.js";
import { assessAll, asWritten } from "./assess.js";
import { type Context, type ObjectPolicy, policyFor, termsFor } from "./context.js";
import { annotationFinding, type Finding, type Subject, toFinding } from "./finding.js";
import { isBlueGreenChild, isControllerMade } from "./origin.js";
import { type Reading, recordsOf, usersView } from "./reading.js";
import { repair } from "./repair.js";
import { resizeFindings } from "./resize.js";

export interface Validation {
  readonly allowed: boolean;
  readonly findings: readonly Finding[];
  readonly assessments: readonly Assessment[];
}

export interface Options {
  /** Present for an update. */
  readonly old?: Reading;
  /** Include `info` findings. */
  readonly advice?: boolean;
  /** The object has yet to be mutated, and is judged as it will be then. */
  readonly beforeMutation?: boolean;
}

/** Whether an error of this process is ground for a denial. */
type Denies = (problem: Problem, index: number) => boolean;

export function validate(
  reading: Reading,
  context: Context,
  { old, advice, beforeMutation }: Options = {},
): Validation {
  const { object, workload } = reading;
  const policy = policyFor(workload, context.policy);
  const enforcing = policy.denies && !workload.metadata?.deletionTimestamp && !isBlueGreenChild(workload);
  if (old && workload.shape === "pod") {
    const before = assessAll(old.workload.processes, asWritten(policy.terms));
    const subject = { object, base: object, processes: workload.processes };
    return verdict(resizeFindings(subject, before, enforcing ? "error" : "warning"), before);
  }
  const pending = beforeMutation || workload.shape === "template";
  const { subject, assessments, notes } = pending
    ? asItWillBeMutated(reading, policy, context)
    : asItWillRun(reading, policy.terms);
  const denies: Denies = enforcing ? groundsForDenial(reading, old, policy.terms, context) : () => false;
  const isNew = (message: string): boolean => !old?.workload.faults.some((fault) => fault.message === message);
  const findings = policy.faults.map((fault) => {
    const stands = enforcing && !isControllerMade(workload) && isNew(fault.message);
    return annotationFinding(subject, fault, stands ? severityOf(fault.rule) : "warning");
  });
  assessments.forEach((assessment, index) => {
    findings.push(...findingsOf(subject, assessment, (problem) => denies(problem, index), advice));
  });
  return verdict([...notes, ...findings], assessments);
}

const MOST_REMARKS = 20;

export function findingsOf(
  subject: Subject,
  assessment: Assessment,
  denies: (problem: Problem) => boolean,
  advice = false,
): Finding[] {
  const { errors, doubts, remarks } = assessment;
  // Beside an error, a small heap is the same mistake said twice.
  const shown = remarks.filter(
    ({ rule }) => (advice || severityOf(rule) !== "info") && !(errors.length > 0 && rule.startsWith("small-")),
  );
  return [
    ...errors.map((problem) => toFinding(subject, assessment, problem, denies(problem) ? "error" : "warning")),
    ...doubts.map((problem) => toFinding(subject, assessment, problem, "warning")),
    ...shown.slice(0, MOST_REMARKS).map((problem) => toFinding(subject, assessment, problem, severityOf(problem.rule))),
  ];
}

export function verdict(findings: readonly Finding[], assessments: readonly Assessment[]): Validation {
  return { allowed: findings.every(({ severity }) => severity !== "error"), findings, assessments };
}

interface View {
  readonly subject: Subject;
  readonly assessments: readonly Assessment[];
  readonly notes: readonly Finding[];
}

/** Stripped, repaired and injected, as a template's pods will be when they are created. */
function asItWillBeMutated(reading: Reading, policy: ObjectPolicy, context: Context): View {
  const { object, workload, findings } = repair(usersView(reading, context), policy, context);
  const { processes } = workload;
  return {
    subject: { object: reading.object, base: object, processes },
    assessments: assessAll(processes, policy.terms),
    notes: findings,
  };
}

/** Where a process holds just what we would inject, its findings speak of the user's settings. Otherwise, of all. */
function asItWillRun(reading: Reading, terms: Terms): View {
  const { processes } = reading.workload;
  const records = recordsOf(reading);
  const owned = processes.map((process) => ownedSettings(process, records));
  const planned = assessAll(
    processes.map((process, index) => without(process, owned[index] ?? [])),
    terms,
  );
  const isCurrent = planned.map((assessment, index) => {
    const [wanted, present = []] = [injectionFor(assessment), owned[index]];
    const inEffect = (setting: Setting): boolean =>
      !assessment.sizing.process.ignored.some((each) => each.setting === setting);
    return (
      wanted.size === present.length &&
      present.every((setting) => wanted.get(setting.key) === setting.value && inEffect(setting))
    );
  });
  const written = isCurrent.includes(false) ? assessAll(processes, asWritten(terms)) : [];
  const assessments = planned.map((assessment, index) =>
    isCurrent[index] ? assessment : (written[index] ?? assessment),
  );
  return { subject: { object: reading.object, base: reading.object, processes }, assessments, notes: [] };
}

function without(process: FlinkProcess, owned: readonly Setting[]): FlinkProcess {
  if (owned.length === 0) return process;
  const settings = process.settings.filter((setting) => !owned.includes(setting));
  const isOwned = (setting: Setting): boolean =>
    !!setting.place && owned.some(({ key, value }) => key === setting.key && value === setting.value);
  const others = process.otherVersions;
  const otherVersions =
    others && ((): FlinkProcess[] => others().map((other) => without(other, other.settings.filter(isOwned))));
  return { ...process, settings, otherVersions };
}

function groundsForDenial({ workload }: Reading, old: Reading | undefined, terms: Terms, context: Context): Denies {
  const errorsOf = (processes: readonly FlinkProcess[], under: Terms, index: number): readonly Problem[] =>
    assessAll(processes, under)[index]?.errors ?? [];
  if (isControllerMade(workload)) {
    // Where injection would not resolve the pod is left as written, so that is what has to start.
    return (_, index) => errorsOf(workload.processes, asWritten(terms), index).some(({ rule }) => preventsStart(rule));
  }
  return ({ rule }, index) => {
    if (!old || memoryInputs(workload) !== memoryInputs(old.workload)) return true;
    // The memory is as it was, so only a mistake that this update brings in is held against it.
    const before = termsFor(old.workload.annotations, context.policy);
    // A template's pods were injected all along. A FlinkDeployment from before the webhook runs as it is written.
    const views = workload.shape === "template" ? [before] : [before, asWritten(before)];
    const earlier = views.flatMap((under) => errorsOf(old.workload.processes, under, index));
    return !earlier.some((problem) => problem.rule === rule);
  };
}
