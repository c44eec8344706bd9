import { execFileSync } from "node:child_process";
import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { flinkDeployment, pod, TM, workload } from "../support/objects.js";
import { configMap, useRepositories, yaml } from "./repository.js";

const repository = useRepositories();
const good = flinkDeployment();
const small = flinkDeployment({ tm: "512m" });
const filesOf = ({ results }) => results.map(({ file }) => file);
const TEMPLATE = "{{- if .Values.a }}\napiVersion: v1\nkind: Service\n{{- end }}\n";

describe("a folder", () => {
  test("skips a chart with one line, and what is no manifest with none", async () => {
    const { check } = repository({
      "job.yaml": good,
      "chart/Chart.yaml": "apiVersion: v2\nname: demo\n",
      "chart/values.yaml": "kind: Deployment\nmetadata: {}\nimage: flink\n",
      "chart/templates/a.yaml": TEMPLATE,
      "chart/charts/inner/Chart.yaml": "name: inner\n",
      "chart/examples/job.yaml": good,
      "tsconfig.json": '{\n  // "kind": ["dom"],\n  "strict": true\n}\n',
      "events.json": '{"kind": "click"} {"kind": "view"}',
      "settings.yaml": "kind: Deployment\nimage: flink\n",
      "words.yaml": "be kind",
      "picture.json": Buffer.from([0x89, 0xff, 0, 1]),
      "other/service.yaml": TEMPLATE,
    });
    const report = await check(".", "--strict");
    expect(report).toMatchObject({ status: 0, errors: [] });
    expect(filesOf(report)).toEqual(["chart/examples/job.yaml", "job.yaml"]);
    expect(report.stderr).toMatch(/^note: chart: skipped a Helm chart; .*--render`\n$/);
    expect(await check("chart/templates")).toMatchObject({ status: 0, stderr: report.stderr });
  });

  test("with no manifest is fine, though a named file with none is not", async () => {
    const { run } = repository({ "package.json": "{}", "words.yaml": "some words" });
    expect(await run("check", ".")).toMatchObject({ status: 0, stderr: "" });
    expect((await run("check", "package.json")).status).toBe(2);
    expect((await run("check", ".", "words.yaml")).stderr).toContain("words.yaml:1: this is not a Kubernetes object");
  });

  test("still fails on a broken manifest, with one error for the file", async () => {
    const broken = "apiVersion: v1\nkind: Pod\nspec:\n\tx: 1\n";
    const alert = `${yaml(configMap({ rules: "summary:\n  {{ $labels.pod }}\n" }))}  a: [\n`;
    const { check } = repository({ "a.yaml": [broken, broken, broken].join("---\n"), "b.yaml": alert, "c.yaml": good });
    const report = await check(".");
    expect([report.status, filesOf(report)]).toEqual([2, ["c.yaml"]]);
    expect(report.errors).toMatchObject([
      { file: "a.yaml", line: 4, message: expect.stringMatching(/tab.* \(and 2 more in this file\)$/) },
      { file: "b.yaml" },
    ]);
  });

  test("does not fail a template or a placeholder, unless it is named", async () => {
    const { check } = repository({
      "jinja.yaml": yaml(good).replace("2048m", "{{ memory }}"),
      "envsubst.yaml": yaml(good).replace("2048m", "$TM_MEMORY"),
    });
    const report = await check(".");
    expect(report).toMatchObject({ status: 0, stderr: expect.stringMatching(/^note: jinja.yaml: skipped a template/) });
    expect(report.results[0].findings).toMatchObject([
      { severity: "warning", message: expect.stringContaining('"$TM_MEMORY" looks like a placeholder'), fixes: [] },
    ]);
    expect([(await check("jinja.yaml")).status, (await check("envsubst.yaml")).status]).toEqual([2, 1]);
  });

  test("reads a linked file once, and is not held up by loops, dead links or pipes", async () => {
    const { root, check } = repository({ "a/job.yaml": good });
    symlinkSync("..", join(root, "a/up"));
    symlinkSync("a/job.yaml", join(root, "link.yaml"));
    symlinkSync("nowhere", join(root, "dead.yaml"));
    execFileSync("mkfifo", [join(root, "pipe.yaml")]);
    const report = await check(".");
    expect([report.status, filesOf(report)]).toEqual([0, ["a/job.yaml"]]);
  });

  test("reads a file that is larger than the read buffer", async () => {
    const { check } = repository({ "a.yaml": `${"# é\n".repeat(40_000)}${yaml(good)}` });
    expect((await check(".")).results).toMatchObject([{ line: 40_001, allowed: true }]);
  });
});

describe("leaving out", () => {
  const paths = ["a.yaml", "A.gen.yaml", "a.gen.yaml", "build/a.yaml", "k8s/a.yaml", "k8s/b.gen.yaml"];
  const more = ["k8s/keep.gen.yaml", "k8s/build/a.yaml", "k8s/local.yaml", "k8s/dev/local.yaml", "k8s/mine.yaml"];
  const files = {
    ...Object.fromEntries([...paths, ...more].map((path) => [path, good])),
    ".gitignore": "# comment\r\n*.gen.yaml\r\n!A.gen.yaml\r\nbuild/\r\n",
    "k8s/.gitignore": "!keep.gen.yaml\n/local.yaml\n",
    ".git/info/exclude": "mine.yaml\n",
  };

  test(".gitignore leaves out what git does, from the root and from a folder inside", async () => {
    const { root, check } = repository(files);
    rmSync(join(root, ".git/HEAD"));
    const git = (...args) =>
      execFileSync("git", args, { cwd: root, encoding: "utf8", env: { PATH: process.env.PATH } });
    git("init", "--quiet", "--initial-branch=main");
    for (const folder of [".", "k8s"]) {
      const listed = git("ls-files", "--others", "--exclude-standard", `${folder}/*.yaml`).trim().split("\n");
      expect(filesOf(await check(folder)).sort()).toEqual(listed.sort());
    }
    expect(filesOf(await check("build", "a.gen.yaml"))).toEqual(["build/a.yaml", "a.gen.yaml"]);
    expect(filesOf(await check(".", "--no-gitignore"))).toHaveLength(11);
  });

  test.each([
    [[".", "--exclude", "k8s"], ["a.yaml"]],
    [[".", "--exclude", "./k8s/**", "--exclude=nothing"], ["a.yaml"]],
    [["k8s", "--exclude", "k8s/dev"], ["k8s/a.yaml"]],
    [["k8s", "--exclude", "dev/*.yaml"], ["k8s/a.yaml"]],
    [[".", "--exclude", "**/a.yaml"], ["k8s/dev/b.yaml"]],
    [["a.yaml", "k8s/dev/b.yaml", "--exclude", "b.*"], ["a.yaml"]],
    [["a.yaml", "--exclude", "a.yaml"], []],
    [[".", "--exclude", "ROOT/k8s"], ["a.yaml"]],
  ])("%j", async (args, expected) => {
    const { root, check } = repository({ "a.yaml": good, "k8s/a.yaml": good, "k8s/dev/b.yaml": good });
    expect(filesOf(await check(...args.map((arg) => arg.replace("ROOT", root))))).toEqual(expected);
  });
});

describe("a Kustomize base", () => {
  const mounting = yaml(
    configMap({ "flink-conf.yaml": "taskmanager.numberOfTaskSlots: 2" }),
    workload("Deployment", pod({ mount: true, limit: null })),
  );
  const patch = (spec) => ({ apiVersion: good.apiVersion, kind: good.kind, metadata: good.metadata, spec });
  const memory = patch({ taskManager: { resource: { memory: "4g" } } });
  const overlay = (base, fields, others = {}) =>
    repository({
      "base/kustomization.yaml": { resources: ["flink.yaml"] },
      "base/flink.yaml": base,
      "prod/kustomization.yaml": { resources: ["../base"], ...fields },
      ...others,
    });
  const total = configMap({ "flink-conf.yaml": `${TM}.process.size: 6g` });
  const replace = '[{"op": "replace", "path": "/spec/taskManager/resource/memory", "value": "4g"}]';

  test.each([
    ["a patch of its ConfigMap", mounting, { patches: [{ path: "p.yaml" }] }, { "prod/p.yaml": total }],
    ["a generator", mounting, { configMapGenerator: [{ name: "conf", behavior: "merge", files: ["c"] }] }],
    ["a merge", small, { patchesStrategicMerge: ["p.yaml"] }, { "prod/p.yaml": memory }],
    ["a JSON patch", small, { patches: [{ target: { kind: "FlinkDeployment", name: "fl.*" }, patch: replace }] }],
    [
      "a component",
      small,
      { components: ["../large"] },
      { "large/kustomization.yml": { kind: "Component", patches: [{ patch: yaml(memory) }] } },
    ],
  ])("is not failed for what %s adds, and is left alone by fix", async (_, base, fields, others = {}) => {
    const { check, run } = overlay(base, fields, others);
    const report = await check(".");
    expect([report.status, filesOf(report)]).toEqual([0, ["base/flink.yaml"]]);
    expect(report.stderr).toMatch(/^note: prod: skipped what Kustomize builds .*\n$/);
    expect(report.results[0].findings[0]).toMatchObject({
      severity: "warning",
      message: expect.stringContaining("Kustomize changes this in prod"),
      fixes: [],
    });
    expect(await run("fix", ".")).toMatchObject({ status: 0, stdout: "" });
  });

  test.each([
    ["only renames it", { namePrefix: "prod-" }],
    ["patches something else in it", { patches: [{ patch: yaml(patch({ job: { parallelism: 2 } })) }] }],
    ["patches the other role", { patches: [{ patch: yaml(patch({ jobManager: memory.spec.taskManager })) }] }],
    ["patches another object", { patches: [{ patch: yaml({ ...memory, metadata: { name: "other" } }) }] }],
    [
      "has a sibling that does not",
      { patches: [{ patch: yaml(memory) }] },
      { "dev/Kustomization": "bases: [../base]" },
    ],
  ])("is failed if its overlay %s", async (_, fields, others = {}) => {
    expect((await overlay(small, fields, others).check(".")).status).toBe(1);
  });

  test("survives a cycle, and a broken kustomization is an error", async () => {
    const { check } = overlay(
      good,
      {},
      { "a/kustomization.yaml": "resources: [.]", "b/kustomization.yaml": "resources: 1" },
    );
    expect((await check(".")).errors).toEqual([{ file: "b/kustomization.yaml", message: "resources must be a list" }]);
  });
});
