/** Real processes on both sides of the floors for heap, metaspace and direct memory. */
import { expect, test } from "vitest";
import { runChecks } from "../../src/rules/check.js";
import { errorsOf } from "../../src/rules/problem.js";
import { admit, checked } from "../support/admit.js";
import { eventually } from "../support/network.js";
import { JM, pod, TM } from "../support/objects.js";
import { loopback, runContainer } from "./container.js";
import { jobRunner, OPENS, QUICK } from "./jobs.js";

const STARTED = /Connecting to ResourceManager|Starting the resource manager/;
const tm = (settings) => ({
  properties: Object.fromEntries(Object.entries(settings).map(([key, value]) => [`${TM}.${key}`, value])),
});
const jm = (settings) => ({
  args: ["jobmanager"],
  properties: Object.fromEntries(Object.entries(settings).map(([key, value]) => [`${JM}.${key}`, value])),
});
const heap = (size) => ({ "framework.heap.size": size, "task.heap.size": "0m", "managed.size": "64m" });
/** The JVM may lack the metaspace to print more than that an error was thrown. */
const METASPACE = /OutOfMemoryError(?:: Metaspace| thrown from the UncaughtExceptionHandler)/;
const HEAP = /OutOfMemoryError: Java heap space|Exception in thread "main"/;
const DIRECT = /OutOfMemoryError: .*direct buffer memory/i;
const CMS = "-XX:+UseConcMarkSweepGC";

const DENIED = [
  ["1.15.4", "metaspace-too-small", tm({ "jvm-metaspace.size": "24m" }), METASPACE],
  ["1.15.4", "metaspace-too-small", jm({ "jvm-metaspace.size": "32m" }), METASPACE],
  ["1.15.4", "heap-too-small", tm(heap("16m")), HEAP],
  ["1.15.4", "jvm-direct-too-small", tm({ "framework.off-heap.size": "0m" }), DIRECT],
  ["1.20.5", "heap-too-small", jm({ "process.size": "592m" }), HEAP],
  ["2.3.0", "metaspace-too-small", tm({ "jvm-metaspace.size": "16m" }), METASPACE],
  ["2.3.0", "jvm-direct-too-small", tm({ "framework.off-heap.size": "0m" }), DIRECT],
  ["2.3.0", "invalid-jvm-flag", { vars: { FLINK_ENV_JAVA_OPTS: CMS } }, /Unrecognized VM option/],
];

const ALLOWED = [
  ["1.15.4", tm({ "jvm-metaspace.size": "40m", "framework.off-heap.size": "1m", ...heap("32m") })],
  ["1.20.5", jm({ "jvm-metaspace.size": "48m", "heap.size": "32m" })],
  ["2.3.0", tm({ "jvm-metaspace.size": "48m", "framework.off-heap.size": "1m", ...heap("32m") })],
  ["2.3.0", { vars: { FLINK_ENV_JAVA_OPTS_TM: `${CMS} -XX:+UseG1GC` } }],
];

async function launch(release, container) {
  const object = pod({ image: `flink:${release}`, ...container });
  const { process, policy } = checked(object).sizings[0];
  // It runs on this machine's Java, whatever the image would have.
  const errors = errorsOf(runChecks({ ...process, javaVersion: 17 }, policy)).map(({ rule }) => rule);
  const env = { JDK_JAVA_OPTIONS: [QUICK, ...OPENS].join(" ") };
  return { errors, child: await runContainer(release, admit(object).stored, { network: await loopback(), env }) };
}

test.each(DENIED)("Flink %s does not start with %s: %j", async (release, rule, container, symptom) => {
  const { errors, child } = await launch(release, container);
  expect(errors).toEqual([rule]);
  // Out of metaspace, a process may hang instead of exiting.
  await eventually(() => expect(child.output()).toMatch(new RegExp(`${symptom.source}|${STARTED.source}`, "i")), 180);
  expect(STARTED.test(child.output()), child.output().slice(-2000)).toBe(false);
});

// So near its floor, how far a TaskManager gets depends on how much the JVM has compiled by then.
test("a TaskManager of Flink 1.20 runs out of 32m of metaspace before it finishes a job", async () => {
  const [jobs, network] = await Promise.all([jobRunner("1.20.5"), loopback()]);
  const options = { network, jar: jobs.jar, env: { JDK_JAVA_OPTIONS: `${QUICK} -XX:+ExitOnOutOfMemoryError` } };
  const { errors, stored } = admit(pod(tm({ "jvm-metaspace.size": "32m" })));
  expect(errors).toEqual(["metaspace-too-small"]);
  await runContainer("1.20.5", pod(jm({})), options);
  const taskManager = await runContainer("1.20.5", stored, options);
  const outcome = await Promise.race([jobs.submit("stateless", network), taskManager.exited]);
  expect(outcome).not.toBe("finished");
  await eventually(() => expect(METASPACE.test(taskManager.output())).toBe(true));
});

test.each(ALLOWED)("Flink %s starts with %j", async (release, container) => {
  const { errors, child } = await launch(release, container);
  expect(errors).toEqual([]);
  await eventually(() => expect(child.output()).toMatch(STARTED), 180);
});
