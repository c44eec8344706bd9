/** All checks on one process, and how sure each error is. */
import { printable } from "../memory/describe.js";
import { OPTIONS, RESOLVER_KEYS, TASK_MANAGER } from "../memory/options.js";
import { formatVersion } from "../memory/version.js";
import { PREFIX } from "../workloads/annotations.js";
import type { FlinkProcess } from "../workloads/process.js";
import { type Rule, severityOf } from "./catalog.js";
import { checkJvmOptions, checkPlannedJvm } from "./checks/jvm.js";
import { checkFractions, checkIgnored, checkKeys } from "./checks/keys.js";
import { checkLimit, checkMemoryVolumes } from "./checks/limit.js";
import { checkOperatorLimit } from "./checks/operator.js";
import { checkKeyPrefixes } from "./checks/prefixes.js";
import {
  checkBoundArguments,
  checkOperatorsResolver,
  checkResolution,
  checkRunnerKeys,
  checkSegmentSize,
} from "./checks/resolver.js";
import { checkHeap, checkManagedMemory, checkNetworkBuffers } from "./checks/starvation.js";
import type { Check, Problem } from "./problem.js";
import { type Mode, type Sizing, size } from "./sizing.js";

export interface Terms extends Mode {
  readonly silenced: (rule: Rule) => boolean;
  /** Leave out the checks that only ever warn. */
  readonly errorsOnly?: boolean;
}

export interface Assessment {
  readonly sizing: Sizing;
  readonly terms: Terms;
  readonly errors: readonly Problem[];
  /** Errors that unseen input, or another version of Flink, could undo. They are reported as warnings. */
  readonly doubts: readonly Problem[];
  /** Warnings and advice. */
  readonly remarks: readonly Problem[];
}

const CHECKS_FOR_ERRORS: readonly Check[] = [
  checkLimit,
  checkResolution,
  checkOperatorsResolver,
  checkOperatorLimit,
  checkSegmentSize,
  checkBoundArguments,
  checkRunnerKeys,
  checkPlannedJvm,
  checkJvmOptions,
  checkKeyPrefixes,
];

const ALL_CHECKS: readonly Check[] = [
  ...CHECKS_FOR_ERRORS,
  checkKeys,
  checkIgnored,
  checkFractions,
  checkHeap,
  checkNetworkBuffers,
  checkManagedMemory,
  checkMemoryVolumes,
];

/** A pod that Flink made is the result of a configuration that was judged elsewhere. */
const CHECKS_OF_SIZED: readonly Check[] = [checkLimit];

/** One reading of a process, with every error taken at face value. */
export function runChecks(process: FlinkProcess, terms: Terms): Assessment {
  const sizing = size(process, terms);
  const sized = process.launcher === "sized";
  const problems: Problem[] = sized
    ? []
    : process.faults.map(({ rule, message, remedy }) => ({
        rule,
        remedy,
        describe: () => (rule === "ignored-config-file" ? `${message}; ${remedy}` : message),
      }));
  // Without a file that loads, the settings are not the ones that Flink would have.
  if (problems.some(({ rule }) => rule === "invalid-config-file")) {
    return sorted({ ...sizing, resolution: undefined, plan: undefined }, terms, problems);
  }
  const checks = terms.errorsOnly ? CHECKS_FOR_ERRORS : ALL_CHECKS;
  for (const check of sized ? CHECKS_OF_SIZED : checks) check(sizing, problems);
  return sorted(sizing, terms, problems);
}

function sorted(sizing: Sizing, terms: Terms, problems: readonly Problem[]): Assessment {
  const errors: Problem[] = [];
  const remarks: Problem[] = [];
  for (const problem of problems) {
    if (!terms.silenced(problem.rule)) (severityOf(problem.rule) === "error" ? errors : remarks).push(problem);
  }
  return { sizing, terms, errors, doubts: [], remarks };
}

export function assess(process: FlinkProcess, terms: Terms): Assessment {
  const likeliest = runChecks(process, terms);
  const disputed = disputeOverVersion(likeliest);
  const unseen = unseenBy(likeliest);
  if (!disputed && unseen.length === 0) return likeliest;
  const stands = (problem: Problem): boolean => !disputed && problem.certain === true;
  const notes = [
    ...(disputed ? [disputed.note] : []),
    ...(unseen.length > 0 ? [unseenNote(likeliest.sizing, unseen)] : []),
  ];
  return {
    ...likeliest,
    errors: likeliest.errors.filter(stands),
    doubts: [...likeliest.errors.filter((problem) => !stands(problem)), ...(disputed?.errors ?? [])],
    remarks: [...notes.filter(({ rule }) => !terms.silenced(rule)), ...likeliest.remarks],
  };
}

function unseenBy({ sizing: { process }, errors }: Assessment): string[] {
  if (process.launcher === "sized") return [];
  const lacksTotal = errors.some(({ rule }) => rule === "missing-total");
  return [
    ...process.unseen.map(({ what }) => what),
    ...(lacksTotal && process.totalMayBeIn ? [process.totalMayBeIn] : []),
  ];
}

function unseenNote({ resolution }: Sizing, unseen: readonly string[]): Problem {
  const describe = (): string => {
    const names = printable([...new Set(unseen)].slice(0, 3).join(", "));
    return `${resolution ? "checked without seeing" : "not checked, as its memory size would come from"} ${names}`;
  };
  return { rule: "unseen-input", describe };
}

/** With a process size alone, every version resolves or every version fails. */
function mayDependOnVersion({ sizing: { process }, errors }: Assessment): boolean {
  const plain = [OPTIONS[process.role].totalProcess.key, TASK_MANAGER.slots.key];
  const tuned = process.settings.some(({ key, value, source }) => {
    if (source.kind === "image") return false;
    return value.includes("-X") || (RESOLVER_KEYS[process.role].has(key) && !plain.includes(key));
  });
  return errors.length > 0 || tuned;
}

function disputeOverVersion(likeliest: Assessment): { note: Problem; errors: readonly Problem[] } | undefined {
  const { process } = likeliest.sizing;
  if (!process.otherVersions || !mayDependOnVersion(likeliest)) return undefined;
  const readings = [likeliest, ...process.otherVersions().map((other) => runChecks(other, likeliest.terms))];
  const failing = readings.find(({ errors }) => errors.length > 0);
  const passing = readings.find(({ errors }) => errors.length === 0);
  if (!failing || !passing) return undefined;
  const [bad, good] = [failing, passing].map(({ sizing }) => formatVersion(sizing.process.version));
  const describe = (): string =>
    `the Flink version is unknown, and this would run on ${good} but not on ${bad}; set ${PREFIX}flink-version`;
  return { note: { rule: "unknown-version", describe }, errors: failing === likeliest ? [] : failing.errors };
}
