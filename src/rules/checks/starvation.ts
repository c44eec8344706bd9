/** Plans that start, and then run badly for want of heap or managed memory. */
import { quote } from "../../memory/describe.js";
import { isBatch, mayBeBatch, nativeBackend, stateBackend } from "../../memory/job.js";
import { type Plan, type TaskManagerPlan, workingHeap } from "../../memory/model.js";
import { unmanagedMemory } from "../../memory/native.js";
import { TASK_MANAGER } from "../../memory/options.js";
import { type Consumer, consumerWeights, slotCount } from "../../memory/shares.js";
import { describeSize, MIB, parseSize } from "../../memory/size.js";
import { BACKEND_NAMES, PYTHON_MANAGED, tunedValue } from "../../memory/tuning.js";
import { LIMIT } from "../../workloads/process.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import { heapForJobs, MANAGED_PER_SLOT, wantedHeap } from "../fix/room.js";
import { searchForRoom } from "../fix/totals.js";
import type { Problem } from "../problem.js";
import { type Sizing, usableBytes } from "../sizing.js";
import { heapRemedies } from "./floors.js";

export function checkHeap(sizing: Sizing, problems: Problem[]): void {
  const { plan, config } = sizing;
  if (!plan || heapForJobs(plan) >= wantedHeap(plan, config)) return;
  const heap = describeSize(heapForJobs(plan));
  const slots = slotCount(config);
  const sentence =
    plan.role === "jobmanager"
      ? `the heap is ${heap}, under the 128 MiB that Flink recommends`
      : `tasks get only ${heap} of heap${slots > 1 ? ` for ${slots} slots` : ""}`;
  problems.push(smallHeap(sizing, plan, sentence));
}

function smallHeap(sizing: Sizing, plan: Plan, sentence: string): Problem {
  const heap = workingHeap(plan);
  const search = heap.origin === "configured" ? undefined : searchForRoom(sizing, plan);
  const describe = (): string => {
    const bytes = search?.proposal(parseSize(sizing.config.get(search.key) ?? ""));
    const [change] = (bytes && search?.changes(bytes)) || [];
    if (!bytes || !change) return sentence;
    const limit =
      sizing.basis || sizing.process.launcher === "operator"
        ? undefined
        : usableBytes(settingOf(sizing.settings, LIMIT));
    return `${sentence}; raise ${nameOf(change.setting)} to ${change.value}${limit && limit < bytes ? ", and the limit with it" : ""}`;
  };
  const rule = plan.role === "jobmanager" ? "small-jobmanager-heap" : "small-task-heap";
  const setting = settingOf(sizing.settings, search?.key ?? heap.key);
  return { rule, setting, describe, remedies: () => heapRemedies(sizing, plan) };
}

export function usesPython({ process, config }: Pick<Sizing, "process" | "config">): boolean {
  return process.usesPython || config.has("python.executable") || config.has("python.files");
}

/** The users of managed memory that the configuration shows, by the name that people know them by. */
export function managedConsumers(sizing: Pick<Sizing, "process" | "config">): [Consumer, string][] {
  const { process, config } = sizing;
  const consumers: [Consumer, string][] = [];
  if (isBatch(config)) consumers.push(["OPERATOR", "a batch job's sorter"]);
  const backend = nativeBackend(config);
  if (backend && !unmanagedMemory(config, process.version)) consumers.push(["STATE_BACKEND", BACKEND_NAMES[backend]]);
  if (usesPython(sizing) && tunedValue(PYTHON_MANAGED, config, process.version)) consumers.push(["PYTHON", "Python"]);
  return consumers;
}

export function checkManagedMemory(sizing: Sizing, problems: Problem[]): void {
  const { plan, config, settings, process } = sizing;
  if (plan?.role !== "taskmanager") return;
  const consumers = managedConsumers(sizing);
  const [first] = consumers;
  problems.push(...(first ? scarceManagedMemory(sizing, plan, first) : idleManagedMemory(sizing, plan)));
  const written = settingOf(settings, TASK_MANAGER.consumerWeights.key);
  if (!written) return;
  const weights = consumerWeights(config, process.version);
  const [consumer, user] = consumers.find(([each]) => weights?.[each] === 0) ?? [];
  if (weights && !consumer) return;
  const describe = (): string =>
    weights
      ? `${written.key} gives ${consumer} no weight, so ${user} gets no managed memory`
      : `${written.key} is ${quote(written.value)}, not a list such as OPERATOR:70,STATE_BACKEND:70,PYTHON:30`;
  problems.push({ rule: "missing-consumer-weight", setting: written, describe });
}

function scarceManagedMemory(
  { config, settings }: Sizing,
  { memory, sizes }: TaskManagerPlan,
  [consumer, user]: [Consumer, string],
): Problem[] {
  const slots = BigInt(slotCount(config));
  if (memory.managed >= slots * MANAGED_PER_SLOT) return [];
  const setting = settingOf(settings, sizes.managed.key);
  if (memory.managed < MIB) {
    const outcome = consumer === "OPERATOR" ? "a keyed operator will fail" : "expect slowness or an OOM kill";
    const describe = (): string => `${user} lives in managed memory, and there is none: ${outcome}`;
    return [{ rule: "no-managed-memory", setting, describe }];
  }
  const describe = (): string =>
    `${user} gets only ${describeSize(memory.managed / slots)} a slot of the ${describeSize(memory.managed)} of managed memory; ` +
    `give it at least ${describeSize(slots * MANAGED_PER_SLOT)}`;
  return [{ rule: "small-managed-memory", setting, describe }];
}

/** With no backend configured, or with RocksDB's options beside a heap backend, the job's code may choose RocksDB. */
function idleManagedMemory({ config, settings }: Sizing, { memory, sizes }: TaskManagerPlan): Problem[] {
  const onHeap = /^(?:hashmap|filesystem|jobmanager)$/i.test(stateBackend(config)?.trim() ?? "");
  if (!onHeap || memory.managed < 128n * MIB || mayBeBatch(config)) return [];
  if (settings.some(({ key }) => /^state\.backend\.(?:rocksdb|forst)\./.test(key))) return [];
  const describe = (): string =>
    `state is on the heap, so ${describeSize(memory.managed)} of managed memory lies idle unless the job uses batch, SQL operators or Python; ` +
    `${TASK_MANAGER.managedFraction.key}: 0 gives it to tasks`;
  return [{ rule: "idle-managed-memory", setting: settingOf(settings, sizes.managed.key), describe }];
}
