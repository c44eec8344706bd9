/** All checks on one process, and how sure each error is. */
import { printable } from "../memory/describe.js";
import { OPTIONS, RESOLVER_KEYS, TASK_MANAGER } from "../memory/options.js";
import { formatVersion } from "../memory/version.js";
import { type Policy, PREFIX } from "../workloads/annotations.js";
import type { FlinkProcess } from "../workloads/process.js";
import { isSilenced } from "./catalog.js";
import { checkLimit, checkMemoryVolumes } from "./checks/limit.js";
import { checkOperatorLimit } from "./checks/operator.js";
import { checkOperatorClient } from "./checks/operator-client.js";
import { checkKeyPrefixes } from "./checks/prefixes.js";
import { SETTINGS_ADVICE, SETTINGS_CHECKS } from "./checks/settings.js";
import { errorsOf, isError, type Problem } from "./problem.js";
import { type Check, type Sizing, size } from "./sizing.js";

const CHECKS: readonly Check[] = [
  checkLimit,
  ...SETTINGS_CHECKS,
  checkOperatorClient,
  checkOperatorLimit,
  checkKeyPrefixes,
];

const ADVICE: readonly Check[] = [...SETTINGS_ADVICE, checkMemoryVolumes];

/** A pod that Flink made is the result of a configuration that was judged elsewhere. */
const CHECKS_OF_SIZED: readonly Check[] = [checkLimit];

function run(checks: readonly Check[], sizing: Sizing, problems: Problem[] = []): Problem[] {
  for (const check of checks) check(sizing, problems);
  return problems.filter(({ rule }) => !isSilenced(rule, sizing.policy));
}

/** Without a file that loads, the settings are not the ones that Flink would have. */
function lacksFile({ problems }: FlinkProcess): boolean {
  return problems.some(({ rule }) => rule === "invalid-config-file");
}

/** Sizes and checks one reading of a process, with every error taken at face value. */
export function runChecks(process: FlinkProcess, policy: Policy, siblings = 0n): Sizing {
  const sizing = { ...size(process, policy), siblings };
  if (process.launcher === "sized") return { ...sizing, problems: run(CHECKS_OF_SIZED, sizing) };
  const ofFiles = process.problems.map(({ rule, message, remedy }) => ({
    rule,
    remedy,
    describe: () => (rule === "ignored-config-file" ? `${message}; ${remedy}` : message),
  }));
  if (lacksFile(process))
    return { ...sizing, resolution: undefined, plan: undefined, problems: run([], sizing, ofFiles) };
  return { ...sizing, problems: run(CHECKS, sizing, ofFiles) };
}

/** The warnings and advice that change neither the verdict nor the injection, so are worked out only to be shown. */
export function adviceOn(sizing: Sizing): Problem[] {
  return sizing.process.launcher === "sized" || lacksFile(sizing.process) ? [] : run(ADVICE, sizing);
}

/** Sizes and checks a process. An error that something unseen could undo is marked as unsure. */
export function checkProcess(process: FlinkProcess, policy: Policy, siblings = 0n): Sizing {
  const likeliest = runChecks(process, policy, siblings);
  const disputed = disputeOverVersion(likeliest);
  const unseen = unseenBy(likeliest);
  if (!disputed && unseen.length === 0) return likeliest;
  const weighed = (problem: Problem): Problem =>
    isError(problem) && (disputed || !problem.certain) ? { ...problem, unsure: true } : problem;
  const notes = [...(disputed ? [disputed.note] : []), ...(unseen.length > 0 ? [unseenNote(likeliest, unseen)] : [])];
  const problems = [...run([], likeliest, notes), ...likeliest.problems, ...(disputed?.errors ?? [])];
  return { ...likeliest, problems: problems.map(weighed) };
}

function unseenBy({ process, problems }: Sizing): string[] {
  if (process.launcher === "sized") return [];
  const lacksTotal = problems.some(({ rule, setting }) => rule === "missing-total" && !setting);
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
function mayDependOnVersion({ process, problems }: Sizing): boolean {
  const plain = [OPTIONS[process.role].totalProcess.key, TASK_MANAGER.slots.key];
  const tuned = process.settings.some(({ key, value, source }) => {
    if (source.kind === "image") return false;
    return value.includes("-X") || (RESOLVER_KEYS[process.role].has(key) && !plain.includes(key));
  });
  return problems.some(isError) || tuned;
}

function disputeOverVersion(likeliest: Sizing): { note: Problem; errors: readonly Problem[] } | undefined {
  const { process, policy, siblings } = likeliest;
  if (!process.otherVersions || !mayDependOnVersion(likeliest)) return undefined;
  const sizings = [likeliest, ...process.otherVersions().map((other) => runChecks(other, policy, siblings))];
  const failing = sizings.find(({ problems }) => problems.some(isError));
  const passing = sizings.find(({ problems }) => !problems.some(isError));
  if (!failing || !passing) return undefined;
  const [bad, good] = [failing, passing].map((sizing) => formatVersion(sizing.process.version));
  const describe = (): string =>
    `the Flink version is unknown, and this would run on ${good} but not on ${bad}; set ${PREFIX}flink-version`;
  return { note: { rule: "unknown-version", describe }, errors: failing === likeliest ? [] : errorsOf(failing) };
}
