import { expect, test } from "vitest";
import { looksLikeFlink } from "../../src/manifests/lookalike.js";
import { container, pod, TM, workload } from "../support/objects.js";
import { useRepositories, yaml } from "./repository.js";

const repository = useRepositories();
const object = (apiVersion, kind, spec = {}) => ({ apiVersion, kind, metadata: { name: "a" }, spec });
const wrapped = (fields) => workload("Deployment", pod({ image: "example/flink-job:7", command: ["/go"], ...fields }));
const lyft = object("flink.k8s.io/v1beta1", "FlinkApplication");

test.each([
  ["Lyft's resource", lyft, "flink-memory explain"],
  ["Ververica's", object("ververica.platform/v1alpha1", "VvpDeployment"), "flink-memory explain"],
  ["a FlinkDeployment with no spec", object("flink.apache.org/v1beta1", "FlinkDeployment", null), "no spec"],
  ["a release", object("helm.toolkit.fluxcd.io/v2", "HelmRelease", { chart: { spec: { chart: "flink" } } }), "helm"],
  ["another kind's pods", object("apps.kruise.io/v1", "CloneSet", { template: pod() }), "CloneSet"],
  ["a Template", { apiVersion: "template.openshift.io/v1", kind: "Template", objects: [pod()] }, "oc process"],
  ["a wrapper with a role", wrapped({ args: ["taskmanager"] }), "flink-memory/role"],
  ["a wrapper with a name", wrapped({ name: "job-manager" }), "flink-memory/role"],
  ["a wrapper with settings", wrapped({ image: "app", properties: `${TM}.process.size: 4g` }), "flink-memory/role"],
])("%s looks like Flink", (_, input, next) => {
  expect(looksLikeFlink(input).message).toContain(next);
});

test.each([
  ["a session job", object("flink.apache.org/v1beta1", "FlinkSessionJob")],
  ["a snapshot", object("flink.apache.org/v1beta1", "FlinkStateSnapshot")],
  ["the operator", wrapped({ image: "apache/flink-kubernetes-operator:1.12", args: ["operator"] })],
  ["a client", wrapped({ command: ["flink", "run", "-m", "jobmanager:8081"], properties: `${TM}.process.size: 4g` })],
  ["another product's task manager", wrapped({ image: "todo", name: "taskmanager", args: ["taskmanager"] })],
  ["an init container", pod({ image: "app", spec: { initContainers: [container()] } })],
  ["a pod that opts out", wrapped({ args: ["taskmanager"], notes: { role: "none" } })],
  ["odd fields", object("v1", "Pod", { containers: [null, { image: "flink", env: 1, args: {}, ports: [null] }] })],
])("%s does not", (_, input) => {
  expect(looksLikeFlink(input)).toBeUndefined();
});

test("every format has its line, and --strict counts it", async () => {
  const { run, check } = repository({ "a.yaml": `# first\n${yaml(lyft)}` });
  expect(await check(".")).toMatchObject({
    status: 0,
    results: [{ kind: "FlinkApplication", processes: [], findings: [{ rule: "not-checked", line: 2 }] }],
  });
  for (const format of ["text", "sarif", "junit", "github"]) {
    const { stdout, status } = await run("check", ".", "--strict", "-o", format);
    expect([status, stdout]).toEqual([1, expect.stringContaining("not checked")]);
  }
  expect(await check(".", "--strict", "--ignore=not-checked")).toMatchObject({ status: 0, results: [] });
});
