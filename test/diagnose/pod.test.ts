import { expect, test } from "vitest";
import { diagnosePod } from "../../src/diagnose/pod.js";
import { crashesOf } from "../../src/diagnose/status.js";
import { admit, contextOf } from "../support/admit.js";
import { flinkDeployment, pod, TM } from "../support/objects.js";
import { EVICTED } from "./logs.js";

const KILLED = { terminated: { reason: "OOMKilled", exitCode: 137 } };
const causesOf = (status) =>
  crashesOf({ status }).map(({ container, evidence }) => [container, evidence[0]?.cause.name]);

test("a container that runs again is read from its previous log, and one that ended well is passed over", () => {
  const containerStatuses = [
    { name: "restarted", state: { running: {} }, lastState: KILLED },
    { name: "stopped", state: KILLED },
    { name: "done", state: { terminated: { reason: "Completed", exitCode: 0 } }, lastState: KILLED },
  ];
  expect(crashesOf({ status: { containerStatuses } })).toMatchObject([
    { container: "restarted", previous: true },
    { container: "stopped", previous: false },
  ]);
});

test("an eviction is laid only to a container that used more memory than it requests", () => {
  const status = { reason: "Evicted", containerStatuses: [{ name: "flink" }, { name: "shipper" }] };
  expect(causesOf({ ...status, message: EVICTED.replace("flink", "shipper") })).toEqual([
    ["shipper", "eviction"],
    ["flink", undefined],
  ]);
  const disk = EVICTED.replace("memory", "ephemeral-storage");
  expect(causesOf({ ...status, message: disk }).map(([, cause]) => cause)).toEqual([undefined, undefined]);
});

test("a pod that Flink made, with no operator and no log, is sized from its arguments and is not patched", () => {
  const pins = Object.entries(admit(flinkDeployment()).stored.spec.flinkConfiguration)
    .filter(([key]) => key.startsWith(TM) && !/\.(?:flink|process)\.size/.test(key))
    .map(([key, value]) => `-D${key}=${value}`);
  const object = pod({
    metadata: { labels: { type: "flink-native-kubernetes" } },
    name: "flink-main-container",
    args: ["bash", "-c", `kubernetes-taskmanager.sh -D${TM}.process.size=2048m ${pins.join(" ")}`],
  });
  const [{ container, evidence }] = crashesOf({
    status: { containerStatuses: [{ name: "flink-main-container", state: KILLED }] },
  });
  const [{ message, fixes }] = diagnosePod([object], container, [{ ...evidence[0], role: "taskmanager" }], contextOf());
  expect(message).toMatch(/JVM overhead is 204\.8 MiB .* total of 2048 MiB/);
  expect(fixes[0].description).toContain(`${TM}.jvm-overhead.min: 416m`);
  expect(fixes[0].patch()).toBeUndefined();
});
