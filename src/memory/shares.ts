/** How a TaskManager's memory divides among slots, and a slot's managed memory among its consumers. */
import type { Failure } from "./failure.js";
import { parseInt32 } from "./java-number.js";
import type { Config, TaskManagerPlan } from "./model.js";
import { TASK_MANAGER } from "./options.js";
import { atLeast, type FlinkVersion } from "./version.js";

export type Consumer = "OPERATOR" | "STATE_BACKEND" | "PYTHON";
export type Weights = Readonly<Record<Consumer, number>>;

const DEFAULT_WEIGHTS: Weights = { OPERATOR: 70, STATE_BACKEND: 70, PYTHON: 30 };

export function slotCount(config: Config): number {
  return Math.max(1, parseInt32(config.get(TASK_MANAGER.slots.key) ?? "1") ?? 1);
}

export function slotShare(
  { taskHeap, taskOffHeap, network, managed }: TaskManagerPlan["memory"],
  config: Config,
): Record<"taskHeap" | "taskOffHeap" | "network" | "managed", bigint> {
  const slots = BigInt(slotCount(config));
  return {
    taskHeap: taskHeap / slots,
    taskOffHeap: taskOffHeap / slots,
    network: network / slots,
    managed: managed / slots,
  };
}

export function unreadableWeights(config: Config): Failure {
  const { key } = TASK_MANAGER.consumerWeights;
  const expected = "a list such as OPERATOR:70,STATE_BACKEND:70,PYTHON:30";
  return { rule: "invalid-value", keys: [key], value: config.get(key) ?? "", expected };
}

/** A configured map replaces the default whole: a consumer that it leaves out weighs 0. Undefined if unreadable. */
export function consumerWeights(config: Config, version: FlinkVersion): Weights | undefined {
  const text = config.get(TASK_MANAGER.consumerWeights.key);
  if (text === undefined || !atLeast(version, 1, 12)) return DEFAULT_WEIGHTS;
  const entries = new Map<string, string>();
  for (const entry of text.replace(/^\s*\{|\}\s*$|["']/g, "").split(",")) {
    const [name = "", weight, extra] = entry.split(":").map((part) => part.trim());
    if (name === "" && weight === undefined) continue;
    if (weight === undefined || extra !== undefined) return undefined;
    entries.set(name, weight);
  }
  const weightOf = (consumer: Consumer): number => {
    const legacy = consumer !== "PYTHON" && !atLeast(version, 2, 0) ? entries.get("DATAPROC") : undefined;
    const own = consumer === "PYTHON" || atLeast(version, 1, 13) ? entries.get(consumer) : undefined;
    return parseInt32(own ?? legacy ?? "0") ?? -1;
  };
  const weights = {
    OPERATOR: weightOf("OPERATOR"),
    STATE_BACKEND: weightOf("STATE_BACKEND"),
    PYTHON: weightOf("PYTHON"),
  };
  return Object.values(weights).every((weight) => weight >= 0) ? weights : undefined;
}

/** What each of the consumers that a slot holds gets of that slot's managed memory. */
export function consumerShares(
  slotManaged: bigint,
  weights: Weights,
  consumers: readonly Consumer[],
): Partial<Record<Consumer, bigint>> {
  const total = BigInt(consumers.reduce((sum, consumer) => sum + weights[consumer], 0));
  const shareOf = (consumer: Consumer): bigint => {
    if (total === 0n) return 0n;
    // Flink cuts the fraction to 16 decimals, then multiplies as doubles.
    const fraction = Number(`${(BigInt(weights[consumer]) * 10n ** 16n) / total}e-16`);
    return BigInt(Math.floor(Number(slotManaged) * fraction));
  };
  return Object.fromEntries(consumers.map((consumer) => [consumer, shareOf(consumer)]));
}
