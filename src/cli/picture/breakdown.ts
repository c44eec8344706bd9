/** A plan as rows and notes, for any picture of it. */
import { describeOrigin } from "../../memory/describe.js";
import { COMPONENT_NAMES, type Component, type Plan, ROLE_NAMES, type Size } from "../../memory/model.js";
import { type Consumer, consumerShares, consumerWeights, slotCount, slotShare } from "../../memory/shares.js";
import { describeSize } from "../../memory/size.js";
import { formatVersion } from "../../memory/version.js";
import { managedConsumers } from "../../rules/checks/starvation.js";
import type { Sizing } from "../../rules/sizing.js";
import { nameOf, settingOf } from "../../workloads/settings.js";

export interface Row {
  readonly component: Component;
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
  readonly notes: readonly (readonly [label: string, text: string])[];
}

/** Heap in blues, direct memory in greens, managed memory in amber, the JVM's own in greys. */
export const COLORS: Readonly<Partial<Record<Component, { readonly hex: string; readonly terminal: number }>>> = {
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
};

export interface Shares {
  readonly slots: number;
  readonly perSlot: ReturnType<typeof slotShare>;
  /** In a slot that holds SQL or batch operators beside the consumers that the configuration shows. */
  readonly managedByConsumer: Partial<Record<Consumer, bigint>>;
}

export function sharesOf(sizing: Sizing): Shares | undefined {
  const { plan, config, process } = sizing;
  if (plan?.role !== "taskmanager") return undefined;
  const perSlot = slotShare(plan.memory, config);
  const weights = consumerWeights(config, process.version);
  const consumers: Consumer[] = ["OPERATOR", ...managedConsumers(sizing).map(([consumer]) => consumer)];
  return {
    slots: slotCount(config),
    perSlot,
    managedByConsumer: weights ? consumerShares(perSlot.managed, weights, consumers) : {},
  };
}

function shareNotes(shares: Shares | undefined): Breakdown["notes"] {
  if (!shares) return [];
  const list = (sizes: Partial<Record<string, bigint>>, names: Partial<Record<string, string>>): string =>
    Object.entries(sizes)
      .flatMap(([key, bytes]) => (bytes ? `${names[key] ?? key} ${describeSize(bytes)}` : []))
      .join(", ") || "nothing";
  return [
    [shares.slots === 1 ? "The one slot" : `Each of ${shares.slots} slots`, list(shares.perSlot, COMPONENT_NAMES)],
    ["Its managed memory", list(shares.managedByConsumer, {})],
  ];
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
  return {
    title: `${ROLE_NAMES[plan.role]}${owner && ` of ${owner}`} (${version})`,
    parts: rows.filter(({ component }) => COLORS[component]),
    totals: rows.filter(({ component }) => !COLORS[component]),
    notes: [["JVM options", plan.jvmOptions.join(" ")], ...shareNotes(sharesOf(sizing))],
  };
}
