import { describe, expect, test } from "vitest";
import { RULES, severityOf } from "../../src/rules/catalog.js";
import { admit, applied, checked } from "../support/admit.js";
import { flinkDeployment, JM, plain, pod, TM } from "../support/objects.js";
import { CASES } from "./cases.js";

const fixesOf = (object, options) =>
  checked(object, options).findings.find(({ severity }) => severity === "error").fixes;
const descriptions = (object, options) => fixesOf(object, options).map(({ description }) => description);

describe.each(CASES)("%s, case %#", (rule, object, words, options = {}) => {
  const found = (each) => checked(each, options).findings.find((finding) => finding.rule === rule);

  test("says what is wrong, and an error has fixes that work", () => {
    const { message, severity, fixes } = found(object);
    expect(message).toContain(words);
    expect(severity).toBe(severityOf(rule));
    expect(JSON.stringify([message, fixes])).not.toContain("hunter2");
    expect(admit(object, options).allowed).toBe(severity !== "error");
    expect(fixes.length > 0).toBe(severity === "error");
    for (const patch of fixes.flatMap((fix) => (fix.patch ? [fix.patch()] : [])))
      expect(admit(applied(object, patch), options).errors).toEqual([]);
  });

  test("can be silenced, unless it is Flink's own verdict", () => {
    const silenced = plain(object);
    silenced.metadata.annotations = {
      ...silenced.metadata.annotations,
      "flink-memory/ignore": `few-network-buffers, ${rule}`,
    };
    expect(found(silenced) !== undefined).toBe(RULES[rule] === "resolver");
  });
});

describe("fixes", () => {
  test("raise the container, then lower or drop the key, each in the syntax of its place", () => {
    expect(descriptions(flinkDeployment({ config: { [`${TM}.managed.size`]: "1536m" } }))).toEqual([
      'set spec.taskManager.resource.memory to "3g"',
      `set ${TM}.managed.size: "1088m" in spec.flinkConfiguration`,
      `remove ${TM}.managed.size in spec.flinkConfiguration`,
    ]);
    expect(descriptions(flinkDeployment({ tm: { resources: { requests: { memory: "512Mi" } } } }))).toEqual([
      'set spec.taskManager.resources.requests.memory to "1280Mi"',
    ]);
    expect(descriptions(pod({ args: ["taskmanager", `-D${TM}.process.size=1.5g`] }))[0]).toBe(
      `set -D${TM}.process.size=1536m in the container's arguments`,
    );
  });

  test("propose a round size that draws no warning, also for many slots", () => {
    for (const object of [
      flinkDeployment({ jm: "577m" }),
      pod({ limit: "900Mi", properties: { "taskmanager.numberOfTaskSlots": 8 } }),
    ]) {
      expect(admit(applied(object, fixesOf(object)[0].patch()))).toMatchObject({ allowed: true, warnings: [] });
    }
  });

  test("mend the mistake behind the mistake, and move a request that equals the limit", () => {
    const object = pod({ limit: "1Gi", request: "1Gi", properties: { [`${TM}.process.size`]: "2Gi" } });
    const [{ env, resources }] = applied(object, fixesOf(object)[0].patch()).spec.containers;
    expect([env[0].value, resources]).toEqual([
      `${TM}.process.size: 2g\n`,
      { limits: { memory: "2Gi" }, requests: { memory: "2Gi" } },
    ]);
  });

  test("have no patch when the change belongs in a ConfigMap", () => {
    const fixes = fixesOf(pod({ mount: true }), {
      configMaps: { conf: { "flink-conf.yaml": `${TM}.process.size: 4g` } },
    });
    expect(
      fixes.map(({ description, patch }) => [description.includes("ConfigMap conf"), patch() === undefined]),
    ).toEqual([
      [false, false],
      [true, true],
      [true, true],
    ]);
  });

  test("come for both roles at once", () => {
    expect(admit(flinkDeployment({ jm: "512m", tm: "512m" })).message).toMatch(
      /JobManager: .*Fix: .*"768m".*TaskManager: .*Fix: .*"1280m"/s,
    );
  });

  test("repair takes the fewest changes, and prefers the larger container", () => {
    const { stored } = admit(
      flinkDeployment({ notes: { repair: "true" }, jm: "1.5Gi", config: { [`${TM}.managed.size`]: "1536m" } }),
    );
    expect(stored.spec).toMatchObject({
      jobManager: { resource: { memory: "1536m" } },
      taskManager: { resource: { memory: "3g" } },
      flinkConfiguration: { [`${TM}.managed.size`]: "1536m" },
    });
  });
});

describe("JVM options are judged by the one that wins", () => {
  test.each([
    ["a later option that puts it right", pod({ vars: { FLINK_ENV_JAVA_OPTS: "-Xmx64m", _JAVA_OPTIONS: "-Xmx1g" } })],
    [
      "a key that a variable replaces",
      pod({ vars: { FLINK_ENV_JAVA_OPTS_TM: "-Da" }, properties: { "env.java.opts.taskmanager": "-Xmx64m" } }),
    ],
    [
      "an older key that the newer one hides",
      flinkDeployment({ config: { "env.java.opts": "-Xmx64m", "env.java.opts.all": "-Da" } }),
    ],
    ["the other role's key", pod({ properties: { "env.java.opts.jobmanager": "-Xmx64m" } })],
    ["an argument, which the scripts do not read", pod({ args: ["taskmanager", "-Denv.java.opts.all=-Xmx64m"] })],
    ["a collector where Flink adds none", pod({ vars: { JVM_ARGS: "-XX:+UseZGC" } })],
  ])("%s is no error", (_, object) => expect(admit(object).errors).toEqual([]));
});

describe("policy", () => {
  const small = (notes) => flinkDeployment({ tm: "512m", notes });

  test("warn mode turns a denial into one line with its fix", () => {
    for (const { allowed, warnings } of [
      admit(small({ enforce: "warn" })),
      admit(small(), { policy: { enforce: "warn" } }),
    ]) {
      expect([allowed, warnings]).toEqual([
        true,
        [expect.stringMatching(/^TaskManager: 512 MiB .* to "1280m" \[components-exceed-total\]$/)],
      ]);
    }
  });

  test("a cluster can forbid both ways out of a denial", () => {
    const policy = { allowOverride: false };
    expect(admit(small({ enforce: "warn" }), { policy })).toMatchObject({
      allowed: false,
      warned: ["ignored-annotation"],
    });
    expect(admit(flinkDeployment({ jm: "577m", notes: { ignore: "heap-too-small" } }), { policy }).allowed).toBe(false);
  });

  test("warnings stay within the API server's limits, whatever the user wrote", () => {
    const config = Object.fromEntries(
      Array.from({ length: 200 }, (_, i) => [`${JM}.\n\u001b[2J\u202e${"x".repeat(i % 70)}${i}`, "1"]),
    );
    const { warnings } = admit(flinkDeployment({ config }));
    expect(warnings.length).toBeGreaterThan(1);
    expect(warnings.join("").length).toBeLessThan(4096);
    for (const warning of warnings) expect(warning).toMatch(/^[^\p{C}]{1,256}$/u);
  });
});
