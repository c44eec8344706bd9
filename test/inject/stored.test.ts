/** What an update does to a FlinkDeployment that is already stored, and to a workload beside its ConfigMap. */
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { admit, call, stripped } from "../support/admit.js";
import { blueGreen, flinkDeployment, lines, mainTemplate, plain, pod, TM, workload } from "../support/objects.js";

const METASPACE = `${TM}.jvm-metaspace.size`;
const TUNING = "job.autoscaler.memory.tuning.enabled";
const JOB = { jarURI: "local:///job.jar", parallelism: 2 };
const defaults = (settings) => ({ operator: { "flink-conf.yaml": lines(settings) } });
const [before, today] = [defaults({ [METASPACE]: "384m" }), defaults({ [METASPACE]: "512m" })];
const manifest = (options) => flinkDeployment({ job: JOB, ...options });
const metaspaceOf = ({ spec }) => (spec.template?.spec ?? spec).flinkConfiguration?.[METASPACE];

function merge(object, patch) {
  const entries = Object.entries(patch).map(([key, value]) => [
    key,
    value && typeof value === "object" ? merge(object?.[key], value) : (value ?? undefined),
  ]);
  return plain({ ...object, ...Object.fromEntries(entries) });
}

const update = (old, spec, options) => admit(merge(old, { spec }), { old, ...options });

describe("after the operator's defaults have changed", () => {
  test.each([
    [{}, { image: "flink:1.20.3" }],
    [{}, { job: { parallelism: 4 } }],
    [{}, { taskManager: { replicas: 3 } }],
    [{}, { restartNonce: 1 }],
    [{}, { job: { savepointRedeployNonce: 1 } }],
    [{}, { taskManager: { resource: { memory: "2g" } } }],
    [{}, { job: { state: "suspended" }, image: "flink:1.20.3" }],
    [{ job: { ...JOB, state: "suspended" } }, { job: { state: "running" } }],
  ])("%j with %j restarts the job, and is pinned anew", (options, change) => {
    const { stored: old } = admit(manifest(options), before);
    const outcome = update(old, change, today);
    expect(outcome.allowed).toBe(true);
    expect(outcome.warned).not.toContain("stale-pins");
    expect(metaspaceOf(outcome.stored)).toBe(`${512 * 2 ** 20}b`);
  });

  test.each([
    [{}, { job: { state: "suspended" } }],
    [{}, { job: { state: "running", upgradeMode: "savepoint", savepointTriggerNonce: 7 } }],
    [{}, { mode: "native", jobManager: { replicas: 1 } }],
    [{}, { flinkConfiguration: { "job.autoscaler.enabled": "true", [TUNING]: "true" } }],
    [{}, { flinkConfiguration: { "kubernetes.operator.job.restart.failed": "true", "parallelism.default": "3" } }],
    [{}, { flinkConfiguration: { "pipeline.jobvertex-parallelism-overrides": "a:2" } }],
    [{ restartNonce: 1 }, { restartNonce: null }],
    [{ config: { "a.b": "2" } }, { flinkConfiguration: { "a.b": null, a: { b: 2 } } }],
    [{ mode: "standalone" }, { job: { parallelism: 4 }, taskManager: { replicas: 4 } }],
  ])("%j with %j restarts nothing, so the pins stay, with a warning", (options, change) => {
    const { stored: old } = admit(manifest(options), before);
    expect(update(old, change, today)).toMatchObject({ allowed: true, patch: [], warned: ["stale-pins"] });
  });

  test("a blue/green parent follows the same rule", () => {
    const { stored: old } = admit(blueGreen(manifest()), before);
    expect(update(old, { configuration: { a: "b" } }, today).patch).toEqual([]);
    expect(metaspaceOf(update(old, { template: { spec: { restartNonce: 1 } } }, today).stored)).toBe("536870912b");
  });

  test("to what cannot run, scaling is not blocked and the job restarts with its earlier pins", () => {
    const { stored: old } = admit(manifest(), before);
    const outcome = update(old, { job: { parallelism: 4 } }, defaults({ [METASPACE]: "2g" }));
    expect(outcome).toMatchObject({ allowed: true, patch: [], warned: ["stale-pins"] });
  });

  test("applying a manifest again that `mutate` injected under other defaults restarts nothing", () => {
    const inGit = admit(manifest()).stored;
    const { stored: old } = admit(inGit, before);
    expect(admit(inGit, { old, ...today }).stored).toEqual(old);
  });
});

test("pins that an outage left stale block nothing, and heal at the next restart", () => {
  const old = merge(admit(manifest({ tm: "4g" })).stored, { spec: { taskManager: { resource: { memory: "2048m" } } } });
  const suspended = update(old, { job: { state: "suspended" } });
  expect(suspended).toMatchObject({ allowed: true, patch: [] });
  expect(suspended.warnings[0]).toContain("no longer add up");
  expect(update(old, { image: "flink:1.20.3" }).stored.spec).toEqual(
    admit(manifest({ image: "flink:1.20.3" })).stored.spec,
  );
});

test("a lower level unpins at the next restart, but leaves a total that the job cannot do without", () => {
  const none = { policy: { inject: "none" } };
  const { stored: old } = admit(manifest());
  expect(update(old, { job: { state: "suspended" } }, none).patch).toEqual([]);
  expect(update(old, { restartNonce: 1 }, none).stored).toEqual(manifest({ restartNonce: 1 }));
  const fromLimit = admit(
    manifest({ tm: { podTemplate: mainTemplate({ resources: { limits: { memory: "3Gi" } } }) } }),
  );
  expect(update(fromLimit.stored, { restartNonce: 1 }, none)).toMatchObject({ allowed: true, patch: [] });
});

test("a job from before the webhook gets no pins for a switch of the autoscaler, and gets them at its next restart", () => {
  const old = manifest({ config: { "job.autoscaler.enabled": "true", [TUNING]: "true" } });
  const { stored, patch } = update(old, { flinkConfiguration: { "job.autoscaler.enabled": "false" } });
  expect(patch).toEqual([]);
  expect(metaspaceOf(update(stored, { restartNonce: 1 }).stored)).toBe("268435456b");
});

describe("an object that release 0.1.0 pinned around a default", () => {
  const old = JSON.parse(readFileSync(new URL("stored-by-0.1.0.json", import.meta.url), "utf8"));

  test("is put back exactly after a replace, its JVM options included", () => {
    expect(Object.keys(old.spec.flinkConfiguration)).toContain("containerized.master.env.JVM_ARGS");
    expect(stripped(old).spec.flinkConfiguration).toBeUndefined();
    expect(admit(stripped(old), { old, ...before })).toMatchObject({
      allowed: true,
      stored: old,
      warned: ["stale-pins"],
    });
  });

  test("heals when it is scaled", () => {
    expect(call("validate", old, today).allowed).toBe(false);
    const { stored, allowed } = update(old, { job: { parallelism: 4 } }, today);
    expect([allowed, metaspaceOf(stored)]).toEqual([true, "536870912b"]);
  });

  test("is unpinned when the tuning switch gives it another total", () => {
    const rival = merge(old, { spec: { flinkConfiguration: { [`${TM}.process.size`]: "1728m" } } });
    const { stored } = update(rival, { flinkConfiguration: { [TUNING]: "true" } }, before);
    expect(stored.spec.flinkConfiguration).not.toHaveProperty([`${TM}.flink.size`]);
  });
});

describe("a workload and its ConfigMap", () => {
  const stored = (size) => ({ configMaps: { conf: { "flink-conf.yaml": `${TM}.process.size: ${size}\n` } } });
  const pair = (notes, limit = "2Gi") =>
    workload("Deployment", pod({ mount: true, limit, metadata: { annotations: notes } }));
  const old = pair({ checksum: "1" });

  test.each(["600m", "8g"])("made impossible together, with %s, are denied, and told which comes first", (size) => {
    const { allowed, message } = admit(pair({ checksum: "2" }), { old, ...stored(size) });
    expect(allowed).toBe(false);
    expect(message).toContain("apply the ConfigMap first");
    expect(admit(merge(old, { spec: { replicas: 0 } }), { old, ...stored(size) }).allowed).toBe(true);
  });

  test("a plain restart is denied only if the new pods could not start", () => {
    const restarted = pair({ checksum: "1", "kubectl.kubernetes.io/restartedAt": "now" });
    expect(admit(restarted, { old, ...stored("8g") }).allowed).toBe(true);
    expect(admit(restarted, { old, ...stored("600m") }).allowed).toBe(false);
  });

  test("a dry run is not denied on what is stored, but is on its own mistakes", () => {
    const dryRun = true;
    expect(admit(pair(), { old: pair({}, "4Gi"), dryRun, ...stored("4g") })).toMatchObject({
      allowed: true,
      warned: ["exceeds-limit"],
    });
    expect(admit(pair(), { dryRun, ...stored("600m") }).allowed).toBe(true);
    expect(admit(manifest(), { dryRun, ...defaults({ [METASPACE]: "2g" }) }).allowed).toBe(true);
    expect(admit(pair({}, "2048m"), { dryRun, ...stored("1g") }).errors).toEqual(["invalid-limit"]);
    expect(admit(manifest({ tm: "512m" }), { dryRun, ...today }).allowed).toBe(false);
    expect(admit(pod({ limit: "512Mi" }), { dryRun }).allowed).toBe(false);
  });
});

describe("a ConfigMap alone", () => {
  const review = (fields) => admit({ apiVersion: "v1", kind: "ConfigMap", metadata: { name: "conf" }, ...fields });
  const latin1 = Buffer.from(`# caf\xe9\n${TM}.process.size: 600m\n`, "latin1").toString("base64");

  test.each([
    [{ data: { "flink-conf.yaml": `${TM}.process.size: 600m` } }, "components-exceed-total"],
    [{ data: { "config.yaml": "jobmanager:\n  memory:\n    process.size: 2Gi" } }, "invalid-size"],
    [{ data: { properties: `${TM}.managed.fraction: 40%` } }, "invalid-fraction"],
    [{ data: { "config.yaml": `${TM}.process.size: 2g\n${TM}.process.size: 3g` } }, "invalid-config-file"],
    [{ binaryData: { "flink-conf.yaml": latin1 } }, "components-exceed-total"],
  ])("%j is admitted with a warning", (fields, rule) => {
    expect(review(fields)).toMatchObject({ allowed: true, patch: [], warned: [rule] });
  });

  test.each([
    `${TM}.process.size: 1728m`,
    `${TM}.managed.size: 100g`,
    `${TM}.task.heap.size: 1g`,
    `${TM}.process.size: \${SIZE}`,
    "taskmanager.host: a",
  ])("with %s draws none: its workload may well run", (text) => {
    expect(review({ data: { "flink-conf.yaml": text } }).warnings).toEqual([]);
  });
});
