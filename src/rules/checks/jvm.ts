/** What the JVM makes of the plan, and of any options that the user sets beside it. */

import { printable } from "../../memory/describe.js";
import { jvmHeap, type Plan, workingHeap } from "../../memory/model.js";
import { OPTIONS, TASK_MANAGER } from "../../memory/options.js";
import { describeSize, MIB, parseSize } from "../../memory/size.js";
import type { Setting } from "../../workloads/process.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import type { Rule } from "../catalog.js";
import { assignSize, dropping } from "../fix/changes.js";
import { JOB_MANAGER_HEAP, searchForRoom } from "../fix/totals.js";
import { type Flag, jvmCommand, optionsOf } from "../jvm-command.js";
import type { Problem, Remedy } from "../problem.js";
import { type Sizing, SMALLEST_HEAP } from "../sizing.js";

/** Flink's own classes do not fit in this much. */
const HOPELESS_METASPACE = 16n * MIB;

const SIZES = {
  maxHeap: /^(?:-Xmx|-XX:MaxHeapSize=)(.*)/,
  initialHeap: /^(?:-Xms|-XX:InitialHeapSize=)(.*)/,
  direct: /^-XX:MaxDirectMemorySize=(.*)/,
  metaspace: /^-XX:MaxMetaspaceSize=(.*)/,
};
const COLLECTOR = /^-XX:([+-])Use(G1|Parallel|Serial|ConcMarkSweep|Z|Shenandoah)GC$/;

type UsersFlag = Flag & { readonly setting: Setting };
type SizedFlag = Flag & { readonly bytes: bigint };

function isUsersFlag<T extends Flag>(flag: T | undefined): flag is T & UsersFlag {
  return flag?.setting !== undefined;
}

function named({ text, setting }: Flag): string {
  return `${printable(text.slice(0, 60))} ${setting ? `in ${nameOf(setting)}` : "from Flink"}`;
}

/** Takes the flags out and leaves the rest of their settings as they are. */
function removing(flags: readonly Flag[]): Remedy[] {
  const changes = [...new Set(flags.filter(isUsersFlag).map(({ setting }) => setting))].map((setting) => {
    const unwanted = new Set(flags.filter((flag) => flag.setting === setting).map(({ text }) => text));
    const value = optionsOf(setting)
      .filter((option) => !unwanted.has(option))
      .join(" ")
      .trim();
    return {
      setting,
      value: value || undefined,
      summary: `remove ${printable([...unwanted].join(" ").slice(0, 80))} from ${nameOf(setting)}`,
    };
  });
  return changes.length > 0 ? [{ kind: "drop", changes }] : [];
}

function flagProblem(rule: Rule, culprits: readonly Flag[], describe: () => string): Problem {
  return { rule, setting: culprits.findLast(isUsersFlag)?.setting, describe, remedies: () => removing(culprits) };
}

export function checkPlannedJvm(sizing: Sizing, problems: Problem[]): void {
  const { plan, settings, process } = sizing;
  if (!plan) return;
  if (jvmHeap(plan) < SMALLEST_HEAP) problems.push(heapTooSmall(sizing, plan));
  const setting = settingOf(settings, OPTIONS[process.role].jvmMetaspace.key);
  if (setting && plan.sizes.jvmMetaspace.origin === "configured" && plan.memory.jvmMetaspace <= HOPELESS_METASPACE) {
    const describe = (): string =>
      `${nameOf(setting)} is ${describeSize(plan.memory.jvmMetaspace)}, too little to load Flink's own classes`;
    const remedies = (): Remedy[] => [
      { kind: "raise", changes: [assignSize(sizing, setting.key, 256n * MIB)] },
      ...dropping(setting),
    ];
    problems.push({ rule: "metaspace-too-small", setting, describe, remedies });
  }
}

function heapTooSmall(sizing: Sizing, plan: Plan): Problem {
  const heap = workingHeap(plan);
  const search = heap.origin === "configured" ? undefined : searchForRoom(sizing, plan);
  const setting = settingOf(sizing.settings, search?.key ?? heap.key);
  const describe = (): string => {
    const [total, left] = [plan.memory.totalProcess, jvmHeap(plan)];
    return [
      `${setting ? nameOf(setting) : "the configuration"} leaves a heap of ${describeSize(left)}, and the JVM refuses one under 2 MiB`,
      `${describeSize(total)} total - ${describeSize(total - left)} outside the heap = ${describeSize(left)}`,
      ...(search?.describeFloor() ?? []),
    ].join("\n");
  };
  const remedies = (): Remedy[] => {
    if (search) return [...search.remedies(), ...dropping(settingOf(sizing.settings, TASK_MANAGER.frameworkHeap.key))];
    return [
      { kind: "raise", changes: [assignSize(sizing, heap.key ?? "", 4n * JOB_MANAGER_HEAP)] },
      ...dropping(setting),
    ];
  };
  return { rule: "heap-too-small", setting, describe, remedies };
}

export function checkJvmOptions(sizing: Sizing, problems: Problem[]): void {
  if (!sizing.settings.some(({ key, value }) => value.includes("-X") && !key.startsWith("containerized."))) return;
  const flags = jvmCommand(sizing);
  const errors = [...malformed(flags), ...collectors(flags)];
  problems.push(...errors, ...sizeProblems(sizing, flags));
}

function bytesOf(text: string): bigint | undefined {
  return /^\d+[kmgt]?$/i.test(text) ? parseSize(text) : undefined;
}

function malformed(flags: readonly Flag[]): Problem[] {
  const bad = flags.filter(({ text }) => /^-Xm[xs]/.test(text) && bytesOf(text.slice(4)) === undefined);
  const [first] = bad;
  if (!first) return [];
  const fused = /.-[XD]/.test(first.text)
    ? "\nFrom Flink 1.19 the image removes all spaces from FLINK_PROPERTIES, which joins options."
    : "";
  return [
    flagProblem(
      "invalid-jvm-flag",
      bad,
      () => `the JVM refuses ${named(first)}: it takes a whole number and k, m or g${fused}`,
    ),
  ];
}

function collectors(flags: readonly Flag[]): Problem[] {
  const enabled = new Map<string, Flag>();
  for (const flag of flags) {
    const [, sign, name = ""] = COLLECTOR.exec(flag.text) ?? [];
    if (sign === "+") enabled.set(name, flag);
    else enabled.delete(name);
  }
  const chosen = [...enabled.values()];
  if (chosen.length < 2) return [];
  const culprits = chosen.every(isUsersFlag) ? chosen.slice(0, -1) : chosen;
  return [
    flagProblem(
      "multiple-collectors",
      culprits,
      () => `the JVM refuses two garbage collectors: ${chosen.slice(0, 2).map(named).join(" and ")}`,
    ),
  ];
}

function sizeProblems({ plan }: Sizing, flags: readonly Flag[]): Problem[] {
  const [maxHeap = [], initialHeap = [], direct = [], metaspace = []] = Object.values(SIZES).map((pattern) =>
    flags.flatMap((flag): SizedFlag | [] => {
      const bytes = bytesOf(pattern.exec(flag.text)?.[1] ?? "");
      return bytes === undefined ? [] : { bytes, ...flag };
    }),
  );
  const fatal = [
    ...heapConflict(maxHeap.at(-1), initialHeap.at(-1)),
    ...directBelowNetwork(direct.at(-1), plan),
    ...tooSmall(
      "metaspace-too-small",
      metaspace.at(-1),
      HOPELESS_METASPACE + 1n,
      "is too little to load Flink's own classes",
    ),
  ];
  if (fatal.length > 0 || !plan) return fatal;
  const percentage = flags.find(({ text }) => text.includes("RAMPercentage="));
  const idle =
    percentage && maxHeap.length > 0
      ? [flagProblem("ignored-jvm-flag", [percentage], () => `${named(percentage)} does nothing beside -Xmx`)]
      : [];
  const planned = (pattern: RegExp): bigint | undefined =>
    bytesOf(plan.jvmOptions.map((text) => pattern.exec(text)?.[1]).find(Boolean) ?? "");
  const fights = [
    fight(maxHeap, planned(SIZES.maxHeap)),
    fight(direct, planned(SIZES.direct)),
    fight(metaspace, planned(SIZES.metaspace)),
  ];
  return [...fights.flat(), ...idle];
}

function heapConflict(max: SizedFlag | undefined, initial: SizedFlag | undefined): Problem[] {
  if (!max || !initial || initial.bytes <= max.bytes)
    return tooSmall("heap-too-small", max, SMALLEST_HEAP, "is a heap that the JVM refuses");
  const describe = (): string =>
    `the JVM refuses an initial heap above its maximum: ${named(initial)} is ${describeSize(initial.bytes)}, ${named(max)} is ${describeSize(max.bytes)}\n` +
    "Flink sets the heap from its memory options; change those instead.";
  return [flagProblem("jvm-heap-conflict", [initial, max], describe)];
}

function directBelowNetwork(flag: SizedFlag | undefined, plan: Plan | undefined): Problem[] {
  // Zero asks for the JVM's default.
  if (plan?.role !== "taskmanager" || flag?.bytes === 0n) return [];
  const { network } = plan.memory;
  return tooSmall(
    "jvm-direct-too-small",
    flag,
    network,
    `cannot hold the ${describeSize(network)} of network buffers that Flink allocates at start`,
  );
}

function tooSmall(rule: Rule, flag: SizedFlag | undefined, least: bigint, reason: string): Problem[] {
  return isUsersFlag(flag) && flag.bytes < least ? [flagProblem(rule, [flag], () => `${named(flag)} ${reason}`)] : [];
}

/** A flag of the user's that differs from the plan either wins over it, or is there for nothing. */
function fight(flags: readonly SizedFlag[], planned: bigint | undefined): Problem[] {
  const rival = flags.findLast((flag) => isUsersFlag(flag) && flag.bytes !== planned);
  if (!rival || planned === undefined) return [];
  if (rival !== flags.at(-1)) {
    return [
      flagProblem(
        "ignored-jvm-flag",
        [rival],
        () => `${named(rival)} has no effect: Flink's ${describeSize(planned)} comes after it`,
      ),
    ];
  }
  const risk = rival.bytes > planned ? "risks an OOM kill" : "wastes the rest";
  return [
    flagProblem(
      "jvm-flag-override",
      [rival],
      () => `${named(rival)} overrides Flink's ${describeSize(planned)}, and ${risk}`,
    ),
  ];
}
