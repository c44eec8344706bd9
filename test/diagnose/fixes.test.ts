import { describe, expect, test } from "vitest";
import { Ambiguous } from "../../src/diagnose/failed.js";
import { admit, applied, plans } from "../support/admit.js";
import { flinkDeployment, JM, MIB, pod, TM, workload } from "../support/objects.js";
import { diagnosed } from "./diagnosed.js";
import * as logs from "./logs.js";
import { HEAP, jobManagerStart, KILLED, sized, startOf } from "./logs.js";

const mib = (amount: number) => BigInt(amount * MIB);
const descriptions = ({ fixes }) => fixes.map(({ description }) => description);

function memoryOf(object, role = "taskmanager") {
  return plans(object).find((plan) => plan?.role === role).memory;
}

const SHORTAGES = [
  [HEAP, "taskHeap"],
  [logs.METASPACE, "jvmMetaspace"],
  [logs.DIRECT, "taskOffHeap"],
  [logs.BUFFERS, "network"],
  [logs.BATCH_POOL, "frameworkOffHeap"],
  [logs.SORTER, "managed"],
  [KILLED, "jvmOverhead"],
];
const COMPONENTS = { [`${TM}.task.heap.size`]: "600m", [`${TM}.managed.size`]: "500m" };
const OBJECTS = {
  "a pod sized from its limit": pod(),
  "a pod with its injections": admit(pod()).stored,
  "a pod with only a request": pod({ limit: null, request: "2Gi" }),
  "a pod with headroom": pod({ notes: { headroom: "10%" } }),
  "a StatefulSet with its own total": workload("StatefulSet", pod({ properties: { [`${TM}.process.size`]: "2g" } })),
  "a pod with both totals": pod({ properties: { [`${TM}.process.size`]: "2g", [`${TM}.flink.size`]: "1500m" } }),
  "a pod with total Flink memory": pod({ properties: { [`${TM}.flink.size`]: "1500m" } }),
  "a pod with components": pod({ properties: COMPONENTS }),
  "a FlinkDeployment": flinkDeployment(),
  "a pinned FlinkDeployment": admit(flinkDeployment()).stored,
  "a FlinkDeployment with a task heap": flinkDeployment({ config: { [`${TM}.task.heap.size`]: "500m" } }),
  "a FlinkDeployment with components": flinkDeployment({ config: COMPONENTS }),
};

describe.each(Object.entries(OBJECTS))("%s", (_, object) => {
  test.each(SHORTAGES)("%s", (line, component) => {
    const before = memoryOf(object);
    const [diagnosis] = diagnosed(line, [object], { role: "taskmanager" });
    expect(diagnosis).toMatchObject({ component, bytes: before[component] });
    expect(diagnosis.fixes.length).toBeGreaterThan(0);
    diagnosis.fixes.forEach(({ patch, description }, index) => {
      const fixed = applied(object, patch());
      expect(admit(fixed).errors, description).toEqual([]);
      const after = memoryOf(fixed);
      expect(after[component], description).toBeGreaterThan(before[component]);
      // The first takes nothing from another component, and no other takes more than half.
      for (const [name, bytes] of Object.entries(before))
        expect(after[name] + mib(1), `${name} after ${description}`).toBeGreaterThan(index === 0 ? bytes : bytes / 2n);
      if (index > 0) expect(after.totalProcess).toBeLessThanOrEqual(before.totalProcess);
    });
  });
});

test.each([
  [HEAP, "heap"],
  [logs.DIRECT, "offHeap"],
  [logs.METASPACE, "jvmMetaspace"],
])("a JobManager's %s", (line, component) => {
  const object = flinkDeployment({ jm: "1600m" });
  const [{ fixes }] = diagnosed(jobManagerStart() + line, [object]);
  const fixed = applied(object, fixes[0].patch());
  expect(memoryOf(fixed, "jobmanager")[component]).toBeGreaterThanOrEqual(
    2n * memoryOf(object, "jobmanager")[component],
  );
  expect(memoryOf(fixed)).toEqual(memoryOf(object));
});

test("network memory follows the numbers in the message", () => {
  const [{ message, fixes }] = diagnosed(sized("2g") + logs.BUFFERS, [pod()]);
  expect(message).toContain("5079 + 6000 - 1000 = 10079 buffers");
  expect(memoryOf(applied(pod(), fixes[0].patch())).network).toBe(mib(640));
});

test("a heap says that its amount is a rule of thumb, and that a leak looks the same", () => {
  expect(diagnosed(startOf() + HEAP)[0].message).toMatch(/task heap is 384 MiB.*rule of thumb.*leak/s);
});

test("managed memory pays for more heap only where nothing shows it in use", () => {
  const takesManaged = (log, objects = []) => descriptions(diagnosed(log, objects).at(-1)).join().includes(".managed.");
  expect(takesManaged(sized("2g") + HEAP)).toBe(true);
  expect(takesManaged(`${sized("2g")}Obtained shared RocksDB cache\n${HEAP}`)).toBe(false);
  expect(takesManaged(`${sized("2g")}${logs.SORTER}\n${HEAP}`)).toBe(false);
  expect(takesManaged(sized("2g") + HEAP, [pod({ properties: { "state.backend.type": "rocksdb" } })])).toBe(false);
});

test("a kill names RocksDB's own budget, and makes room for it", () => {
  const config = { "state.backend.type": "rocksdb", "state.backend.rocksdb.memory.fixed-per-slot": "3g" };
  const object = flinkDeployment({ config });
  const [{ message, fixes }] = diagnosed(KILLED, [object], { role: "taskmanager" });
  expect(message).toContain("RocksDB takes 3072 MiB outside Flink's budget");
  expect(admit(object).warned).toContain("native-exceeds-limit");
  expect(admit(applied(object, fixes[0].patch())).warned).not.toContain("native-exceeds-limit");
});

describe("a flag that overrides Flink's", () => {
  test("is removed, where it is the smaller", () => {
    const log = startOf({ options: ["-XX:MaxMetaspaceSize=268435456", "-XX:MaxMetaspaceSize=100m"] }) + logs.METASPACE;
    expect(descriptions(diagnosed(log)[0])).toEqual(["remove -XX:MaxMetaspaceSize=100m from the JVM's options"]);
  });

  const object = pod({ vars: { FLINK_ENV_JAVA_OPTS_TM: "-Xmx3g" } });
  test("is removed, where it got the container killed", () => {
    expect(descriptions(diagnosed(KILLED, [object])[0])).toEqual([expect.stringMatching(/^remove -Xmx3g from/)]);
  });

  test("is outgrown, where even it was too small", () => {
    const fixed = applied(object, diagnosed(HEAP, [object])[0].fixes[0].patch());
    expect(JSON.stringify(fixed)).not.toContain("-Xmx");
    expect(memoryOf(fixed).taskHeap).toBeGreaterThan(mib(4096));
  });
});

describe("the settings that it ran with", () => {
  test("are the image's, where the log shows that nothing was injected", () => {
    const object = pod({ limit: "1100Mi" });
    const [{ message, fixes }] = diagnosed(startOf() + KILLED, [object]);
    expect(message).toContain("Flink plans for 1728 MiB");
    expect(admit(applied(object, fixes[0].patch()), { policy: { inject: "none" } }).errors).toEqual([]);
  });

  test("include what only the log shows", () => {
    const file = { [`${TM}.jvm-metaspace.size`]: "128m" };
    const log = startOf({ file, dynamic: { [`${TM}.process.size`]: "2g" } }) + logs.METASPACE;
    expect(diagnosed(log, [pod()])).toMatchObject([{ bytes: mib(128) }]);
  });

  test("are said to differ, where the manifest has changed since", () => {
    expect(diagnosed(sized("3g") + HEAP, [pod()])[0].message).toContain("other settings than the object has now");
  });

  test("are what the pins were derived from", () => {
    const pins = admit(flinkDeployment()).stored.spec.flinkConfiguration;
    const dynamic = Object.fromEntries(Object.entries(pins).filter(([key]) => key.startsWith(TM)));
    const [{ fixes }] = diagnosed(startOf({ file: { [`${TM}.process.size`]: "2g" }, dynamic }) + HEAP);
    expect(fixes[0].description).toMatch(/^set taskmanager\.memory\.process\.size: \w+ in Flink's configuration file$/);
  });

  test("choose among several objects, and are not guessed at", () => {
    const objects = ["2Gi", "3Gi"].map((limit) => pod({ limit, metadata: { name: limit } }));
    expect(diagnosed(sized("3g") + HEAP, objects)[0].owner.workload.metadata.name).toBe("3Gi");
    expect(() => diagnosed(HEAP, objects)).toThrow(Ambiguous);
  });
});

describe("an eviction", () => {
  test("raises the request to the limit", () => {
    const object = pod({ request: "1Gi" });
    const [{ fixes }] = diagnosed(logs.EVICTED, [object]);
    expect(applied(object, fixes[0].patch())).toEqual(pod({ request: "2Gi" }));
  });

  test("asks for a request where there is none", () => {
    expect(descriptions(diagnosed(logs.EVICTED, [pod({ limit: null })])[0])).toEqual([
      "give the container a memory request and a memory limit of 1728Mi",
    ]);
  });

  test("counts native memory in the total, where that is the request", () => {
    const object = flinkDeployment({ config: { "kubernetes.taskmanager.memory.limit-factor": "2" } });
    const fixed = applied(object, diagnosed(logs.EVICTED, [object])[0].fixes[0].patch());
    expect(memoryOf(fixed).jvmOverhead).toBeGreaterThanOrEqual(2n * memoryOf(object).jvmOverhead);
  });
});

describe("a refusal", () => {
  const refused = (dynamic, file) =>
    `[ERROR] Could not get JVM parameters and dynamic configurations properly.\n${startOf({ file, dynamic }).replace(/.*/, "")}` +
    "IllegalConfigurationException: TaskManager memory configuration failed: Derived JVM Overhead size";

  test("is laid to the injection only if the same settings resolve without it", () => {
    const object = pod({ limit: "4Gi", notes: { inject: "total" } });
    const total = { [`${TM}.process.size`]: "4096m" };
    const [ours] = diagnosed(refused(total, { [`${TM}.flink.size`]: "1000m" }), [object]);
    expect(ours.cause).toBe("injection");
    expect(applied(object, ours.fixes[0].patch())).toEqual(pod({ limit: "4Gi", notes: { inject: "none" } }));
    expect(diagnosed(refused(total, { [`${TM}.flink.size`]: "8g" }), [object])[0].cause).toBe("resolver-refusal");
  });

  test("by the JVM casts suspicion on an injection that changed the heap", () => {
    const line = "Initial heap size set to a larger value than the maximum heap size";
    const [changed] = diagnosed(line, [pod({ limit: "1200Mi" })]);
    expect(changed).toMatchObject({ cause: "jvm-refusal", message: expect.stringContaining("perhaps because of") });
    expect(admit(applied(pod({ limit: "1200Mi" }), changed.fixes[0].patch()))).toMatchObject({ errors: [], patch: [] });
    expect(diagnosed(line, [pod({ limit: "1728Mi" })])).toMatchObject([{ fixes: [] }]);
  });
});

test("a checkpoint folder is named by the version's key, and is never made up", () => {
  const line = "Size of the state is larger than the maximum permitted memory-backed state.";
  const object = flinkDeployment({ flinkVersion: "v1_18", config: { "state.checkpoint-storage": "jobmanager" } });
  expect(diagnosed(line, [object])[0].fixes).toEqual([
    { description: expect.stringMatching(/^set state\.checkpoints\.dir .* remove state\.checkpoint-storage/) },
  ]);
  expect(diagnosed(jobManagerStart({ [`${JM}.process.size`]: "1600m" }) + line)[0].bytes).toBe(mib(1024));
});
