/** The options outside the resolver, and the buffers of a shuffle, against real jobs on MiniClusters. */
import { expect, test } from "vitest";
import { shuffleDemand } from "../../src/memory/buffers.js";
import { existsIn, SHUFFLE, TUNING_OPTIONS } from "../../src/memory/tuning.js";
import { parseVersion } from "../../src/memory/version.js";
import { admit } from "../support/admit.js";
import { flinkDeployment, TM } from "../support/objects.js";
import { jobRunner } from "./jobs.js";

const BUFFERS = "taskmanager.network.memory";
const BATCH = { "execution.runtime-mode": "BATCH" };
const backend = (name) => (settings) => ({
  "state.backend": name,
  ...Object.fromEntries(Object.entries(settings).map(([key, value]) => [`state.backend.${name}.${key}`, value])),
});
const [rocksdb, forst] = [backend("rocksdb"), backend("forst")];
const ratios = (writes, priority) => ({ "memory.write-buffer-ratio": writes, "memory.high-prio-pool-ratio": priority });

function verdictOn(release, settings) {
  const { "state.backend": type, ...rest } = settings;
  const key = release.startsWith("1.") ? "state.backend" : "state.backend.type";
  const config = { ...rest, ...(type && { [key]: type }) };
  const flinkVersion = `v${release.split(".", 2).join("_")}`;
  return { config, ...admit(flinkDeployment({ flinkVersion, image: `flink:${release}`, config })) };
}

/** For each option that we deny, a value that Flink cannot read. */
function malformed(release, keep) {
  return [...TUNING_OPTIONS.values()]
    .filter((option) => option.readBy !== "job" && existsIn(option, parseVersion(release)) && keep(option))
    .map(({ key, readBy }) => ({ [key]: "1Gi", ...(readBy !== "start" && { "state.backend": readBy }) }));
}

const SEGMENTS = [
  { [SHUFFLE.minSegment.key]: "64k" },
  { [SHUFFLE.minSegment.key]: "32k" },
  { [SHUFFLE.readPool.key]: "16k" },
  { [SHUFFLE.readPool.key]: "32k" },
];
const OPTIONS = {
  "1.15.4": [...SEGMENTS.slice(0, 3), rocksdb(ratios(0.8, 0.3)), rocksdb({ "block.cache-size": "256Mi" })],
  "1.20.5": [
    ...SEGMENTS,
    ...malformed("1.20.5", () => true),
    ...[SHUFFLE.minSegment.key, SHUFFLE.mostPerGate.key].map((key) => ({ [key]: "0" })),
    ...[ratios(0.8, 0.3), ratios(0.9, 0.1), { ...ratios(0.95, 0.1), "memory.managed": false }].map(rocksdb),
    ...["block.cache-size", "writebuffer.count"].map((key) => rocksdb({ [key]: "0" })),
    rocksdb({ "memory.fixed-per-tm": "1Gi" }),
    { ...rocksdb(ratios(0.8, 0.3)), ...BATCH },
  ],
  "2.3.0": [
    ...SEGMENTS.slice(0, 3),
    { [SHUFFLE.minSegment.key]: "1k" },
    ...["64k", "32k", "128", "1Ki"].map((size) => ({ [SHUFFLE.startingSegment.key]: size })),
    ...malformed("2.3.0", ({ readBy }) => readBy === "forst"),
    ...[rocksdb, forst].flatMap((each) => [each(ratios(0.95, 0.1)), each(ratios(0.6, 0.3))]),
    { [SHUFFLE.perChannel.key]: "many" },
  ],
};

test.each(Object.keys(OPTIONS))("Flink %s fails a stateless job exactly where we deny", async (release) => {
  const jobs = await jobRunner(release);
  const verdicts = new Set();
  for (const settings of OPTIONS[release]) {
    const { allowed, config } = verdictOn(release, settings);
    const outcome = await jobs.run("stateless", config);
    expect.soft(outcome === "finished", `${JSON.stringify(config)}: ${outcome.slice(-300)}`).toBe(allowed);
    verdicts.add(allowed);
  }
  expect(verdicts.size).toBe(2);
});

const SHAPES = {
  "1.15.4": [[6, 2, {}]],
  "1.20.5": [
    [3, 4, {}],
    [6, 2, {}],
    [4, 2, { [`${BUFFERS}.buffers-per-channel`]: "10" }],
    [4, 2, { [`${BUFFERS}.read-buffer.required-per-gate.max`]: "6" }],
    // A MiniCluster lowers this option unless it is set.
    [2, 2, { ...BATCH, [SHUFFLE.sortBuffers.key]: "512" }],
  ],
  "2.3.0": [
    [4, 2, { [`${BUFFERS}.buffers-per-channel`]: "10" }],
    [2, 2, { ...BATCH, [SHUFFLE.sortBuffers.key]: "100" }],
  ],
};

test.each(Object.keys(SHAPES))(
  "Flink %s runs a shuffle on our least buffers, and not on one fewer",
  async (release) => {
    const jobs = await jobRunner(release);
    for (const [parallelism, slots, options] of SHAPES[release]) {
      const shape = {
        ...options,
        "parallelism.default": `${parallelism}`,
        "taskmanager.numberOfTaskSlots": `${slots}`,
      };
      const demand = shuffleDemand(new Map(Object.entries(shape)), parseVersion(release), parallelism);
      for (const buffers of [demand.buffers, demand.buffers - 1n]) {
        const settings = {
          ...shape,
          [`${TM}.network.min`]: `${buffers * 32n}k`,
          [`${TM}.network.max`]: `${buffers * 32n}k`,
        };
        const outcome = await jobs.run(demand.blocking ? "batch-shuffle" : "shuffle", {
          ...settings,
          "local.number-taskmanager": Math.ceil(parallelism / slots),
        });
        const enough = buffers === demand.buffers;
        expect
          .soft(outcome, JSON.stringify(settings))
          .toMatch(enough ? /^finished$/ : /Insufficient number of network buffers/);
        expect.soft(verdictOn(release, settings).warned.includes("few-network-buffers")).toBe(!enough);
      }
    }
  },
);
