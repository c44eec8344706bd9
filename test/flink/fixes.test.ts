/** A seeded sample of the fixes that we offer, of every kind: each starts a real process, which finishes a job. */
import { expect, test } from "vitest";
import { applyEdits } from "../../src/kubernetes/edit.js";
import { describeChanges, editsFor } from "../../src/rules/fix/present.js";
import { findFixes } from "../../src/rules/fix/search.js";
import { errorsOf } from "../../src/rules/problem.js";
import { admit, checked } from "../support/admit.js";
import { JM, pod, TM } from "../support/objects.js";
import { seeded } from "../support/random.js";
import { loopback, runContainer } from "./container.js";
import { jobRunner, QUICK } from "./jobs.js";

const RELEASE = "1.20.5";
const KINDS = ["respell", "raise", "lower", "drop"];
const random = seeded(Number(process.env.SEED ?? 1));
const mib = (least, most) => `${random.int(least, most)}m`;
const BATCH = { "execution.runtime-mode": "BATCH" };
const ROCKSDB = { "state.backend.type": "rocksdb" };
const POOL = `${TM}.framework.off-heap.batch-shuffle.size`;

/** Each is a limit, and settings that are denied under it. */
const STREAMING = [
  ["896Mi", { [`${TM}.jvm-metaspace.size`]: mib(512, 700) }],
  ["2Gi", { [`${TM}.jvm-metaspace.size`]: mib(1200, 1500) }],
  ["2Gi", { [`${TM}.jvm-metaspace.size`]: `${random.int(20, 60)}Mi` }],
  ["2Gi", { [`${TM}.managed.size`]: mib(1300, 1900), ...ROCKSDB }],
  ["1Gi", { [`${TM}.managed.fraction`]: "0.9", ...ROCKSDB }],
  ["2Gi", { [`${TM}.framework.off-heap.size`]: "0m" }],
  ["2Gi", { [`${TM}.min-segment-size`]: "64k" }],
  ["2Gi", { ...ROCKSDB, "state.backend.rocksdb.memory.write-buffer-ratio": "0.95" }],
  ["2Gi", { ...ROCKSDB, "state.backend.rocksdb.memory.fixed-per-slot": "256Mi" }],
];
const BATCHES = [
  ["2Gi", { ...BATCH, [`${TM}.framework.off-heap.size`]: "768m", [POOL]: "640m" }],
  ["2Gi", { ...BATCH, [POOL]: `${random.int(128, 300)}Mi` }],
  ["2Gi", { ...BATCH, [`${TM}.managed.size`]: mib(1300, 1900) }],
];
const JOB_MANAGERS = [
  [`${random.int(400, 592)}Mi`, {}],
  ["1Gi", { [`${JM}.jvm-metaspace.size`]: mib(750, 900) }],
  ["1Gi", { [`${JM}.jvm-metaspace.size`]: mib(17, 32) }],
  ["1Gi", { [`${JM}.off-heap.size`]: mib(600, 900) }],
  ["1Gi", { [`${JM}.process.size`]: "1Gi" }],
  ["1Gi", { [`${JM}.heap.size`]: "0.5g" }],
];

function offers(role, mistakes) {
  return mistakes.flatMap(([limit, properties]) => {
    const object = pod({ image: `flink:${RELEASE}`, args: [role], limit, properties });
    const [sizing] = checked(object).sizings;
    return findFixes(sizing, errorsOf(sizing)[0]).map(({ kind, changes }) => ({
      kind,
      mode: properties["execution.runtime-mode"] ?? "STREAMING",
      title: `${limit} ${JSON.stringify(properties)}: ${describeChanges(changes)}`,
      fixed: applyEdits(object, editsFor(object, sizing.process, changes)),
    }));
  });
}

test("a job finishes on each fix of the sample", async () => {
  const jobs = await jobRunner(RELEASE);
  const jobManagers = offers("jobmanager", JOB_MANAGERS);
  for (const taskManagers of [offers("taskmanager", STREAMING), offers("taskmanager", BATCHES)]) {
    for (const kind of KINDS) {
      const sample = [jobManagers, taskManagers].map((all) => random.pick(all.filter((fix) => fix.kind === kind)));
      const network = await loopback();
      const options = { network, jar: jobs.jar, env: { JDK_JAVA_OPTIONS: QUICK } };
      const cluster = [];
      for (const { fixed, title } of sample) {
        const { errors, stored } = admit(fixed);
        expect(errors, title).toEqual([]);
        cluster.push(await runContainer(RELEASE, stored, options));
      }
      const outcome = await jobs.submit("keyed", { ...network, "execution.runtime-mode": sample[1].mode });
      await Promise.all(cluster.map((each) => each.stop()));
      expect.soft(outcome, sample.map(({ title }) => title).join("\n")).toBe("finished");
    }
  }
});
