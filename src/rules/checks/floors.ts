/** Heap, metaspace and direct memory against what Flink itself needs, whether the plan or a flag sets them. */
import { bufferCount, directMemory, segmentSize } from "../../memory/buffers.js";
import { type Hopeless, hopelessSizes, WORKING_DIRECT, WORKING_METASPACE } from "../../memory/floors.js";
import { jvmHeap, type Plan, type TaskManagerPlan, workingHeap } from "../../memory/model.js";
import { OPTIONS, TASK_MANAGER } from "../../memory/options.js";
import { describeSize, MIB } from "../../memory/size.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import { assignSize, dropping } from "../fix/changes.js";
import { JOB_MANAGER_HEAP } from "../fix/room.js";
import { searchForRoom } from "../fix/totals.js";
import type { Flag } from "../jvm-command.js";
import type { Problem, Remedy } from "../problem.js";
import type { Sizing } from "../sizing.js";
import { flagProblem, isUsersFlag, lastSize, MAX_DIRECT, MAX_HEAP, MAX_METASPACE, named } from "./flags.js";

/** `flags` is the whole command, or empty where the user sets none. */
export function floorProblems(sizing: Sizing, flags: readonly Flag[]): Problem[] {
  const hopeless = hopelessSizes(sizing.process, sizing.process.javaVersion);
  const { plan } = sizing;
  return [
    heapProblem(sizing, flags, hopeless),
    metaspaceProblem(sizing, flags, hopeless),
    plan?.role === "taskmanager" ? directProblem(sizing, plan, flags, hopeless) : undefined,
  ].filter((problem) => problem !== undefined);
}

/** The plan's options reach a bare `java` command only through injection. */
function appliedPlan({ plan, process, injects }: Sizing): Plan | undefined {
  return process.launcher === "java" && !injects ? undefined : plan;
}

function heapProblem(sizing: Sizing, flags: readonly Flag[], hopeless: Hopeless): Problem | undefined {
  const flag = lastSize(flags, MAX_HEAP);
  if (isUsersFlag(flag)) {
    const describe = (): string => `${named(flag)} is a heap in which Flink does not start`;
    return flag.bytes <= hopeless.heap ? flagProblem("heap-too-small", [flag], describe) : undefined;
  }
  const plan = appliedPlan(sizing);
  return plan && jvmHeap(plan) <= hopeless.heap ? heapTooSmall(sizing, plan) : undefined;
}

function heapTooSmall(sizing: Sizing, plan: Plan): Problem {
  const heap = workingHeap(plan);
  const search = heap.origin === "configured" ? undefined : searchForRoom(sizing, plan);
  const setting = settingOf(sizing.settings, search?.key ?? heap.key);
  const describe = (): string => {
    const [total, left] = [plan.memory.totalProcess, jvmHeap(plan)];
    return [
      `${setting ? nameOf(setting) : "the configuration"} leaves a heap of ${describeSize(left)}, in which Flink does not start`,
      `${describeSize(total)} total - ${describeSize(total - left)} outside the heap = ${describeSize(left)}`,
      ...(search?.describeFloor() ?? []),
    ].join("\n");
  };
  return { rule: "heap-too-small", setting, describe, remedies: () => heapRemedies(sizing, plan) };
}

export function heapRemedies(sizing: Sizing, plan: Plan): Remedy[] {
  const { origin, key = "" } = workingHeap(plan);
  const search = origin === "configured" ? undefined : searchForRoom(sizing, plan);
  if (search) return [...search.remedies(), ...dropping(settingOf(sizing.settings, TASK_MANAGER.frameworkHeap.key))];
  return raisingOrDropping(sizing, key, 4n * JOB_MANAGER_HEAP);
}

export function raisingOrDropping(sizing: Sizing, key: string, bytes: bigint): Remedy[] {
  return [{ kind: "raise", changes: [assignSize(sizing, key, bytes)] }, ...dropping(settingOf(sizing.settings, key))];
}

function metaspaceProblem(sizing: Sizing, flags: readonly Flag[], hopeless: Hopeless): Problem | undefined {
  const flag = lastSize(flags, MAX_METASPACE);
  const planned = appliedPlan(sizing)?.sizes.jvmMetaspace;
  const bytes = isUsersFlag(flag) ? flag.bytes : planned?.origin === "configured" ? planned.bytes : undefined;
  if (bytes === undefined || bytes >= WORKING_METASPACE) return undefined;
  const [rule, outcome] =
    bytes <= hopeless.metaspace
      ? (["metaspace-too-small", "too little to load Flink's own classes"] as const)
      : (["small-metaspace", "which Flink's own classes nearly fill before a job loads any"] as const);
  if (isUsersFlag(flag)) return flagProblem(rule, [flag], () => `${named(flag)} is ${describeSize(bytes)}, ${outcome}`);
  const { key } = OPTIONS[sizing.process.role].jvmMetaspace;
  const setting = settingOf(sizing.settings, key);
  const describe = (): string => `${setting ? nameOf(setting) : key} is ${describeSize(bytes)}, ${outcome}`;
  return { rule, setting, describe, remedies: () => raisingOrDropping(sizing, key, 256n * MIB) };
}

function directProblem(
  sizing: Sizing,
  plan: TaskManagerPlan,
  flags: readonly Flag[],
  hopeless: Hopeless,
): Problem | undefined {
  const flag = lastSize(flags, MAX_DIRECT);
  // Zero asks for the JVM's default.
  const cap = isUsersFlag(flag) ? flag.bytes : appliedPlan(sizing) && directMemory(plan);
  if (!cap || cap - plan.memory.network >= WORKING_DIRECT) return undefined;
  const buffers = bufferCount(plan, sizing.config) * segmentSize(sizing.config);
  const spare = cap - buffers;
  const rule = spare <= hopeless.direct ? "jvm-direct-too-small" : "small-direct-memory";
  const held = `the ${describeSize(buffers)} of network buffers that Flink allocates at start`;
  const outcome =
    spare < 0n
      ? `cannot hold ${held}`
      : `leaves ${describeSize(spare)} of direct memory for connections and I/O, beside ${held}`;
  if (isUsersFlag(flag)) return flagProblem(rule, [flag], () => `${named(flag)} ${outcome}`);
  const { key, default: usual } = TASK_MANAGER.frameworkOffHeap;
  const setting = settingOf(sizing.settings, key);
  const describe = (): string => `${setting ? nameOf(setting) : key} ${outcome}`;
  return { rule, setting, describe, remedies: () => raisingOrDropping(sizing, key, usual) };
}

/** A pod that Flink made may have JVM options in a file that is not read, so its sizes only draw a warning. */
export function checkSizedFloors(sizing: Sizing, problems: Problem[]): void {
  const problem = metaspaceProblem(sizing, [], hopelessSizes(sizing.process, sizing.process.javaVersion));
  if (!problem) return;
  const describe = (): string => `${problem.describe()}; raise it in the configuration that made this pod`;
  problems.push({ rule: "small-metaspace", setting: problem.setting, describe });
}
