/** A plan as settings from which Flink resolves that same plan again. */
import type { Config, Plan, TaskManagerPlan } from "./model.js";
import { JOB_MANAGER, type SizeOption, TASK_MANAGER } from "./options.js";
import { slotCount } from "./shares.js";

function taskManagerComponents(): SizeOption[] {
  const { frameworkHeap, taskHeap, frameworkOffHeap, taskOffHeap, managed, network, jvmMetaspace, jvmOverhead } =
    TASK_MANAGER;
  return [
    frameworkHeap,
    taskHeap,
    frameworkOffHeap,
    taskOffHeap,
    managed,
    network.min,
    network.max,
    jvmMetaspace,
    jvmOverhead.min,
    jvmOverhead.max,
  ];
}

const COMPONENTS = taskManagerComponents();

/** With total Flink memory among them, ranges become remainders: exact, even beside a bound of the user's. */
export const PINNED: Readonly<Record<Plan["role"], readonly SizeOption[]>> = {
  taskmanager: [TASK_MANAGER.totalFlink, ...COMPONENTS],
  jobmanager: [
    ...[JOB_MANAGER.totalFlink, JOB_MANAGER.heap, JOB_MANAGER.offHeap, JOB_MANAGER.jvmMetaspace],
    ...[JOB_MANAGER.jvmOverhead.min, JOB_MANAGER.jvmOverhead.max],
  ],
};

/** What `TaskManagerRunner` must be told when no script resolves for it. */
export const RUNNER_KEYS: readonly string[] = [...COMPONENTS, TASK_MANAGER.cpuCores].map(({ key }) => key);

/** Always in bytes, which nobody types: a value of the user's is never mistaken for one of ours. */
export function pinOf(plan: Plan, { component }: SizeOption): string {
  return `${(plan.memory as Record<string, bigint>)[component]}b`;
}

export function runnerEntries(plan: TaskManagerPlan, config: Config): [key: string, value: string][] {
  const { key } = TASK_MANAGER.cpuCores;
  const entries = COMPONENTS.map((option): [string, string] => [option.key, pinOf(plan, option)]);
  return config.has(key) ? entries : [...entries, [key, `${slotCount(config)}.0`]];
}
