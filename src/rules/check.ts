/** All checks on one process, and how sure each error is. */
import { printable } from "../memory/describe.js";
import { OPTIONS, RESOLVER_KEYS, TASK_MANAGER } from "../memory/options.js";
import { formatVersion } from "../memory/version.js";
import { type Policy, PREFIX } from "../workloads/annotations.js";
import { type FlinkProcess, LIMIT, type Unseen } from "../workloads/process.js";
import { settingOf } from "../workloads/settings.js";
import { isSilenced, severityOf } from "./catalog.js";
import { checkLimit, checkMemoryVolumes } from "./checks/limit.js";
import { checkOperatorLimit } from "./checks/operator.js";
import { checkOperatorClient } from "./checks/operator-client.js";
import { checkKeyPrefixes } from "./checks/prefixes.js";
import { checkResizing } from "./checks/resizing.js";
import { SETTINGS_ADVICE, SETTINGS_CHECKS, SIZED_CHECKS } from "./checks/settings.js";
import { errorsOf, isError, type Problem } from "./problem.js";
import { asWritten, budgetWithin, type Check, refusedAssumptions, type Sizing, size, usableBytes } from "./sizing.js";

const CHECKS: readonly Check[] = [
  checkLimit,
  ...SETTINGS_CHECKS,
  checkOperatorClient,
  checkOperatorLimit,
  checkKeyPrefixes,
];

const ADVICE: readonly Check[] = [...SETTINGS_ADVICE, checkMemoryVolumes, checkResizing];

/** A pod that Flink made is the result of a configuration that was judged elsewhere. */
const CHECKS_OF_SIZED: readonly Check[] = [checkLimit, ...SIZED_CHECKS];

function run(checks: readonly Check[], sizing: Sizing, problems: Problem[] = []): Problem[] {
  for (const check of checks) check(sizing, problems);
  return problems.length === 0 ? problems : problems.filter(({ rule }) => !isSilenced(rule, sizing.policy));
}

/** Without a file that loads, or before 1.10, the settings are not the ones that Flink would have. */
function lacksFile({ problems }: FlinkProcess): boolean {
  return problems.some(({ rule }) => rule === "invalid-config-file" || rule === "unsupported-version");
}

/** Sizes and checks one reading of a process, with every error taken at face value. */
export function runChecks(process: FlinkProcess, policy: Policy, siblings = 0n): Sizing {
  const alone = size(process, policy);
  const sizing = siblings === 0n ? alone : { ...alone, siblings };
  if (process.launcher === "sized") return withProblems(sizing, run(CHECKS_OF_SIZED, sizing));
  const ofFiles = process.problems.map(({ rule, message, remedy }) => ({
    rule,
    remedy,
    describe: () => (severityOf(rule) === "warning" ? `${message}; ${remedy}` : message),
  }));
  if (lacksFile(process))
    return { ...sizing, resolution: undefined, plan: undefined, problems: run([], sizing, ofFiles) };
  return withProblems(sizing, run(CHECKS, sizing, ofFiles));
}

function withProblems(sizing: Sizing, problems: readonly Problem[]): Sizing {
  return problems.length === 0 ? sizing : { ...sizing, problems };
}

/** The warnings and advice that change neither the verdict nor the injection, so are worked out only to be shown. */
export function adviceOn(sizing: Sizing): Problem[] {
  return sizing.process.launcher === "sized" || lacksFile(sizing.process) ? [] : run(ADVICE, sizing);
}

/** Sizes and checks a process. A pod that runs as it is written, but would not with our total, is left as written. */
export function checkProcess(process: FlinkProcess, policy: Policy, siblings = 0n): Sizing {
  const sizing = weighed(process, policy, siblings);
  const error = sizing.injects && process.launcher !== "operator" ? sizing.problems.find(isError) : undefined;
  if (!error) return sizing;
  const written = weighed(process, asWritten(policy), siblings);
  if (!written.plan || written.problems.some(isError)) return sizing;
  // Headroom is the user's own demand, which the pod as written has to meet too.
  const limit = usableBytes(settingOf(process.settings, LIMIT));
  if (limit !== undefined && written.plan.memory.totalProcess > budgetWithin(limit, sizing)) return sizing;
  const describe = (): string =>
    `left as written, since sized from its container ${error.describe().split("\n", 1)[0]}`;
  const note: Problem = { rule: "left-as-written", setting: error.setting, describe };
  return { ...written, problems: [...run([], written, [note]), ...written.problems] };
}

/** An error that something unseen could undo is marked as unsure. */
function weighed(process: FlinkProcess, policy: Policy, siblings: bigint): Sizing {
  const likeliest = runChecks(process, policy, siblings);
  const disputed = disputeOverVersion(likeliest);
  const unseen = unseenBy(likeliest);
  const isGuess = !!disputed || process.mayNotRun || restsOnAssumedTotal(likeliest);
  if (!isGuess && unseen.length === 0) return likeliest;
  const marked = (problem: Problem): Problem =>
    isError(problem) && (isGuess || !problem.certain) ? { ...problem, unsure: true } : problem;
  const notes = [...(disputed ? [disputed.note] : []), ...(unseen.length > 0 ? [unseenNote(likeliest, unseen)] : [])];
  const problems = [...run([], likeliest, notes), ...likeliest.problems, ...(disputed?.errors ?? [])];
  return { ...likeliest, problems: problems.map(marked) };
}

/** The stock total of an image that was not read, which we would have replaced if there were a harmless way. */
function restsOnAssumedTotal({ process, policy, settings }: Sizing): boolean {
  if (!process.assumed?.length || process.route || process.sharesLimit || policy.inject === "none") return false;
  return settingOf(settings, OPTIONS[process.role].totalProcess.key)?.source.kind === "image";
}

function unseenBy({ process, policy, problems }: Sizing): Pick<Unseen, "what" | "next">[] {
  if (process.launcher === "sized") return [];
  const lacksTotal = problems.some(({ rule, setting }) => rule === "missing-total" && !setting);
  const next = `if so, set ${PREFIX}assume: stock`;
  return [
    ...process.unseen,
    ...refusedAssumptions(process, policy).map((what) => ({ what: `whether ${what}`, next })),
    ...(lacksTotal && process.totalMayBeIn ? [{ what: process.totalMayBeIn }] : []),
  ];
}

function unseenNote({ resolution, process }: Sizing, unseen: readonly Pick<Unseen, "what" | "next">[]): Problem {
  const describe = (): string => {
    const names = printable([...new Set(unseen.map(({ what }) => what))].slice(0, 3).join(", "));
    const next =
      unseen[0]?.next ??
      (process.launcher === "operator" ? "set the role's memory, or give check --operator-config" : "");
    const start = resolution ? "checked without seeing" : "not checked, as its memory size would come from";
    return `${names.startsWith("whether") && !resolution ? "not checked, as it is not known" : start} ${names}${next && `; ${next}`}`;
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
  return problems.some(isError) || tuned || process.problems.length > 0;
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
