/** Each failure happens on real Flink, its log is diagnosed, the first fix is applied, and the same job finishes. */
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { diagnosed } from "../diagnose/diagnosed.js";
import { admit, applied } from "../support/admit.js";
import { scratchFolder } from "../support/cli.js";
import { pod, TM } from "../support/objects.js";
import { startSession } from "./diagnose/session.js";

const BATCH = { "execution.runtime-mode": "BATCH" };

/** `needs` and `job` go to the job, and `settings` to the TaskManager. With neither of the first two, it never starts. */
const FAILURES = {
  "java-heap": { limit: "1Gi", needs: ["heap", 180] },
  metaspace: { settings: { [`${TM}.jvm-metaspace.size`]: "96m" }, needs: ["metaspace", 110] },
  "direct-memory": { needs: ["direct", 170] },
  "network-pool": { vars: { FLINK_ENV_JAVA_OPTS_TM: "-XX:MaxDirectMemorySize=32m" } },
  "batch-read-pool": { settings: { [`${TM}.framework.off-heap.size`]: "40m" }, job: BATCH },
  "network-buffers": {
    settings: {
      "taskmanager.numberOfTaskSlots": 8,
      [`${TM}.segment-size`]: "1mb",
      [`${TM}.network.min`]: "64m",
      [`${TM}.network.max`]: "64m",
    },
    needs: ["parallelism", 8],
  },
  "managed-memory": { settings: { [`${TM}.managed.size`]: "256kb" }, job: BATCH },
  "missing-weight": {
    settings: { [`${TM}.managed.consumer-weights`]: "OPERATOR:70,PYTHON:30" },
    job: { "state.backend.type": "rocksdb" },
  },
  "resolver-refusal": { settings: { [`${TM}.process.size`]: "600m" } },
  "jvm-refusal": { vars: { FLINK_ENV_JAVA_OPTS_TM: "-Xmx64m" } },
  injection: { limit: "4Gi", notes: { inject: "total" }, baked: { [`${TM}.flink.size`]: "1000m" } },
};

function causes(log: string, objects = []) {
  return diagnosed(log, objects).map(({ cause, role }) => `${role} ${cause}`);
}

describe.concurrent.each(["1.20.5", "2.3.0"])("Flink %s", (release) => {
  const { folder } = scratchFolder();
  let session: Awaited<ReturnType<typeof startSession>>;
  beforeAll(async () => {
    session = await startSession(release, folder);
  });
  afterAll(() => session?.jobManager.stop());

  function taskManagerPod({ settings = {}, limit = "2Gi", vars = undefined, notes = undefined } = {}) {
    const args = ["taskmanager", ...Object.entries(settings).map(([key, value]) => `-D${key}=${value}`)];
    return pod({ image: `flink:${release}`, args, limit, vars, notes });
  }

  /** The JobManager's start, and what it logs from now on. */
  function watchJobManager() {
    const before = session.jobManager.output();
    const start = before.slice(0, before.indexOf("Starting the resource manager"));
    return () => `${start}\n${session.jobManager.output().slice(before.length)}`;
  }

  async function expectFixToWork(object, { fixes }, { needs, job, ...options }) {
    const { stored, allowed, message } = admit(applied(object, fixes[0].patch()));
    expect(allowed, message).toBe(true);
    const log = await session.withTaskManager(stored, options, async ({ registered, output }) => {
      await registered();
      expect(await session.runJob(needs, job), output().slice(-3000)).toBe("FINISHED");
    });
    expect(causes(log)).toEqual([]);
  }

  describe("one TaskManager at a time", { concurrent: false }, () => {
    test.each(Object.keys(FAILURES))("%s", async (cause) => {
      const { needs, job, baked } = FAILURES[cause];
      const object = taskManagerPod(FAILURES[cause]);
      const jobManagerLog = watchJobManager();
      const log = await session.withTaskManager(admit(object).stored, { baked }, async (taskManager) => {
        if (!needs && !job) return expect(await taskManager.exited).not.toBe(0);
        await taskManager.registered();
        expect(await session.runJob(needs, job), taskManager.output().slice(-3000)).toBe("FAILED");
      });
      expect(causes(log, [object]), log.slice(-3000)).toEqual([`taskmanager ${cause}`]);
      const [diagnosis] = diagnosed(log, [object]);
      expect(log.split("\n")[diagnosis.line - 1]).toContain(diagnosis.evidence.replaceAll("…", ""));

      const [alone] = diagnosed(log);
      expect(alone.cause).toBe(cause === "injection" ? "resolver-refusal" : cause);
      expect(alone.bytes).toBe(diagnosis.bytes);
      // A JVM that refuses its options has logged none of them.
      expect(alone.fixes.length > 0).toBe(cause !== "jvm-refusal");
      // Out of metaspace, a TaskManager may halt before it has told the JobManager.
      if ((needs || job) && cause !== "metaspace") expect(causes(jobManagerLog())).toEqual([`taskmanager ${cause}`]);

      await expectFixToWork(object, diagnosis, { needs, job, baked });
    });

    test("checkpoint-size", async () => {
      const jobManagerLog = watchJobManager();
      const [needs, job] = [["state", 6], { "execution.checkpointing.interval": "100ms" }];
      await session.withTaskManager(admit(taskManagerPod()).stored, {}, async ({ registered }) => {
        await registered();
        expect(await session.runJob(needs, job)).toBe("FAILED");
        expect(causes(jobManagerLog())).toEqual(["jobmanager checkpoint-size"]);
        // The fix names the key, and leaves the folder to its user.
        const [, key] = /^set (\S+) to a durable folder/.exec(diagnosed(jobManagerLog())[0].fixes[0].description);
        expect(await session.runJob(needs, { ...job, [key]: `file://${join(folder, "checkpoints")}` })).toBe(
          "FINISHED",
        );
      });
    });

    test("container-kill, under a real limit", async () => {
      const object = taskManagerPod({ limit: "1Gi" });
      const needs = ["native", 1080];
      const log = await session.withTaskManager(admit(object).stored, { limited: true }, async (taskManager) => {
        await taskManager.registered();
        expect(await session.runJob(needs)).toBe("FAILED");
        expect(await taskManager.exited).toBe(137);
      });
      expect(causes(log, [object])).toEqual([]);
      // No kubelet runs to report the kill, so this is the line that `kubectl describe pod` would add.
      const [diagnosis] = diagnosed(`${log}      Reason:       OOMKilled\n`, [object]);
      expect(diagnosis).toMatchObject({ cause: "container-kill", component: "jvmOverhead" });
      await expectFixToWork(object, diagnosis, { needs, limited: true });
    });
  });
});
