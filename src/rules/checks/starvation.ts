/** Plans that start, and then run badly. */

import { quote } from "../../memory/describe.js";
import type { Config, Plan, TaskManagerPlan } from "../../memory/model.js";
import { workingHeap } from "../../memory/model.js";
import { TASK_MANAGER } from "../../memory/options.js";
import { type Consumer, consumerWeights, slotCount } from "../../memory/shares.js";
import { describeSize, MIB, parseSize } from "../../memory/size.js";
import { LIMIT } from "../../workloads/process.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import { JOB_MANAGER_HEAP, searchForRoom, TASK_HEAP_PER_SLOT } from "../fix/totals.js";
import type { Problem } from "../problem.js";
import { type Sizing, usableBytes } from "../sizing.js";

/** A keyed exchange takes about three buffers for each parallel task, so this covers a parallelism of 30. */
const BUFFERS_PER_SLOT = 100n;

export function checkHeap(sizing: Sizing, problems: Problem[]): void {
  const { plan, config } = sizing;
  if (plan?.role === "jobmanager" && plan.memory.heap < JOB_MANAGER_HEAP) {
    problems.push(
      smallHeap(sizing, plan, `the heap is ${describeSize(plan.memory.heap)}, under the 128 MiB that Flink recommends`),
    );
  }
  const slots = slotCount(config);
  if (plan?.role === "taskmanager" && plan.memory.taskHeap < TASK_HEAP_PER_SLOT * BigInt(slots)) {
    const shared = slots > 1 ? ` for ${slots} slots` : "";
    problems.push(smallHeap(sizing, plan, `tasks get only ${describeSize(plan.memory.taskHeap)} of heap${shared}`));
  }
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
  return { rule, setting: settingOf(sizing.settings, search?.key ?? heap.key), describe };
}

export function checkNetworkBuffers({ plan, config, settings }: Sizing, problems: Problem[]): void {
  if (plan?.role !== "taskmanager") return;
  const segment = parseSize(config.get(TASK_MANAGER.segmentSize.key) ?? "") || TASK_MANAGER.segmentSize.default;
  const buffers = plan.memory.network / segment;
  const slots = slotCount(config);
  if (buffers >= BUFFERS_PER_SLOT * BigInt(slots)) return;
  const describe = (): string =>
    `${describeSize(plan.memory.network)} of network memory is ${buffers} buffers for ${slots} slot${slots > 1 ? "s" : ""}; shuffles may run out`;
  problems.push({ rule: "few-network-buffers", setting: settingOf(settings, plan.sizes.network.key), describe });
}

function stateBackend(config: Config): string {
  return config.get("state.backend.type") ?? config.get("state.backend") ?? "hashmap";
}

/** The users of managed memory that the configuration shows, by the name that people know them by. */
export function managedConsumers({ process, config }: Pick<Sizing, "process" | "config">): [Consumer, string][] {
  const consumers: [Consumer, string][] = [];
  const backend = /rocksdb|forst/i.exec(stateBackend(config))?.[0].toLowerCase();
  const memory = `state.backend.${backend}.memory`;
  const ownBudget =
    config.get(`${memory}.managed`)?.toLowerCase() === "false" || config.has(`${memory}.fixed-per-slot`);
  if (backend && !ownBudget) consumers.push(["STATE_BACKEND", backend === "forst" ? "ForSt" : "RocksDB"]);
  const python = process.usesPython || config.has("python.executable") || config.has("python.files");
  if (python && config.get("python.fn-execution.memory.managed")?.toLowerCase() !== "false")
    consumers.push(["PYTHON", "Python"]);
  return consumers;
}

export function checkManagedMemory(sizing: Sizing, problems: Problem[]): void {
  const { plan, config, settings, process } = sizing;
  if (plan?.role !== "taskmanager") return;
  const consumers = managedConsumers(sizing);
  const setting = settingOf(settings, plan.sizes.managed.key);
  const [first] = consumers;
  if (!first) problems.push(...idleManagedMemory(sizing, plan));
  else if (plan.memory.managed < MIB) {
    const describe = (): string =>
      `${first[1]} lives in managed memory, and there is none: expect slowness or an OOM kill`;
    problems.push({ rule: "no-managed-memory", setting, describe });
  }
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

function idleManagedMemory({ config, settings }: Sizing, { memory, sizes }: TaskManagerPlan): Problem[] {
  const onHeap = /hashmap|filesystem|jobmanager/i.test(stateBackend(config));
  if (!onHeap || memory.managed < 128n * MIB || /batch|automatic/i.test(config.get("execution.runtime-mode") ?? ""))
    return [];
  const describe = (): string =>
    `state is on the heap, so ${describeSize(memory.managed)} of managed memory lies idle unless the job uses batch, SQL operators or Python; ` +
    `${TASK_MANAGER.managedFraction.key}: 0 gives it to tasks`;
  return [{ rule: "idle-managed-memory", setting: settingOf(settings, sizes.managed.key), describe }];
}
