/** Pins are a closed set: whatever a weaker layer comes to hold, the stored object resolves to its recorded plan. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { admit, plans } from "../support/admit.js";
import { RUNS } from "../support/arbitraries.js";
import { flinkDeployment, JM, lines, mainTemplate, plain, pod, TM } from "../support/objects.js";

const mib = (min, max) => fc.integer({ min, max }).map((n) => `${n}m`);
const fraction = fc.constantFrom("0.05", "0.1", "0.2", "0.3");
const ofBoth = (suffix, value) => ({ [`${TM}.${suffix}`]: value, [`${JM}.${suffix}`]: value });

/** Every key that the resolver reads, in every spelling. */
const KEYS = {
  ...ofBoth("process.size", mib(1500, 4000)),
  ...ofBoth("flink.size", mib(1000, 3000)),
  ...ofBoth("jvm-metaspace.size", mib(128, 512)),
  ...ofBoth("jvm-overhead.min", mib(64, 400)),
  ...ofBoth("jvm-overhead.max", mib(300, 2000)),
  ...ofBoth("jvm-overhead.fraction", fraction),
  [`${TM}.framework.heap.size`]: mib(64, 256),
  [`${TM}.framework.off-heap.size`]: mib(128, 256),
  [`${TM}.task.heap.size`]: mib(200, 1500),
  [`${TM}.task.off-heap.size`]: mib(0, 256),
  [`${TM}.managed.size`]: mib(64, 900),
  [`${TM}.size`]: mib(64, 900),
  [`${TM}.managed.fraction`]: fraction,
  [`${TM}.network.min`]: mib(32, 200),
  [`${TM}.network.max`]: mib(100, 2000),
  [`${TM}.network.fraction`]: fraction,
  "taskmanager.network.memory.min": mib(32, 200),
  "taskmanager.network.memory.max": mib(100, 2000),
  "taskmanager.network.memory.fraction": fraction,
  "taskmanager.network.numberOfBuffers": fc.constantFrom("2048", "8192"),
  "taskmanager.heap.size": mib(1000, 3000),
  "jobmanager.heap.size": mib(500, 2000),
  [`${JM}.heap.size`]: mib(300, 2000),
  [`${JM}.off-heap.size`]: mib(64, 256),
  "job.autoscaler.memory.tuning.enabled": fc.constant("true"),
};
const entry = fc.oneof(...Object.entries(KEYS).map(([key, value]) => value.map((each) => [key, each])));
const layer = (maxLength) => fc.array(entry, { maxLength }).map(Object.fromEntries);
const asArguments = (own) => Object.entries(own).flatMap(([key, value]) => ["-D", `${key}=${value}`]);
const limited = { resources: { limits: { memory: "4Gi" } } };
const fromConfigMap = { configMapKeyRef: { name: "conf", key: "flink-conf.yaml" } };
const inConfigMap = (settings) => ({ configMaps: { conf: { "flink-conf.yaml": `a: b\n${lines(settings)}` } } });
const inDefaults = (settings) => ({ operator: { "flink-conf.yaml": lines(settings) } });

/** An object with the user's own values, and where its weaker layer is. */
const LAYERS = {
  "the operator's defaults, under resource.memory": [
    (config) => flinkDeployment({ tm: "4g", jm: "2g", config }),
    inDefaults,
  ],
  "the operator's defaults, in standalone mode under a template's limit": [
    (config) => flinkDeployment({ tm: null, jm: null, config, mode: "standalone", podTemplate: mainTemplate(limited) }),
    inDefaults,
  ],
  "a TaskManager's mounted file": [
    (own) => pod({ limit: "4Gi", mount: true, args: ["taskmanager", ...asArguments(own)] }),
    inConfigMap,
  ],
  "a JobManager's mounted file": [
    (own) => pod({ limit: "4Gi", mount: true, args: ["jobmanager", ...asArguments(own)] }),
    inConfigMap,
  ],
  "FLINK_PROPERTIES from a ConfigMap": [
    (own) =>
      pod({ limit: "4Gi", vars: { FLINK_PROPERTIES: fromConfigMap }, args: ["taskmanager", ...asArguments(own)] }),
    inConfigMap,
  ],
  "an image's file": [
    (properties) => pod({ limit: "4Gi", properties }),
    (settings) => ({ declared: `a: b\n${lines(settings)}` }),
  ],
};

function annotated(object, notes) {
  const copy = plain(object);
  copy.metadata.annotations = { ...copy.metadata.annotations, ...notes };
  return copy;
}

test.each(Object.entries(LAYERS))("%s", (_, [make, surround]) => {
  let pinned = 0;
  const declare = (object, { declared }) =>
    declared ? annotated(object, { "flink-memory/config": declared }) : object;
  const property = fc.property(layer(2), layer(3), layer(8), (own, before, after) => {
    const { stored, allowed } = admit(declare(make(own), surround(before)), surround(before));
    const notes = stored.metadata.annotations ?? {};
    const record = JSON.parse(notes["flink-memory/injected"] ?? "{}").processes ?? {};
    const recorded = JSON.parse(notes["flink-memory/plan"] ?? "[]").filter(({ role, container }) =>
      Object.keys(record[`${role}/${container}`]).some((key) => key.includes(".memory.") && !key.includes("process")),
    );
    if (!allowed || recorded.length === 0) return;
    pinned++;
    // With no record and no injection, it is read as Flink will read it.
    const alone = annotated(stored, { "flink-memory/injected": "", "flink-memory/inject": "none" });
    const resolved = plans(declare(alone, surround(after)), surround(after));
    for (const { role, memory } of recorded) {
      const plan = resolved.find((each) => each?.role === role);
      expect(Object.fromEntries(Object.entries(plan?.memory ?? {}).map(([k, v]) => [k, Number(v)]))).toEqual(memory);
    }
  });
  fc.assert(property, RUNS);
  expect(pinned).toBeGreaterThan(RUNS.numRuns / 4);
});
