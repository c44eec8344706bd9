/** Random configurations: ordinary ones, malformed ones, and ones a byte away from a boundary. */
import { resolveJobManager, resolveTaskManager } from "../../src/index.js";
import type { Settings } from "../support/questions.js";
import type { Random } from "../support/random.js";

const MIB = 2 ** 20;
const ODD_SIZES = [
  ...[
    "",
    " ",
    "0",
    "1",
    "2Gi",
    "1.5g",
    "-1g",
    "+1g",
    "g",
    "1 0m",
    "1e3",
    "0x10",
    "1pb",
    "1 byte",
    "1gib",
    "١٢m",
    "1\u00a0g",
  ],
  ...[
    "9223372036854775807",
    "9223372036854775808",
    "8388607t",
    "8388608t",
    "4611686018427387904b",
    `${"0".repeat(30)}1g`,
  ],
];
const ODD_FRACTIONS = [
  ...[
    "0",
    "-0",
    "-0.0",
    "1",
    "1.0",
    "-0.1",
    "0.99999999",
    "0.9999999",
    "0.3f",
    "0.25D",
    ".5",
    "5.e-1",
    "1E-1",
    " 0.2 ",
  ],
  ...["+0.2", "NaN", "Infinity", "", "40%", "0,4", "0x1p-2", "0x.8p-1f", "0x1", "1e-50", "1e-10", "0.2ff", "1e400"],
  // Just either side of halfway between two floats.
  ...["0.50000002980232238769531251", "0.50000008940696716308593749", "0.5000000298023223876953125"],
];
const ODD_INTEGERS = ["0", "-1", "+2", " 2", "2.0", "two", "", "2147483647", "2147483648"];

function size(random: Random, least: number, most: number) {
  if (random.chance(0.015)) return random.pick(ODD_SIZES);
  const mib = random.int(least, most);
  return random.pick([
    `${mib}m`,
    `${mib}m`,
    `${mib} MB`,
    ` ${mib}\tMebiBytes `,
    `${Math.ceil(mib / 1024)}${random.pick(["g", "G", "gb", " gibibytes"])}`,
    `${mib * 1024 + random.int(0, 1023)}${random.pick(["k", "kb", "kibibytes"])}`,
    `${mib * MIB + random.int(0, MIB)}${random.pick(["", "b", " bytes"])}`,
  ]);
}

function fraction(random: Random, most: number) {
  if (random.chance(0.08)) return random.pick(ODD_FRACTIONS);
  return (random.next() * (random.chance(0.1) ? 1 : most)).toFixed(random.pick([1, 2, 2, 3, 4, 7]));
}

function integer(random: Random, least: number, most: number) {
  return random.chance(0.1) ? random.pick(ODD_INTEGERS) : String(random.int(least, most));
}

type Choice = [key: string, probability: number, value: (random: Random) => string];

const shared = (role: string): Choice[] => [
  [`${role}.memory.process.size`, 0.65, (r) => size(r, 400, r.pick([1200, 8192, 131072]))],
  [`${role}.memory.flink.size`, 0.25, (r) => size(r, 100, 8192)],
  [`${role}.memory.jvm-metaspace.size`, 0.2, (r) => size(r, 0, 512)],
  [`${role}.memory.jvm-overhead.min`, 0.15, (r) => size(r, 0, 1100)],
  [`${role}.memory.jvm-overhead.max`, 0.2, (r) => size(r, 150, 8192)],
  [`${role}.memory.jvm-overhead.fraction`, 0.25, (r) => fraction(r, 0.3)],
  [`${role}.heap.size`, 0.07, (r) => size(r, 200, 4096)],
  [`${role}.heap.mb`, 0.05, (r) => integer(r, 200, 4096)],
];

const CHOICES: Record<string, Choice[]> = {
  taskmanager: [
    ...shared("taskmanager"),
    ["taskmanager.memory.task.heap.size", 0.3, (r) => size(r, 0, 2048)],
    ["taskmanager.memory.managed.size", 0.3, (r) => size(r, 0, 1024)],
    ["taskmanager.memory.size", 0.05, (r) => size(r, 0, 1024)],
    ["taskmanager.memory.managed.fraction", 0.3, (r) => fraction(r, 0.7)],
    ["taskmanager.memory.fraction", 0.03, (r) => fraction(r, 0.7)],
    ["taskmanager.memory.framework.heap.size", 0.15, (r) => size(r, 0, 256)],
    ["taskmanager.memory.framework.off-heap.size", 0.15, (r) => size(r, 0, 256)],
    ["taskmanager.memory.task.off-heap.size", 0.15, (r) => size(r, 0, 256)],
    ["taskmanager.memory.network.min", 0.15, (r) => size(r, 0, 1100)],
    ["taskmanager.memory.network.max", 0.15, (r) => size(r, 50, 4096)],
    ["taskmanager.memory.network.fraction", 0.2, (r) => fraction(r, 0.3)],
    ["taskmanager.network.memory.min", 0.04, (r) => size(r, 0, 300)],
    ["taskmanager.network.memory.max", 0.04, (r) => size(r, 50, 4096)],
    ["taskmanager.network.memory.fraction", 0.04, (r) => fraction(r, 0.3)],
    ["taskmanager.network.numberOfBuffers", 0.1, (r) => integer(r, 0, 8192)],
    [
      "taskmanager.memory.segment-size",
      0.15,
      (r) => r.pick(["4k", "32kb", "64k", "1m", "1g", "2g", "2k", "48k", "0", "x"]),
    ],
    ["taskmanager.numberOfTaskSlots", 0.3, (r) => integer(r, 1, 16)],
    ["taskmanager.cpu.cores", 0.1, (r) => r.pick(["1", "0.5", "2.0", "2", "4d", "0", "-1", "500m", "NaN", "Infinity"])],
  ],
  jobmanager: [
    ...shared("jobmanager"),
    ["jobmanager.memory.heap.size", 0.35, (r) => size(r, 0, 4096)],
    ["jobmanager.memory.off-heap.size", 0.3, (r) => size(r, 0, 512)],
    [
      "jobmanager.memory.enable-jvm-direct-memory-limit",
      0.3,
      (r) => r.pick(["true", "true", "TRUE", "false", "yes", " true"]),
    ],
  ],
};

const KEYS = {
  totalProcess: ["process.size"],
  totalFlink: ["flink.size"],
  taskHeap: ["task.heap.size"],
  managed: ["managed.size"],
  network: ["network.min", "network.max"],
  jvmOverhead: ["jvm-overhead.min", "jvm-overhead.max"],
  heap: ["heap.size"],
  offHeap: ["off-heap.size"],
};

export function configuration(random: Random, role: "taskmanager" | "jobmanager", flinkVersion: string): Settings {
  const config: Settings = {};
  // Most crowded configurations are refused, so half are sparse and have a process size.
  const sparse = random.chance(0.5);
  if (sparse) config[`${role}.memory.process.size`] = size(random, 900, 16384);
  for (const [key, probability, value] of CHOICES[role]) {
    if (random.chance(sparse ? probability / 3 : probability)) config[key] = value(random);
  }
  return random.chance(0.4) ? nearBoundary(random, config, role, flinkVersion) : config;
}

/** Our resolver only aims these cases. What they should give is still Flink's to say. */
function nearBoundary(random: Random, config: Settings, role: string, flinkVersion: string): Settings {
  const result = (role === "taskmanager" ? resolveTaskManager : resolveJobManager)(config, { flinkVersion });
  const nudge = (bytes: bigint) => `${bytes + BigInt(random.pick([0, 0, 0, 0, 0, 0, -1, 1]))}b`;
  if (!result.ok) {
    const [failure] = result.findings;
    if (!("parts" in failure) || !failure.total.key?.includes(".memory.")) return config;
    const parts = failure.parts.reduce((sum, part) => sum + part.bytes, "bound" in failure ? failure.bound.bytes : 0n);
    return { ...config, [failure.total.key]: nudge(parts) };
  }
  for (const [component, bytes] of Object.entries(result.memory)) {
    for (const key of KEYS[component] ?? []) if (random.chance(0.5)) config[`${role}.memory.${key}`] = nudge(bytes);
  }
  return config;
}

export function localConfiguration(random: Random): Settings {
  const choices = CHOICES.taskmanager.filter(([key]) => !/cpu|Slots/.test(key));
  return Object.fromEntries(choices.filter(([, p]) => random.chance(p)).map(([key, , value]) => [key, value(random)]));
}

export function weightsConfiguration(random: Random): Settings {
  const names = ["OPERATOR", "STATE_BACKEND", "PYTHON", "DATAPROC"].filter(() => random.chance(0.7));
  const weights = names.map(
    (name) => `${name}:${random.chance(0.03) ? random.pick(["-1", "x", "1.5"]) : random.int(0, 100)}`,
  );
  const slot = `${random.int(1, 2 ** 33)}b`;
  return names.length > 0 ? { slot, "taskmanager.memory.managed.consumer-weights": weights.join(",") } : { slot };
}
