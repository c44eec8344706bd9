/** What to tell the user of an injection: what it holds, what it assumes, and why it is less than was asked for. */
import { OPTIONS } from "../memory/options.js";
import { describeSize } from "../memory/size.js";
import { isSilenced } from "../rules/catalog.js";
import { isError, type Problem } from "../rules/problem.js";
import type { Sizing } from "../rules/sizing.js";
import { PREFIX } from "../workloads/annotations.js";
import { JVM_ARGS } from "../workloads/process.js";
import { isFlinkKey } from "../workloads/settings.js";
import { type Injection, injectionFor } from "./injection.js";
import { closedPins } from "./pins.js";

const VOUCH = `${PREFIX}assume`;

/** Empty for an empty injection. */
export function summarize(injection: Injection): string {
  const parts: string[] = [];
  const options: string[] = [];
  let components = 0;
  injection.forEach((value, key) => {
    if (!isFlinkKey(key)) options.push(value);
    else if (key.endsWith(".process.size")) parts.push(`${key}: ${value}`);
    else components++;
  });
  if (components > 0) parts.push(`${components} pinned component${components === 1 ? "" : "s"}`);
  if (options.length > 0) parts.push(options.join(" "));
  return parts.join(", ");
}

function assumptions({ process }: Sizing): string {
  return process.assumed?.slice(0, 2).join(" and ") ?? "";
}

/** A denial says what it took for granted. */
export function withAssumptions(problem: Problem, sizing: Sizing): Problem {
  if (!sizing.process.assumed?.length || problem.certain) return problem;
  const note = `This assumes that ${assumptions(sizing)}. If not, set ${VOUCH}: nothing, or declare ${PREFIX}config.`;
  return { ...problem, describe: () => `${problem.describe()}\n${note}` };
}

/** `advice` adds what only the CLI shows. `injection` is the sizing's, where the caller has it already. */
export function notesOn(sizing: Sizing, advice = false, injection?: Injection): Problem[] {
  const { process, plan, policy, resolution, problems } = sizing;
  const notes: Problem[] = [];
  const isAssumed = plan && !!process.assumed?.length && (injection ?? injectionFor(sizing)).size > 0;
  if (isAssumed) {
    const total = describeSize(plan.memory.totalProcess);
    const message = `sized to ${total}, assuming that ${assumptions(sizing)}; set ${VOUCH} to stock if so, or else to nothing`;
    notes.push({ rule: "assumed-stock", describe: () => message });
  }
  const reason = advice && !isAssumed ? whyNotMore(sizing, injection) : undefined;
  if (reason) notes.push({ rule: "partial-injection", describe: () => reason });
  if (advice && !resolution && problems.length === 0) {
    const message =
      process.launcher === "sized"
        ? "not checked, as Flink made this pod and its sizes are not in it; add its ConfigMap to the input, or check what deployed it"
        : "not checked, as no script sizes this JVM; remove its own -Xmx and allow injection, or start it with jobmanager.sh";
    notes.push({ rule: "not-checked", describe: () => message });
  }
  return notes.filter(({ rule }) => !isSilenced(rule, policy));
}

/** Why less is injected than the policy asks for, and what would turn the rest on. */
export function whyNotMore(sizing: Sizing, injection = injectionFor(sizing)): string | undefined {
  const { process, policy, plan, problems } = sizing;
  if (!plan || policy.inject === "none" || process.launcher === "sized" || process.fromLimit) return undefined;
  if (problems.some(isError)) return undefined;
  const hasTotal = injection.has(OPTIONS[plan.role].totalProcess.key);
  if (policy.inject === "total" && (hasTotal || sizing.injects)) return undefined;
  if (process.launcher === "java" && injection.size > 0) return undefined;
  const isPinned = [...injection.keys()].some((key) => isFlinkKey(key) && !key.endsWith(".process.size"));
  const reason = isPinned ? undefined : whyNoPins(sizing);
  if (reason) return `${injection.size === 0 ? "nothing is injected" : "no components are pinned"}, as ${reason}`;
  return injection.has(JVM_ARGS)
    ? undefined
    : `the JVM options are left to Flink's scripts, as ${whyNoOptions(sizing)}`;
}

function whyNoPins(sizing: Sizing): string | undefined {
  const { process, plan } = sizing;
  const [unseen] = process.unseen;
  const version = process.otherVersions ? ` and ${PREFIX}flink-version` : "";
  if (unseen) return `an input is unseen${unseen.next ? `; ${unseen.next}` : ""}`;
  if (process.assumed?.length)
    return `it is not known that ${assumptions(sizing)}; if so, set ${VOUCH}: stock${version}`;
  if (process.sharesLimit && !process.route) return "several processes start in this container; give each its own";
  if (!process.route)
    return `no setting would reach this process unharmed; start it through the image's entrypoint with a writable conf folder${version && `, or set ${PREFIX}flink-version`}`;
  const pins = plan && sizing.injects ? closedPins(sizing, plan) : undefined;
  if (!process.totalOnly && pins?.size === 0) return undefined;
  if (process.otherVersions) return `the Flink version is unknown and versions differ here; set ${PREFIX}flink-version`;
  if (process.totalOnly)
    return "pins could fight autotuning, a legacy heap key or a Flink newer than this release knows; without those they are written";
  return "a size comes from a place that pins cannot override, or a key collides with them; write the sizes in the object itself";
}

function whyNoOptions({ process, config }: Sizing): string {
  if (config.has(JVM_ARGS)) return "the container has a JVM_ARGS of its own";
  if (process.jvmRoute) return "they would only repeat the stock ones; set a memory limit";
  return `JVM_ARGS could hide the image's or an envFrom's own (${VOUCH}: stock rules that out), or reach a client command`;
}
