/** Sequences of what people and controllers do to a FlinkDeployment. */
import { isDeepStrictEqual as equal } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { admit, call, stripped } from "../support/admit.js";
import { pods, RUNS, role, setting } from "../support/arbitraries.js";
import { annotations, flinkDeployment, OWNED, plain, pod, TM, workload } from "../support/objects.js";

const isMap = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** What an apply sends: the manifest over the live object, less what the last manifest had and this one lacks. */
function merged(live, last, next, serverSide) {
  const result = { ...live };
  for (const key of Object.keys(last ?? {})) {
    if (key in next) continue;
    // Server-side apply keeps the annotations that it never owned, but not a whole map of the spec.
    const rest = serverSide && key === "annotations" ? merged(live[key], last[key], {}, true) : undefined;
    result[key] = rest;
  }
  for (const [key, value] of Object.entries(next))
    result[key] = isMap(value) && isMap(live?.[key]) ? merged(live[key], last?.[key], value, serverSide) : value;
  return plain(result);
}

const WAYS = {
  edit: (live, _manifest, change) => change(plain(live)),
  apply: (live, manifest, change) => merged(live, manifest, change(plain(manifest)), false),
  serverSide: (live, manifest, change) => merged(live, manifest, change(plain(manifest)), true),
  replace: (_live, manifest, change) => change(plain(manifest)),
};

function change(restarts, edit) {
  return {
    restarts,
    edit(object) {
      edit(object);
      return object;
    },
  };
}
const configure = (object, key, value) =>
  Object.assign(object.spec, { flinkConfiguration: { ...object.spec.flinkConfiguration, [key]: value } });
const job = (fields) => change("never", ({ spec }) => Object.assign(spec.job, fields));

const changes = fc.oneof(
  fc.constantFrom(
    change("never", () => {}),
    change("never", ({ metadata }) => Object.assign(metadata, { labels: { team: "data" } })),
    change("never", ({ metadata }) => Object.assign(metadata, { finalizers: [] })),
    change("never", (object) => configure(object, "job.autoscaler.enabled", "true")),
    change("never", (object) => configure(object, "kubernetes.operator.periodic.savepoint.interval", "1h")),
    job({ state: "suspended" }),
    job({ upgradeMode: "savepoint", savepointTriggerNonce: 2 }),
  ),
  fc.constantFrom(
    change("unrelated", ({ spec }) => Object.assign(spec.job, { parallelism: 9 })),
    change("unrelated", ({ spec }) => Object.assign(spec, { image: "flink:1.20.3" })),
    change("unrelated", ({ spec }) => Object.assign(spec.taskManager, { replicas: 5 })),
    change("unrelated", (object) => configure(object, "pipeline.name", "renamed")),
  ),
  role.map((tm) =>
    change("memory", ({ spec }) => Object.assign(spec, { taskManager: flinkDeployment({ tm }).spec.taskManager })),
  ),
  setting
    .filter(([key]) => key.includes(".memory."))
    .map(([key, value]) => change("memory", (object) => configure(object, key, value))),
);

const steps = fc.array(fc.record({ way: fc.constantFrom(...Object.keys(WAYS)), change: changes }), { maxLength: 8 });
const start = fc.record({
  tm: role,
  config: fc.option(fc.array(setting, { minLength: 1, maxLength: 2 }).map(Object.fromEntries), { nil: undefined }),
});

/** What the webhook has added to the user's manifest. */
function additions({ spec }, manifest) {
  return Object.fromEntries(
    Object.entries(spec.flinkConfiguration ?? {}).filter(([key]) => !(key in (manifest.spec.flinkConfiguration ?? {}))),
  );
}

function expectOutcome({ allowed, message, stored }, { restarts }, { live, manifest, next }) {
  if (restarts !== "memory") expect(allowed, message).toBe(true);
  if (restarts === "never" || equal(next.spec, manifest.spec)) {
    expect(additions(stored, next)).toEqual(additions(live, manifest));
  } else if (admit(next).allowed) expect(stored.spec).toEqual(admit(next).stored.spec);
}

test("an update that restarts nothing keeps the injections as they were; any other is like a new object", () => {
  const property = fc.property(start, fc.boolean(), steps, (options, predatesWebhook, sequence) => {
    let manifest = flinkDeployment({ ...options, job: { jarURI: "local:///job.jar" } });
    const created = admit(manifest);
    let live = predatesWebhook || !created.allowed ? manifest : created.stored;
    for (const { way, change } of sequence) {
      const next = change.edit(plain(manifest));
      const outcome = admit(WAYS[way](live, manifest, change.edit), { old: live });
      expectOutcome(outcome, change, { live, manifest, next });
      if (!outcome.allowed) continue;
      expect(stripped(outcome.stored).spec).toEqual(next.spec);
      expect(call("mutate", outcome.stored, { old: live }).patch).toBeUndefined();
      [live, manifest] = [outcome.stored, next];
    }
    const deleted = { ...live, metadata: { ...live.metadata, deletionTimestamp: "2026-01-01T00:00:00Z" } };
    expect(admit(deleted, { old: live })).toMatchObject({ allowed: true, patch: [] });
  });
  fc.assert(property, RUNS);
});

test("a pod can be applied again, or replaced, without a change to its spec", () => {
  const property = fc.property(pods, fc.boolean(), (manifest, repair) => {
    const policy = { repair };
    const { stored: old } = admit(manifest, { policy });
    const reapplied = { ...old, spec: manifest.spec };
    for (const object of [manifest, reapplied])
      expect(admit(object, { old, policy })).toMatchObject({ allowed: true, stored: old });
  });
  fc.assert(property, RUNS);
});

test("a resize recomputes what we own, and a key that the user edited stays theirs", () => {
  const { stored: old } = admit(flinkDeployment({ config: { "pipeline.name": "a" } }));
  const edited = plain(old);
  edited.spec.flinkConfiguration[`${TM}.managed.size`] = "100m";
  const { stored } = admit(edited, { old });
  const resized = plain(stored);
  resized.spec.taskManager.resource.memory = "4g";
  const own = { "pipeline.name": "a", [`${TM}.managed.size`]: "100m" };
  expect(admit(resized, { old: stored }).stored.spec).toEqual(
    admit(flinkDeployment({ tm: "4g", config: own })).stored.spec,
  );
});

test("a change of policy, or of the operator's defaults, changes no running spec", () => {
  const { stored: old } = admit(flinkDeployment());
  for (const options of [
    { policy: { inject: "none" } },
    { operator: { "config.yaml": `${TM}.managed.fraction: 0.1` } },
    { operator: "unreadable" },
  ]) {
    expect(admit(flinkDeployment(), { old, ...options })).toMatchObject({ allowed: true, stored: old });
  }
});

test("no annotation is worth a restart", () => {
  const [earlier, { stored: injected }] = [flinkDeployment(), admit(flinkDeployment())];
  const all = [{ headroom: "10%" }, { repair: "true" }, { inject: "none" }, { inject: "full" }, { inject: "off" }];
  for (const old of [earlier, injected, flinkDeployment({ tm: "512m" })]) {
    for (const notes of all) {
      const metadata = { ...old.metadata, annotations: { ...old.metadata.annotations, ...annotations(notes) } };
      expect(admit({ ...old, metadata }, { old })).toMatchObject({ allowed: notes.inject !== "off", patch: [] });
    }
  }
});

test("an annotation that breaks a template's pods is denied", () => {
  const template = (notes) => workload("Deployment", pod({ limit: "1536Mi", notes }));
  expect(admit(template({ inject: "none" }), { old: template() }).errors).toEqual(["exceeds-limit"]);
  expect(admit(template({ headroom: "1Gi" }), { old: template() }).errors).toEqual(["components-exceed-total"]);
});

test("applying the unrepaired manifest again gives the same repaired spec", () => {
  const manifest = flinkDeployment({
    tm: "512m",
    config: { [`${TM}.segment-size`]: "48k" },
    notes: { repair: "true" },
  });
  const { stored: old } = admit(manifest);
  for (const object of [manifest, merged(old, manifest, manifest, false), old])
    expect(admit(object, { old })).toMatchObject({ allowed: true, stored: old });
});

test("an update that brings in a new mistake is denied, though it changes no size", () => {
  const old = flinkDeployment();
  expect(admit(flinkDeployment({ config: { "env.java.opts.all": "-Xms8g" } }), { old }).allowed).toBe(false);
  expect(admit(flinkDeployment({ config: { "taskmanager.numberOfTaskSlots": "0" } }), { old }).allowed).toBe(false);
});

test("an invalid Deployment from before the webhook can be scaled and restarted, but not made otherwise invalid", () => {
  const old = workload("Deployment", pod({ limit: "512Mi" }));
  const restarted = workload(
    "Deployment",
    pod({ limit: "512Mi", image: "flink:1.20.3", metadata: { annotations: { restartedAt: "now" } } }),
  );
  expect(admit({ ...restarted, spec: { ...restarted.spec, replicas: 9 } }, { old })).toMatchObject({
    allowed: true,
    warned: ["components-exceed-total"],
  });
  expect(admit(workload("Deployment", pod({ limit: "600Mi" })), { old }).allowed).toBe(false);
});

test("a pod that the mutating webhook missed is judged as it will run", () => {
  expect(call("validate", pod({ limit: "1536Mi" })).status.message).toContain("plans for 1728 MiB");
  expect(call("validate", pod({ limit: "1536Mi", metadata: OWNED })).allowed).toBe(true);
});
