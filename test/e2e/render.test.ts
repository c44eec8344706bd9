/** `check --render` with the real Helm and the real kubectl, and the GitHub Action under actionlint. No cluster is needed. */
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { configMap, useRepositories, yaml } from "../cli/repository.js";
import { scratchFolder } from "../support/cli.js";
import { container, flinkDeployment, pod, TM, workload } from "../support/objects.js";
import { provide, ROOT, run } from "../support/toolchain.js";

const { folder: tools } = scratchFolder();
const anyRepository = useRepositories();
const repository = (files) => anyRepository(files, { PATH: tools });

beforeAll(async () => {
  for (const name of ["helm", "kubectl"]) symlinkSync(await provide("go-tool", name), join(tools, name));
});

const lineWith = (text, part) => 1 + text.split("\n").findIndex((line) => line.includes(part));
const errorsIn = ({ results }) =>
  results.flatMap(({ findings }) => findings.filter(({ severity }) => severity === "error"));

describe("Helm", () => {
  const template = `{{- if .Values.enabled }}
apiVersion: flink.apache.org/v1beta1
kind: FlinkDeployment
metadata:
  name: {{ .Chart.Name }}
  namespace: {{ .Release.Namespace }}
spec:
  flinkVersion: v1_20
  jobManager:
    resource:
      memory: 1024m
  {{- /* Sized by each environment. */}}
  taskManager:
    resource:
      memory: {{ required "memory is needed" .Values.memory }}
{{- end }}
`;
  const chart = (folder, name, values) => ({
    [`${folder}/Chart.yaml`]: { apiVersion: "v2", name, version: "1.0.0" },
    [`${folder}/values.yaml`]: { enabled: true, ...values },
    [`${folder}/templates/job.yaml`]: template,
  });

  test("takes values in order, and points at the template's line", async () => {
    const odd = 'a, "b" $(c).yaml';
    const { check } = repository({
      ...chart("-deploy", "orders", { memory: "2g" }),
      [odd]: { memory: "512m" },
      "large.yaml": { memory: "8g" },
    });
    expect(await check(".", "--render", "-n", "jobs")).toMatchObject({
      status: 0,
      stderr: "",
      results: [{ name: "orders", namespace: "jobs", file: "-deploy/templates/job.yaml" }],
    });
    const report = await check(".", "--render", "--values", "large.yaml", "--values", odd);
    expect([report.status, errorsIn(report)]).toMatchObject([
      1,
      [{ file: "-deploy/templates/job.yaml", line: lineWith(template, "required") }],
    ]);
    expect((await check(".", "--render", "--values", odd, "--values", "large.yaml")).status).toBe(0);
  });

  test("follows a subchart, skips a library, and goes on after a chart that fails", async () => {
    const { check } = repository({
      ...chart("a", "a", {}),
      ...chart("b", "b", { enabled: false }),
      ...chart("b/charts/inner", "inner", { memory: "2g" }),
      "c/Chart.yaml": { apiVersion: "v2", name: "c", version: "1.0.0", type: "library" },
    });
    expect(await check(".", "--render")).toMatchObject({
      status: 2,
      errors: [{ file: "a", message: expect.stringMatching(/^helm failed: .*memory is needed$/) }],
      results: [{ name: "inner", file: "b/charts/inner/templates/job.yaml" }],
    });
  });

  test("names a missing tool and a missing file of values", async () => {
    const { check, run } = anyRepository({ ...chart("a", "a", {}), "b/kustomization.yaml": "{}" }, { PATH: ROOT });
    expect((await check(".", "--render")).errors.map(({ message }) => message)).toEqual([
      expect.stringContaining("needs helm"),
      expect.stringContaining("needs kustomize or kubectl"),
    ]);
    expect((await run("check", ".", "--render", "--values=none.yaml")).stderr).toContain("none.yaml is not a file");
  });
});

describe("Kustomize", () => {
  test("builds each overlay with its own ConfigMap, and not the base", async () => {
    const generated = (text) => ({
      resources: ["../base"],
      configMapGenerator: [{ name: "conf", behavior: "replace", literals: [`flink-conf.yaml=${text}`] }],
      generatorOptions: { disableNameSuffixHash: true },
    });
    const { check } = repository({
      "base/kustomization.yaml": { resources: ["flink.yaml"] },
      "base/flink.yaml": yaml(
        configMap({ "flink-conf.yaml": "a: b" }),
        workload("Deployment", pod({ mount: true, limit: null })),
      ),
      "dev/kustomization.yaml": generated("a: c"),
      "prod/kustomization.yaml": generated(`${TM}.process.size: 6g`),
    });
    expect(await check(".", "--render")).toMatchObject({
      status: 1,
      stderr: "",
      results: [
        {
          file: "base/flink.yaml",
          allowed: false,
          findings: expect.arrayContaining([expect.objectContaining({ rule: "missing-total" })]),
        },
        {
          renderedFrom: "prod",
          file: "base/flink.yaml",
          allowed: true,
          processes: [{ memory: { totalProcess: 6 * 2 ** 30 } }],
        },
      ],
    });
  });

  const limited = (limit) => ({ name: "flink", resources: { limits: { memory: limit } } });
  const deployment = workload("Deployment", pod({ spec: { containers: [{ name: "side", image: "a" }, container()] } }));
  const merge = yaml({ ...deployment, spec: { template: { spec: { containers: [limited("300Mi")] } } } });
  const operation = "- op: replace\n  path: /spec/taskManager/resource/memory\n  value: 300m\n";
  const target = { kind: "FlinkDeployment" };

  test.each([
    ["base/flink.yaml", flinkDeployment({ tm: "300m" }), {}],
    ["prod/patch.yaml", deployment, { patches: [{ path: "patch.yaml" }] }, merge],
    ["prod/patch.yaml", flinkDeployment(), { patches: [{ target, path: "patch.yaml" }] }, operation],
    ["prod/kustomization.yaml", flinkDeployment(), { patches: [{ target, patch: operation }] }],
  ])("points at the line of %s that wrote the value", async (file, base, fields, patch = "") => {
    const { check, run, read } = repository({
      "base/kustomization.yaml": { resources: ["flink.yaml"] },
      "base/flink.yaml": `# Orders\n${yaml(base)}`,
      "prod/kustomization.yaml": { resources: ["../base"], namePrefix: "prod-", ...fields },
      "prod/patch.yaml": patch,
    });
    const line = lineWith(read(file), ": 300");
    expect(errorsIn(await check("prod", "--render"))).toMatchObject([{ file, line }]);
    expect((await run("check", ".", "--render", "-o", "github")).stdout).toContain(`file=${file},line=${line},`);
  });
});

test("actionlint accepts the action with each of its inputs, and no other", async () => {
  const documented = /```yaml\n(on:[^`]*)```/.exec(readFileSync(`${ROOT}docs/ci.md`, "utf8"))[1];
  const lint = async (workflow) => {
    const { root } = anyRepository({
      "action.yml": readFileSync(`${ROOT}action.yml`, "utf8"),
      ".github/workflows/a.yaml": workflow.replace(/OWNER\S+/, "./"),
    });
    return (await run(await provide("go-tool", "actionlint"), [], { cwd: root }).catch((error) => error)).stdout;
  };
  expect(await lint(documented)).toBe("");
  expect(await lint(documented.replace("paths:", "folders:"))).toContain('"folders" is not defined');
});
