import { execFileSync } from "node:child_process";
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { flinkDeployment, pod, TM, workload } from "../support/objects.js";
import { configMap, useRepositories, yaml } from "./repository.js";

const repository = useRepositories();

const JOB = `# Orders, café
apiVersion: flink.apache.org/v1beta1
kind:   FlinkDeployment
metadata: {name: orders}
spec:
    flinkVersion: v1_20   # pinned
    flinkConfiguration:
        # tuned
        ${TM}.managed.size: '1Gi' # for RocksDB

    jobManager: {resource: {memory: 1024m, cpu: 1}}
    taskManager: {resource: {memory: 4g, cpu: 1}}
---
kind: Service   # untouched
`;
const MENDED = JOB.replace("'1Gi'", "'1g'");

const mounting = (limit, name = "flink") => workload("Deployment", pod({ mount: true, limit }), { name });
const conf = (name, text) => `# Shared\n${yaml(configMap({ "log4j.properties": "a = b\n", [name]: text }))}`;

describe("fix", () => {
  test.each([
    ["LF", (text) => text],
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["a byte-order mark, on few lines", (text) => `\ufeff${text.replace(/^(?!$| *task|.*size|.*ion).*#.*\n/gm, "")}`],
    ["no last newline", (text) => text.slice(0, text.indexOf("\n---"))],
  ])("prints a diff that git applies, and changes nothing itself: %s", async (_, form) => {
    const { root, run, read } = repository({ "k8s/my job.yaml": form(JOB) });
    const { stdout, stderr, status } = await run("fix", ".");
    expect([status, read("k8s/my job.yaml")]).toEqual([1, form(JOB)]);
    expect(stderr).toMatch(/^k8s\/my job.yaml:\d: TaskManager: set .*\n1 file to change\. Add --write/);
    execFileSync("git", ["apply", "--whitespace=nowarn"], { cwd: root, input: stdout });
    expect(read("k8s/my job.yaml")).toBe(form(MENDED));
  });

  test("--write keeps the mode and the link, adds nothing, and leaves nothing to do", async () => {
    const { root, run, read } = repository({ "real/job.txt": JOB });
    chmodSync(join(root, "real/job.txt"), 0o640);
    symlinkSync("real/job.txt", join(root, "job.yaml"));
    expect(await run("fix", "--write", ".")).toMatchObject({ status: 0, stdout: "" });
    expect([read("real/job.txt"), readdirSync(join(root, "real"))]).toEqual([MENDED, ["job.txt"]]);
    expect(lstatSync(join(root, "job.yaml")).isSymbolicLink()).toBe(true);
    expect(statSync(join(root, "job.yaml")).mode & 0o777).toBe(0o640);
    expect(await run("fix", ".")).toMatchObject({
      status: 0,
      stdout: "",
      stderr: expect.stringMatching(/^Nothing to fix/),
    });
  });

  test.each([
    ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
    ["UTF-16 LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16 BE without a mark", (text) => Buffer.from(text, "utf16le").swap16()],
  ])("--write keeps %s", async (_, encode) => {
    const { root, run } = repository({ "job.yaml": encode(JOB) });
    await run("fix", "--write", ".");
    expect(readFileSync(join(root, "job.yaml"))).toEqual(encode(MENDED));
  });

  test("mends both roles of each item of a JSON List", async () => {
    const items = ["a", "b"].map((name) => flinkDeployment({ tm: "512m", jm: "300m", metadata: { name } }));
    const before = JSON.stringify({ apiVersion: "v1", kind: "List", items }, null, "\t");
    const { run, read, check } = repository({ "list.json": before });
    expect((await run("fix", "--write", ".")).status).toBe(0);
    const masked = (text) => text.replace(/"memory": "\w+"/g, "");
    expect([(await check(".")).status, masked(read("list.json"))]).toEqual([0, masked(before)]);
  });

  test("keeps a comment in FLINK_PROPERTIES", async () => {
    const before = yaml(
      pod({ image: "flink:1.17", limit: "4Gi", properties: `a: b\n  ${TM}.process.size: 4Gi # all\n` }),
    );
    const { run, read } = repository({ "pod.yaml": before });
    await run("fix", "--write", ".");
    expect(read("pod.yaml")).toBe(before.replace("size: 4Gi", "size: 4g"));
  });

  test("says what it could not mend, and mends the rest", async () => {
    const { run, read } = repository({
      "a.yaml": JOB,
      "b.yaml": yaml(mounting("2Gi"), configMap({ "config.yaml": "a: [" })),
      "c.yaml": Buffer.from(JOB, "latin1"),
      "d.yaml": JOB.replace("1Gi", "$MANAGED"),
    });
    const { status, stderr } = await run("fix", "--write", "a.yaml", "b.yaml", "c.yaml", "d.yaml");
    expect([status, read("a.yaml"), read("d.yaml")]).toEqual([1, MENDED, JOB.replace("1Gi", "$MANAGED")]);
    expect(stderr).toMatch(/could not mend Deployment flink\n.*\[invalid-config-file\]/);
    expect(stderr).toContain("c.yaml:1: it cannot be written back as it is; save the file as UTF-8");
    expect(stderr).toMatch(/1 file changed; 3 objects would still be denied\.\n/);
  });

  test("changes no file unless it can change all", async () => {
    const { root, run, read } = repository({ "a.yaml": JOB, "b.yaml": JOB });
    chmodSync(join(root, "b.yaml"), 0o444);
    expect(await run("fix", "--write", ".")).toMatchObject({
      status: 2,
      stderr: "error: cannot write b.yaml: it is read-only; no file was changed\n",
    });
    expect([read("a.yaml"), readdirSync(root)]).toEqual([JOB, [".git", "a.yaml", "b.yaml"]]);
  });

  test("reads standard input, but cannot write it", async () => {
    const { cli } = repository({});
    expect((await cli(["fix"], { input: JOB })).stdout).toContain(`+        ${TM}.managed.size: '1g' # for RocksDB`);
    expect((await cli(["fix", "--write", "-"], { input: JOB })).status).toBe(2);
  });
});

describe("in a ConfigMap", () => {
  test.each([
    ["flink-conf.yaml", `# sizes\n${TM}.process.size:   2Gi  # all of it\nother: 2Gi\n`, ["2Gi ", "2g "]],
    ["config.yaml", `${TM}.process.size: "2Gi" # all of it\n`, ["2Gi", "2g"]],
    ["config.yaml", "taskmanager:\n  # sizes\n  memory:\n    process.size: 2Gi # all of it\n", ["2Gi", "2g"]],
  ])("changes only the value in %s: %j", async (name, text, [from, to]) => {
    const { run, read } = repository({ "conf.yaml": conf(name, text), "tm.yaml": mounting("2Gi") });
    expect((await run("fix", "--write", ".")).status).toBe(0);
    expect([read("conf.yaml"), read("tm.yaml")]).toEqual([conf(name, text.replace(from, to)), yaml(mounting("2Gi"))]);
  });

  test.each(["\r\n", "\r"])("keeps %j as the line end", async (end) => {
    const text = (size) => conf("flink-conf.yaml", `a: b\n${TM}.process.size: ${size}\n`).replaceAll("\n", end);
    const { run, read } = repository({ "conf.yaml": text("2Gi"), "tm.yaml": mounting("2Gi") });
    await run("fix", "--write", ".");
    expect(read("conf.yaml")).toBe(text("2g"));
  });

  test("does not call a workload fine whose ConfigMap is missing", async () => {
    const { stderr } = await repository({ "tm.yaml": mounting("2Gi") }).run("fix", ".");
    expect(stderr).toContain("`flink-memory check` shows them for 1 object");
  });

  test("changes FLINK_PROPERTIES that a variable takes from it", async () => {
    const before = yaml(
      configMap({ settings: `${TM}.process.size: 2Gi\n` }),
      pod({ vars: { FLINK_PROPERTIES: { configMapKeyRef: { name: "conf", key: "settings" } } } }),
    );
    const { run, read } = repository({ "all.yaml": before });
    await run("fix", "--write", ".");
    expect(read("all.yaml")).toBe(before.replace("size: 2Gi", "size: 2g"));
  });

  test("one change serves all the workloads that need it", async () => {
    const workloads = yaml(mounting("2Gi", "a"), mounting("2Gi", "b"));
    const sized = (size) => conf("flink-conf.yaml", `${TM}.process.size: ${size}\n`);
    const { run, read } = repository({ "conf.yaml": sized("2Gi"), "tm.yaml": workloads });
    expect((await run("fix", "--write", ".")).status).toBe(0);
    expect([read("conf.yaml"), read("tm.yaml")]).toEqual([sized("2g"), workloads]);
  });

  test("a change that would break another workload that mounts it is not offered", async () => {
    const other = pod({ mount: true, limit: "8Gi", args: ["taskmanager", `-D${TM}.managed.size=3g`] });
    const { run } = repository({
      "conf.yaml": conf("flink-conf.yaml", `${TM}.process.size: 8g\n`),
      "a.yaml": mounting("2Gi"),
      "other.yaml": other,
    });
    const offered = async (...args) => {
      const { results } = JSON.parse((await run("check", ".", "-o", "sarif", ...args)).stdout).runs[0];
      return results[0].fixes.map(({ description }) => description.text).join();
    };
    expect(await offered("--exclude=other.yaml")).toContain("process.size: 2g");
    expect(await offered()).not.toContain("process.size: 2g");
  });
});

test("each fix in SARIF, applied to the text as an editor would, makes check pass", async () => {
  const files = {
    "job.yaml": `kind: Service\n---\n${JOB.replace("1Gi", "9g").slice(0, JOB.indexOf("\n---") - 1)}`,
    "conf.yaml": conf("flink-conf.yaml", `${TM}.process.size: 8g\n`),
    "tm.yaml": yaml(mounting("2Gi")),
  };
  const { results } = JSON.parse((await repository(files).run("check", ".", "-o", "sarif")).stdout).runs[0];
  const errors = results.filter(({ level }) => level === "error");
  const touched = new Set();
  for (const { fixes, locations } of errors) {
    for (const { artifactChanges } of fixes) {
      const edited = { ...files };
      for (const { artifactLocation, replacements } of artifactChanges) {
        const text = files[artifactLocation.uri];
        const offset = (line, column) => text.split(/(?<=\n)/, line - 1).join("").length + column - 1;
        touched.add(artifactLocation.uri);
        edited[artifactLocation.uri] = replacements.reduceRight(
          (now, { deletedRegion: { startLine, startColumn, endLine, endColumn }, insertedContent }) =>
            now.slice(0, offset(startLine, startColumn)) + insertedContent.text + now.slice(offset(endLine, endColumn)),
          text,
        );
      }
      const after = await repository(edited).check(".");
      const { uri } = locations[0].physicalLocation.artifactLocation;
      expect([after.errors, after.results.find(({ file }) => file === uri).allowed]).toEqual([[], true]);
    }
  }
  expect([...touched].sort()).toEqual(Object.keys(files).sort());
});
