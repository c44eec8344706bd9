import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { applied } from "../support/admit.js";
import { useCli } from "../support/cli.js";
import { flinkDeployment, pod } from "../support/objects.js";
import { HEAP, record, sized, startOf } from "./logs.js";

const { cli, write, folder } = useCli();
const LOG = `${sized("2g")}${HEAP}\n`;
const LINE = LOG.split("\n").length - 1;

async function diagnose(args: string[], options = {}) {
  const { stdout, ...rest } = await cli(["diagnose", "-o", "json", ...args], options);
  return { ...rest, ...JSON.parse(stdout) };
}

test("a manifest's fix comes with its patch", async () => {
  const object = flinkDeployment();
  const { status, diagnoses } = await diagnose(["--log", write("tm.log", LOG), "-"], { input: JSON.stringify(object) });
  expect(status).toBe(1);
  expect(diagnoses).toMatchObject([
    { cause: "java-heap", line: LINE, evidence: HEAP, object: { kind: "FlinkDeployment", name: "flink" } },
  ]);
  expect(applied(object, diagnoses[0].fixes[0].patch).spec.taskManager.resource.memory).not.toBe("2048m");
});

test.each([
  ["gzip", gzipSync(LOG)],
  ["two gzip files in one", Buffer.concat([gzipSync(sized("2g")), gzipSync(HEAP)])],
  ["UTF-16", Buffer.from(`\ufeff${LOG}`, "utf16le")],
])("a pipe may hold %s", async (_, input) => {
  expect(await diagnose(["--log", "-"], { input })).toMatchObject({ status: 1, diagnoses: [{ line: LINE }] });
});

test("a gzip file that is cut short is an error, and what it holds is still diagnosed", async () => {
  const whole = gzipSync(LOG + Array.from({ length: 50_000 }, (_, index) => record(`${index}`)).join("\n"));
  const { status, stderr, diagnoses } = await diagnose(["--log", write("cut.gz", whole.subarray(0, -100))]);
  expect([status, diagnoses.length]).toEqual([2, 1]);
  expect(stderr).toContain("cut.gz: unexpected end of file");
});

test("with no evidence it says so, and exits 0", async () => {
  const { status, stdout } = await cli(["diagnose", "--log", "-"], { input: startOf() });
  expect(status).toBe(0);
  expect(stdout).toMatch(/^No evidence of a memory failure in this log/);
  expect(await cli(["diagnose", "--log", "-"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("is empty"),
  });
});

test("a log's text cannot steer the terminal", async () => {
  const hostile = "\x1b]0;title\x07\x1b[2J\r\u202e\x9b";
  const input = `${startOf({ file: { "taskmanager.memory.managed.size": `1${hostile}m` } })}${hostile} ${HEAP} ${hostile}.`;
  for (const format of ["text", "json"]) {
    const { stdout } = await cli(["diagnose", "--log", "-", "-o", format], { input });
    expect(stdout).toContain(HEAP);
    expect(stdout.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Cf}]/u);
  }
});

test("a log far larger than the heap is read to its end", async () => {
  const settings = Array.from({ length: 10_000 }, (_, index) =>
    record(`Loading configuration property: state.key${index}, ${"x".repeat(1000)}`),
  );
  const block = gzipSync(`${settings.join("\n")}\n`);
  const file = write("large.gz", Buffer.concat([gzipSync(sized("2g")), ...Array(20).fill(block), gzipSync(HEAP)]));
  const { diagnoses } = await diagnose(["--log", file], { node: ["--max-old-space-size=48"] });
  expect(diagnoses).toMatchObject([{ cause: "java-heap", line: LINE + 200_000 }]);
});

test("--name chooses among objects that the log fits alike", async () => {
  const objects = write(
    "two.yaml",
    ["a", "b"].map((name) => JSON.stringify(pod({ metadata: { name } }))).join("\n---\n"),
  );
  const args = ["--log", write("tm.log", LOG), objects];
  expect(await cli(["diagnose", ...args])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("Pod/a, Pod/b"),
  });
  expect((await diagnose([...args, "--name", "b"])).diagnoses).toMatchObject([{ object: { name: "b" } }]);
});

test.each([
  [[], "either --log FILE or --cluster"],
  [["--log", "x", "--cluster"], "either --log FILE or --cluster"],
  [["--log", "missing.log"], "missing.log: no such file"],
  [["--log", folder], "it is a folder"],
  [["--log", write("logs.zip", "PK\x03\x04")], "it is a zip file"],
  [["--log", "-", "-"], "cannot both be -"],
  [["--cluster", "orders"], "one KIND/NAME"],
])("diagnose %j is refused", async (args, reason) => {
  expect(await cli(["diagnose", ...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(reason) });
});
