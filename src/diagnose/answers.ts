/** What to say, and what to change, for one cause in one process. */
import { formatQuantity } from "../kubernetes/quantity.js";
import { describeOrigin, printable, quote } from "../memory/describe.js";
import { COMPONENT_NAMES, type Component, type Plan } from "../memory/model.js";
import { unmanagedMemory } from "../memory/native.js";
import { TASK_MANAGER } from "../memory/options.js";
import { consumerWeights } from "../memory/shares.js";
import { describeSize, floorToMib, MIB, parseSize, roundUp } from "../memory/size.js";
import { atLeast, NEWEST } from "../memory/version.js";
import { adviceOn } from "../rules/check.js";
import { managedConsumers } from "../rules/checks/starvation.js";
import { assign, dropping } from "../rules/fix/changes.js";
import { containerLimit } from "../rules/fix/room.js";
import { findFixes, tryRemedy, type VerifiedFix } from "../rules/fix/search.js";
import { jvmCommand } from "../rules/jvm-command.js";
import { isError, type Remedy } from "../rules/problem.js";
import { type Sizing, usableBytes } from "../rules/sizing.js";
import { REQUEST } from "../workloads/process.js";
import { nameOf, settingOf, whereIs } from "../workloads/settings.js";
import { bytesIn, growthFixes } from "./growth.js";
import type { Evidence } from "./log.js";

export interface Answer {
  readonly notes: readonly string[];
  readonly fixes: readonly VerifiedFix[];
  /** What to do, where we cannot choose the value. */
  readonly remedy?: string;
}

const NO_FIX = "No change was found that gives that much and passes every check, the namespace's LimitRange included.";

/** `spared` are the components that other failures show to be short as well. */
export function answer(evidence: Evidence, sizing: Sizing | undefined, spared: readonly Component[]): Answer {
  const { cause } = evidence;
  if (cause.name === "checkpoint-size") return checkpointStorage(sizing);
  const caution = cause.caution ? [cause.caution] : [];
  const error = sizing?.problems.find(
    (problem) => isError(problem) && (cause.rules === "any" || cause.rules?.includes(problem.rule)),
  );
  if (sizing && error) {
    return { notes: error.describe().split("\n"), fixes: findFixes(sizing, error), remedy: error.remedy };
  }
  const plan = sizing?.plan;
  if (!sizing || !plan) return { notes: [...caution, unsized(sizing)], fixes: [] };
  if (cause.rules === "any") {
    const note =
      "The settings that can be seen would start. Look in the image, in Secrets, or for a change since then.";
    return { notes: [note], fixes: [] };
  }
  if (cause.name === "missing-weight") return missingWeight(sizing);
  return (cause.name === "eviction" && smallRequest(sizing, plan)) || shortage(evidence, sizing, plan, spared);
}

function unsized(sizing: Sizing | undefined): string {
  const error = sizing?.problems.find((problem) => isError(problem) && problem.rule !== "missing-total");
  return error
    ? `Its settings no longer resolve, so no size is known: ${error.describe().split("\n")[0]}.`
    : "Its settings cannot be seen, so no size is known. Give the manifest, or a log that has the process's start.";
}

function tried(sizing: Sizing, remedies: Iterable<Remedy>): VerifiedFix[] {
  return [...remedies].flatMap((remedy) => tryRemedy(sizing, remedy) ?? []);
}

function presentSize({ settings }: Sizing, plan: Plan, component: Component): string {
  const size = Object.values(plan.sizes).find((each) => each.component === component);
  const name = (key: string): string | undefined => {
    const setting = settingOf(settings, key);
    return setting && nameOf(setting);
  };
  const origin = size ? ` (${describeOrigin(size, name)})` : "";
  const total = describeSize(plan.memory.totalProcess);
  return `Its ${COMPONENT_NAMES[component]} is ${describeSize(bytesIn(plan, component))}${origin}, in a total of ${total}.`;
}

function shortage(evidence: Evidence, sizing: Sizing, plan: Plan, short: readonly Component[]): Answer {
  const { cause, numbers, usesManaged } = evidence;
  const component = cause.component?.[plan.role];
  if (!component || !cause.wanted) return { notes: [], fixes: [] };
  const size = presentSize(sizing, plan, component);
  const override = overridingFlag(sizing, plan, cause.flag);
  // A container is killed for a flag above the plan, and a pool runs out for one below it.
  if (override && override.isLarger === (component === "jvmOverhead")) {
    return { notes: [size, override.note], fixes: tried(sizing, override.remedies) };
  }
  const beyond = (containerLimit(sizing, plan) ?? 0n) - plan.memory.totalProcess;
  const spare = beyond > 0n && cause.name === "container-kill" ? beyond : 0n;
  const { config, process } = sizing;
  const unmanaged = (plan.role === "taskmanager" && unmanagedMemory(config, process.version)?.bytes) || 0n;
  const amount = cause.wanted({ present: bytesIn(plan, component), plan, config, spare, unmanaged, numbers });
  const isManagedInUse = usesManaged || managedConsumers(sizing).length > 0;
  const fixes = growthFixes(sizing, plan, {
    component,
    // The job failed with all that the flag gave it beyond the plan.
    bytes: roundUp(floorToMib(amount.bytes + 2n * (override?.isLarger ? override.difference : 0n)), 32n * MIB),
    spared: isManagedInUse ? [...short, "managed"] : short,
    first: override?.remedies[0]?.changes ?? [],
  });
  const culprits = adviceOn(sizing)
    .filter(({ rule }) => cause.warnings?.includes(rule))
    .map(({ describe }) => `Also, ${describe().split("\n")[0]}.`);
  const none = fixes.length === 0 ? NO_FIX : undefined;
  const notes = [size, override?.note, ...culprits, amount.reason, cause.caution, none];
  return { notes: notes.filter((note) => note !== undefined), fixes };
}

interface Override {
  readonly note: string;
  readonly isLarger: boolean;
  readonly difference: bigint;
  readonly remedies: readonly Remedy[];
}

/** A flag of the user's that the JVM takes instead of Flink's, so that no key has an effect. */
function overridingFlag(sizing: Sizing, plan: Plan, pattern: RegExp | undefined): Override | undefined {
  const flag = pattern && jvmCommand(sizing).findLast(({ text }) => pattern.test(text));
  if (!pattern || !flag?.setting) return undefined;
  const problem = sizing.problems.find(
    ({ rule, describe }) => rule === "jvm-flag-override" && describe().includes(flag.text),
  );
  const [own, planned] = [flag.text, plan.jvmOptions.find((text) => pattern.test(text)) ?? ""].map((text) =>
    parseSize(text.replace(pattern, "")),
  );
  if (!problem || own === undefined || planned === undefined) return undefined;
  return {
    note: `But ${printable(flag.text)} in ${nameOf(flag.setting)} overrides the ${describeSize(planned)} that Flink gives the JVM.`,
    isLarger: own > planned,
    difference: own - planned,
    remedies: [...(problem.remedies?.() ?? [])],
  };
}

function missingWeight(sizing: Sizing): Answer {
  const { config, settings, process } = sizing;
  const setting = settingOf(settings, TASK_MANAGER.consumerWeights.key);
  const [weights, defaults] = [config, new Map()].map((each) => consumerWeights(each, process.version));
  const missing = Object.entries(weights ?? {}).flatMap(([name, weight]) => (weight === 0 ? name : []));
  if (!setting || missing.length === 0) {
    const note = `The settings that can be seen give every consumer a weight. Look for ${TASK_MANAGER.consumerWeights.key} in the job's own configuration.`;
    return { notes: [note], fixes: [] };
  }
  const own = Object.entries(weights ?? {}).filter(([, weight]) => weight > 0);
  const value = Object.entries({ ...defaults, ...Object.fromEntries(own) })
    .map((entry) => entry.join(":"))
    .join(",");
  const completed: Remedy[] = atLeast(process.version, 1, 13)
    ? [{ kind: "raise", changes: [assign(sizing, setting.key, value)] }]
    : [];
  return {
    notes: [`${nameOf(setting)} is ${quote(setting.value)}, which leaves ${missing.join(" and ")} without a weight.`],
    fixes: tried(sizing, [...completed, ...dropping(setting)]),
  };
}

/** Undefined where the request holds the plan already: then it was native memory that went over. */
function smallRequest(sizing: Sizing, plan: Plan): Answer | undefined {
  const { process, settings } = sizing;
  if (process.launcher === "operator") return undefined;
  const [request, limit] = [settingOf(settings, REQUEST), containerLimit(sizing, plan)];
  const total = plan.memory.totalProcess;
  const value = formatQuantity(limit ?? total);
  const planned = `Flink plans for ${describeSize(total)}`;
  if (!request) {
    if (limit || process.container === "") return undefined;
    const remedy = `give the container a memory request and a memory limit of ${value}`;
    return { notes: [`${planned}, and the container requests no memory.`], fixes: [], remedy };
  }
  if ((usableBytes(request) ?? 0n) >= (limit ?? total)) return undefined;
  return {
    notes: [
      `${planned}, but ${whereIs(request)} is ${quote(request.value)}. A pod within its request is evicted last.`,
    ],
    fixes: tried(sizing, [{ kind: "raise", changes: [{ setting: request, value }] }]),
  };
}

/** No patch: a folder that we made up would lose the job's state with the pod. */
function checkpointStorage(sizing: Sizing | undefined): Answer {
  const isRecent = atLeast(sizing?.process.version ?? NEWEST, 1, 20);
  const key = isRecent ? "execution.checkpointing.dir" : "state.checkpoints.dir";
  const forcing = ["execution.checkpointing.storage", "state.checkpoint-storage", "state.backend"]
    .map((each) => settingOf(sizing?.settings ?? [], each))
    .find((setting) => setting?.value.toLowerCase() === "jobmanager");
  const also = forcing ? `, and remove ${nameOf(forcing)}` : "";
  return {
    notes: [
      ...(sizing?.plan ? [presentSize(sizing, sizing.plan, "heap")] : []),
      "A job that chooses its checkpoint storage in code has to be changed there.",
    ],
    fixes: [],
    remedy: `set ${key} to a durable folder that every process can reach, such as one in S3${also}`,
  };
}
