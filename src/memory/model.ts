/** The vocabulary of Flink's memory model: roles, components, and what resolving a configuration gives. */

export type Role = "taskmanager" | "jobmanager";

export const ROLE_NAMES: Readonly<Record<Role, string>> = { taskmanager: "TaskManager", jobmanager: "JobManager" };

type Shared = "jvmMetaspace" | "jvmOverhead" | "totalFlink" | "totalProcess";
export type TaskManagerComponent =
  "frameworkHeap" | "taskHeap" | "frameworkOffHeap" | "taskOffHeap" | "network" | "managed" | Shared;
export type JobManagerComponent = "heap" | "offHeap" | Shared;
export type Component = TaskManagerComponent | JobManagerComponent;

export const COMPONENT_NAMES: Readonly<Record<Component, string>> = {
  frameworkHeap: "framework heap",
  taskHeap: "task heap",
  frameworkOffHeap: "framework off-heap",
  taskOffHeap: "task off-heap",
  network: "network memory",
  managed: "managed memory",
  heap: "heap",
  offHeap: "off-heap",
  jvmMetaspace: "JVM metaspace",
  jvmOverhead: "JVM overhead",
  totalFlink: "total Flink memory",
  totalProcess: "total process memory",
};

export type Config = ReadonlyMap<string, string>;

/** A size, and why it is that size. */
export interface Size {
  readonly component: Component;
  readonly bytes: bigint;
  readonly origin: "configured" | "default" | "derived";
  /** The key that decided it, as the user spelt it if they set it. Remainders and sums have none. */
  readonly key?: string;
  readonly derivation?: "fraction" | "minimum" | "maximum" | "buffers" | "remainder" | "sum";
  readonly fraction?: number;
}

export interface Resolved<C extends Component> {
  readonly ok: true;
  readonly memory: Readonly<Record<C, bigint>>;
  readonly sizes: Readonly<Record<C, Size>>;
  readonly jvmOptions: string[];
}

export type TaskManagerPlan = Resolved<TaskManagerComponent> & { readonly role: "taskmanager" };
export type JobManagerPlan = Resolved<JobManagerComponent> & { readonly role: "jobmanager" };
export type Plan = TaskManagerPlan | JobManagerPlan;

/** The heap of the JVM, which a TaskManager divides between the framework and tasks. */
export function jvmHeap(plan: Plan): bigint {
  return plan.role === "jobmanager" ? plan.memory.heap : plan.memory.frameworkHeap + plan.memory.taskHeap;
}

/** The heap that jobs use: a JobManager's whole heap, a TaskManager's task heap. */
export function workingHeap(plan: Plan): Size {
  return plan.role === "jobmanager" ? plan.sizes.heap : plan.sizes.taskHeap;
}
