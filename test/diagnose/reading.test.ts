import { describe, expect, test } from "vitest";
import { CAUSES } from "../../src/diagnose/causes.js";
import { LogReader } from "../../src/diagnose/log.js";
import { MIB, TM } from "../support/objects.js";
import { diagnosed } from "./diagnosed.js";
import * as logs from "./logs.js";
import { HEAP, jobManagerStart, record, sized, startOf } from "./logs.js";

const found = (log: string, options = {}) => diagnosed(log, [], options).map(({ role, cause }) => `${role} ${cause}`);

const LINES = [
  ["java-heap", `Terminating due to ${HEAP}`],
  ["java-heap", "Caused by: java.lang.OutOfMemoryError: GC overhead limit exceeded"],
  ["metaspace", logs.METASPACE],
  ["direct-memory", logs.DIRECT],
  ["direct-memory", "java.lang.OutOfMemoryError: Direct buffer memory. The direct out-of-memory error has occurred."],
  ["direct-memory", "OutOfDirectMemoryError: failed to allocate 4194304 byte(s) of direct memory (used: 1, max: 2)"],
  [
    "network-pool",
    `Could not allocate enough memory segments for NetworkBufferPool (required (MB): 1). ${logs.DIRECT}`,
  ],
  ["batch-read-pool", logs.BATCH_POOL],
  ["network-buffers", logs.BUFFERS],
  ["managed-memory", logs.SORTER],
  ["managed-memory", "MemoryAllocationException: Could not allocate 512 pages"],
  ["missing-weight", "java.lang.IllegalArgumentException: The fraction of memory to allocate should not be 0."],
  ["checkpoint-size", "Size of the state is larger than the maximum permitted memory-backed state. Size=6291461"],
  ["resolver-refusal", "IllegalConfigurationException: JobManager memory configuration failed: Sum of configured"],
  ["jvm-refusal", "Initial heap size set to a larger value than the maximum heap size"],
  ["jvm-refusal", "Improperly specified VM option 'MaxMetaspaceSize=256Mi'"],
  ["container-kill", logs.KILLED],
  ["container-kill", '"reason": "OOMKilled",'],
  ["container-kill", "orders-taskmanager-1-1   0/1     OOMKilled   0   4m"],
  ["container-kill", "Memory cgroup out of memory: Killed process 4711 (java) total-vm:3000000kB"],
  ["eviction", logs.EVICTED],
];

test.each(LINES)("%s: %s", (cause, line) => {
  expect(diagnosed(`first\r\n${line}\r\n`)).toMatchObject([{ cause, line: 2, evidence: line.trim() }]);
});

test("every cause has a line above", () => {
  expect(new Set(LINES.map(([cause]) => cause))).toEqual(new Set(CAUSES.map(({ name }) => name)));
});

test.each([
  "",
  record("    -XX:+HeapDumpOnOutOfMemoryError"),
  record(`Loading configuration property: my.alert, ${HEAP}`),
  record("Heartbeat of TaskManager with id 10.0.0.7:6122 timed out."),
  "      Reason:       Error\n      Exit Code:    137",
  "Memory cgroup out of memory: Killed process 4711 (fluent-bit) total-vm:3000000kB",
  "The node was low on resource: ephemeral-storage. Container flink was using 9Gi, request is 0",
  "java.lang.OutOfMemoryError: unable to create native thread",
  "IllegalConfigurationException: Unrecognized restart strategy",
])("no evidence in %j", (log) => {
  expect(found(startOf() + log)).toEqual([]);
});

test("the direct-memory error that Flink logs before a pool's own is no second cause, but an earlier one is", () => {
  const failure = `${logs.DIRECT}\n${"\tat Some.where(Some.java:1)\n".repeat(20)}${logs.BATCH_POOL}\n`;
  expect(found(startOf() + failure.repeat(3))).toEqual(["taskmanager batch-read-pool"]);
  expect(found(`${startOf()}${logs.DIRECT}${"\n".repeat(1000)}${failure}`)).toEqual([
    "taskmanager direct-memory",
    "taskmanager batch-read-pool",
  ]);
});

describe("the role", () => {
  const relay = record("Map (1/1) (a_0_0) switched from RUNNING to FAILED on tm-1 @ 10.0.0.7 (dataPort=4).");

  test("is the TaskManager's for a failure that a JobManager passes on, and its own after that", () => {
    const passedOn = `${jobManagerStart()}${relay}\n${HEAP}\n\tat Job.map(Job.java:1)\n`;
    expect(found(passedOn)).toEqual(["taskmanager java-heap"]);
    expect(diagnosed(passedOn)[0].message).toContain("the other role's configuration");
    expect(found(`${passedOn}${record("Fatal error", "ERROR")}\n${HEAP}`)).toEqual([
      "taskmanager java-heap",
      "jobmanager java-heap",
    ]);
  });

  test("stays the TaskManager's where a scheduler repeats it, but not in a pod's description after it", () => {
    const repeated = `${jobManagerStart()}${relay}\n${HEAP}\n${record("Restarting job.")}\n${HEAP}\n`;
    expect(found(`${repeated}Name:         orders\n${logs.KILLED}`)).toEqual([
      "taskmanager java-heap",
      "jobmanager container-kill",
    ]);
  });

  test("of an excerpt comes from its loggers or the option, and is otherwise said to be assumed", () => {
    expect(found(`ERROR org.apache.flink.runtime.dispatcher.Dispatcher - x\n${HEAP}`)).toEqual([
      "jobmanager java-heap",
    ]);
    expect(found(HEAP, { role: "jobmanager" })).toEqual(["jobmanager java-heap"]);
    expect(diagnosed(HEAP)).toMatchObject([{ message: expect.stringContaining("assumes a TaskManager"), fixes: [] }]);
  });
});

describe("JSON lines", () => {
  const start = (wrap) => sized("4g").trimEnd().split("\n").map(wrap);
  const [name, message] = HEAP.split(": ");
  const flat = start((line) => JSON.stringify({ level: "INFO", message: line.split(" - ")[1] }));
  test.each([
    ["a stack trace in a string", flat, JSON.stringify({ message: "failed", stack_trace: `x\nCaused by: ${HEAP}\n` })],
    ["log4j's nested exception", flat, JSON.stringify({ thrown: { name: "a", cause: { message, name } } })],
    ["Elastic's fields", flat, JSON.stringify({ "error.type": name, "error.message": message })],
    ["Docker's wrapping", start((line) => JSON.stringify({ log: `${line}\n` })), JSON.stringify({ log: `${HEAP}\n` })],
    ["a runtime's prefix", flat.map((line) => `2026-03-01T10:00:00Z stdout F ${line}`), `{"cut short": "${HEAP}`],
  ])("%s", (_, lines, last) => {
    // Flink's own resolver gives 4g this task heap: an -Xmx of 1664299798, less 128 MiB.
    expect(diagnosed([...lines, last].join("\n"))).toMatchObject([
      { cause: "java-heap", line: lines.length + 1, bytes: BigInt(1664299798 - 128 * MIB) },
    ]);
  });
});

test("a cause is given once, with the settings of the last start that it followed", () => {
  const failing = (metaspace) => `${startOf({ file: { [`${TM}.jvm-metaspace.size`]: metaspace } })}${logs.METASPACE}\n`;
  const log = `${failing("100m")}${failing("200m")}${logs.METASPACE}\n${startOf()}`;
  const line = (failing("100m") + failing("200m")).split("\n").length - 1;
  expect(diagnosed(log)).toMatchObject([{ bytes: BigInt(200 * MIB), line }]);
});

test("lines may end in a carriage return alone", () => {
  expect(diagnosed((startOf() + HEAP).replaceAll("\n", "\r"))).toMatchObject([
    { bytes: BigInt(536870902 - 128 * MIB) },
  ]);
});

test("chunks may end anywhere, and a line may have any length", () => {
  const log = `${startOf()}${"x".repeat(3 * MIB)} ${HEAP} ${"y".repeat(3 * MIB)}\n${logs.METASPACE}`;
  const line = startOf().split("\n").length;
  for (const step of [1021, 65536]) {
    const reader = new LogReader();
    for (let at = 0; at < log.length; at += step) reader.write(log.slice(at, at + step));
    const [heap, metaspace] = reader.end();
    expect([heap.line, metaspace.line]).toEqual([line, line + 1]);
    expect(heap.text).toContain(HEAP);
    expect(heap.text.length).toBeLessThan(400);
  }
});
