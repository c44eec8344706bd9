/** A plan as rows and notes, for any picture of it. */
import { directMemory } from "../../memory/buffers.js";
import { describeOrigin } from "../../memory/describe.js";
import { COMPONENT_NAMES, type Component, type Plan, ROLE_NAMES, type Size } from "../../memory/model.js";
import { unmanagedMemory } from "../../memory/native.js";
import { type Consumer, consumerShares, consumerWeights, slotCount, slotShare } from "../../memory/shares.js";
import { describeSize } from "../../memory/size.js";
import { formatVersion } from "../../memory/version.js";
import { nativeRoom } from "../../rules/checks/native.js";
import { managedConsumers } from "../../rules/checks/starvation.js";
import type { Sizing } from "../../rules/sizing.js";
import { nameOf, settingOf } from "../../workloads/settings.js";

/** `native` is what a state backend takes outside Flink's budget. */
type Part = Component | "native";

export interface Row {
  readonly component: Part;
  readonly name: string;
  readonly bytes: bigint;
  /** Of the process. */
  readonly share: number;
  readonly origin: string;
}

export interface Breakdown {
  readonly title: string;
  readonly parts: readonly Row[];
  readonly totals: readonly Row[];
  /** On top of the totals. */
  readonly outside: readonly Row[];
  readonly notes: readonly (readonly [label: string, text: string])[];
}

/** Heap in blues, direct memory in greens, managed memory in amber, the JVM's own in greys, and the rest in red. */
export const COLORS: Readonly<Partial<Record<Part, { readonly hex: string; readonly terminal: number }>>> = {
  frameworkHeap: { hex: "#8fb8ed", terminal: 111 },
  taskHeap: { hex: "#2f6fce", terminal: 33 },
  heap: { hex: "#2f6fce", terminal: 33 },
  frameworkOffHeap: { hex: "#9ad6b5", terminal: 115 },
  taskOffHeap: { hex: "#5dbb8a", terminal: 78 },
  offHeap: { hex: "#1f8a5b", terminal: 35 },
  network: { hex: "#1f8a5b", terminal: 35 },
  managed: { hex: "#e8a33d", terminal: 214 },
  jvmMetaspace: { hex: "#aab2bd", terminal: 249 },
  jvmOverhead: { hex: "#6b7480", terminal: 243 },
  native: { hex: "#cf222e", terminal: 160 },
};

export interface Shares {
  readonly slots: number;
  readonly perSlot: ReturnType<typeof slotShare>;
  /** Among the consumers that the configuration shows, or for operators where it shows none. */
  readonly managedByConsumer: Partial<Record<Consumer, bigint>>;
  /** Where that differs: in a slot that also holds SQL operators that use managed memory. */
  readonly managedWithOperators?: Partial<Record<Consumer, bigint>>;
}

export function sharesOf(sizing: Sizing): Shares | undefined {
  const { plan, config, process } = sizing;
  if (plan?.role !== "taskmanager") return undefined;
  const perSlot = slotShare(plan.memory, config);
  const weights = consumerWeights(config, process.version);
  const shown = managedConsumers(sizing).map(([consumer]) => consumer);
  const among = (consumers: Consumer[]): Shares["managedByConsumer"] =>
    weights ? consumerShares(perSlot.managed, weights, consumers) : {};
  return {
    slots: slotCount(config),
    perSlot,
    managedByConsumer: among(shown.length > 0 ? shown : ["OPERATOR"]),
    managedWithOperators: shown.length > 0 && !shown.includes("OPERATOR") ? among(["OPERATOR", ...shown]) : undefined,
  };
}

function shareNotes(shares: Shares | undefined): Breakdown["notes"] {
  if (!shares) return [];
  const list = (sizes: Partial<Record<string, bigint>>, names: Partial<Record<string, string>>): string =>
    Object.entries(sizes)
      .flatMap(([key, bytes]) => (bytes ? `${names[key] ?? key} ${describeSize(bytes)}` : []))
      .join(", ") || "nothing";
  const withOperators = shares.managedWithOperators
    ? `; with SQL operators, ${list(shares.managedWithOperators, {})}`
    : "";
  return [
    [shares.slots === 1 ? "The one slot" : `Each of ${shares.slots} slots`, list(shares.perSlot, COMPONENT_NAMES)],
    ["Its managed memory", list(shares.managedByConsumer, {}) + withOperators],
  ];
}

function directMemoryCap(plan: Plan): string {
  if (plan.role === "taskmanager")
    return `${describeSize(directMemory(plan))}: framework off-heap, task off-heap and network memory`;
  const capped = plan.jvmOptions.some((option) => option.startsWith("-XX:MaxDirectMemorySize="));
  return capped
    ? `${describeSize(plan.memory.offHeap)}: off-heap`
    : "Flink sets none, so the JVM allows as much as its heap";
}

function outsideBudget(sizing: Sizing, plan: Plan): Pick<Breakdown, "outside" | "notes"> {
  const native = plan.role === "taskmanager" && unmanagedMemory(sizing.config, sizing.process.version);
  if (!native) return { outside: [], notes: [] };
  const { name, bytes, bounded, arithmetic, key } = native;
  const origin = `${bounded ? "" : "for each state: "}${arithmetic}, ${key}`;
  const share = Number(bytes) / (Number(plan.memory.totalProcess) || 1);
  const room = nativeRoom(sizing, plan);
  return {
    outside: [{ component: "native", name: `${name}, unmanaged`, bytes, share, origin }],
    notes: room ? [[`Room for ${name}`, `${describeSize(room.bytes)}: ${room.arithmetic}`]] : [],
  };
}

export function breakdownOf(sizing: Sizing, plan: Plan, owner: string): Breakdown {
  const { process, settings } = sizing;
  const name = (key: string): string | undefined => {
    const setting = settingOf(settings, key);
    return setting && nameOf(setting);
  };
  const rows = Object.values<Size>(plan.sizes).map((size) => ({
    component: size.component,
    name: COMPONENT_NAMES[size.component],
    bytes: size.bytes,
    share: Number(size.bytes) / (Number(plan.memory.totalProcess) || 1),
    origin: describeOrigin(size, name),
  }));
  const version = `Flink ${formatVersion(process.version)}${process.otherVersions ? ", assumed" : ""}`;
  const { outside, notes } = outsideBudget(sizing, plan);
  return {
    title: `${ROLE_NAMES[plan.role]}${owner && ` of ${owner}`} (${version})`,
    parts: rows.filter(({ component }) => COLORS[component]),
    totals: rows.filter(({ component }) => !COLORS[component]),
    outside,
    notes: [
      ...notes,
      ["Direct memory cap", directMemoryCap(plan)],
      ["JVM options", plan.jvmOptions.join(" ")],
      ...shareNotes(sharesOf(sizing)),
    ],
  };
}
