import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { admit, call, checked, plans, stripped } from "../support/admit.js";
import { objects, RUNS } from "../support/arbitraries.js";
import { flinkDeployment, plain, pod, TM } from "../support/objects.js";

const INJECTED = "flink-memory/injected";
const memoryOf = (each) => each.map((plan) => plan?.memory);

test.each([false, true])("mutation is idempotent, and stripping gives back the original (repair: %s)", (repair) => {
  const options = { policy: { repair } };
  const property = fc.property(objects, (object) => {
    const { stored, patch } = admit(object, options);
    expect(call("mutate", stored, options).patch).toBeUndefined();
    expect(admit(object, options).patch).toEqual(patch);
    expect(stripped(stored)).toEqual(object);
  });
  fc.assert(property, RUNS);
});

test("what is injected resolves to the plan by itself, with no webhook and no record", () => {
  const property = fc.property(objects, (object) => {
    const { stored, allowed, patch } = admit(object);
    fc.pre(
      allowed &&
        patch.length > 0 &&
        !checked(object).sizings.some(({ problems }) => problems.some(({ unsure }) => unsure)),
    );
    stored.metadata.annotations = { ...stored.metadata.annotations, [INJECTED]: "", "flink-memory/inject": "none" };
    expect(checked(stored).allowed).toBe(true);
    expect(memoryOf(plans(stored))).toEqual(memoryOf(plans(object)));
  });
  fc.assert(property, RUNS);
});

test("an object stored by release 0.1.0 is still owned", () => {
  const record = `{"version":1,"processes":{"taskmanager/flink-main-container":{"${TM}.managed.size":"665719939b","#JVM_ARGS":"-Xmx1"}},"empty":{"/metadata/annotations":{}},"repairs":[{"path":["spec","taskManager","resource","memory"],"was":"2.0g","value":"2g"}]}`;
  const config = { [`${TM}.managed.size`]: "665719939b", "containerized.taskmanager.env.JVM_ARGS": "-Xmx1" };
  const stored = flinkDeployment({ tm: "2g", config, metadata: { annotations: { [INJECTED]: record } } });
  expect(stripped(stored)).toEqual(flinkDeployment({ tm: "2.0g", metadata: { annotations: {} } }));
});

describe("a forged or damaged record", () => {
  const bad = { [`${TM}.managed.size`]: "100g" };
  const claim = JSON.stringify({ version: 1, processes: { "taskmanager/flink-main-container": bad } });
  const forged = (record, options = { config: bad }) =>
    flinkDeployment({ ...options, metadata: { annotations: { [INJECTED]: record } } });

  test.each([
    claim,
    "",
    "{",
    "null",
    "[]",
    '{"version":2}',
    '{"version":1,"processes":{"__proto__":{"a":"b"}}}',
    "[".repeat(200_000),
  ])("gets no bad configuration through: %#", (record) => {
    expect(call("validate", forged(record)).allowed).toBe(false);
    expect(call("validate", forged(record), { old: flinkDeployment() }).allowed).toBe(false);
    const { allowed, stored } = admit(forged(record));
    expect(allowed).toBe(stored.spec.flinkConfiguration[`${TM}.managed.size`] !== "100g");
  });

  test("does not restart a running job by claiming its keys", () => {
    const config = { [`${TM}.managed.size`]: "100m" };
    const record = JSON.stringify({ version: 1, processes: { "taskmanager/flink-main-container": config } });
    const old = flinkDeployment({ config });
    expect(admit(forged(record, { config }), { old }).stored.spec).toEqual(old.spec);
  });

  test("cannot reach what is not memory", () => {
    const object = pod({
      vars: { AWS_ROLE: "reader" },
      securityContext: { runAsUser: 9999 },
      notes: { inject: "none" },
    });
    const at = ["spec", "containers", 0];
    const repairs = [
      { path: [...at, "securityContext", "runAsUser"], was: 0, value: 9999 },
      { path: [...at, "env", 0, "value"], was: "admin", value: "reader" },
      { path: [...at, "env"], at: 0, was: [], value: [{ name: "AWS_ROLE", value: "reader" }] },
      { path: [...at, "args", 0], was: "sh", value: "taskmanager" },
    ];
    const tampered = plain(object);
    tampered.metadata.annotations[INJECTED] = JSON.stringify({
      version: 1,
      processes: { "taskmanager/flink": { "#limit": "2Gi" } },
      repairs,
    });
    expect(admit(tampered).stored).toEqual(object);
  });

  test("crashes no review, whatever is cut from it or put in it", () => {
    const value = fc.oneof(
      fc.jsonValue(),
      fc.constantFrom("-D", "-Xmx1g", "2Gi", "taskmanager.x", "", [], ["-Dx"], [{ name: "JVM_ARGS" }]),
    );
    const fields = [
      ["containers", 0, "args", 1],
      ["containers", 9, "env"],
      ["containers", 0, "env"],
      ["containers", 0, "args"],
      ["containers", 0, "command"],
      ["containers", "0", "args", "0"],
      ["flinkConfiguration", "a", "b"],
      ["flinkConfiguration", 3],
      ["taskManager", "resource", "memory"],
      ["containers", 0, "resources", "limits", "memory"],
    ];
    const repairs = fc.array(
      fc.record(
        { path: fc.constantFrom(...fields.map((path) => ["spec", ...path])), at: fc.nat(2), was: value, value },
        { requiredKeys: ["path"] },
      ),
      { maxLength: 3 },
    );
    const property = fc.property(objects, fc.nat(2000), fc.option(repairs), (object, cut, steps) => {
      const { stored } = admit(object);
      const text = stored.metadata.annotations?.[INJECTED] ?? '{"version":1,"processes":{}}';
      const damaged = steps
        ? JSON.stringify({ ...JSON.parse(text), repairs: steps })
        : text.slice(0, cut) + text.slice(cut + 3);
      stored.metadata.annotations = { ...stored.metadata.annotations, [INJECTED]: damaged };
      expect(admit(stored).allowed).toBeTypeOf("boolean");
      expect(admit(object, { old: stored }).allowed).toBeTypeOf("boolean");
    });
    fc.assert(property, RUNS);
  });
});
