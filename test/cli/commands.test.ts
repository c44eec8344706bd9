import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { loadAll } from "js-yaml";
import { describe, expect, test } from "vitest";
import { admit, applied } from "../support/admit.js";
import { useCli } from "../support/cli.js";
import { flinkDeployment, pod, TM, workload } from "../support/objects.js";
import { ROOT } from "../support/toolchain.js";

const { cli, write, folder } = useCli();
const example = (name) => readFileSync(`${ROOT}examples/${name}.yaml`, "utf8");
const stdin = (...objects) => ({ input: objects.map((object) => JSON.stringify(object)).join("\n---\n") });
const json = async (args, options) => JSON.parse((await cli([...args, "-o", "json"], options)).stdout);
const configMap = (name, text) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name },
  data: { "flink-conf.yaml": text },
});

describe("check", () => {
  test("reports a folder with file and line, and exits 1 on a denial", async () => {
    const { stdout, status } = await cli(["check", "examples"]);
    expect(status).toBe(1);
    expect(stdout).toContain("examples/too-small.yaml:20: error: TaskManager: 2048 MiB from");
    expect(stdout).toMatch(/3 Flink objects: 1 denied, 0 warnings\n$/);
  });

  test("JSON has the documented shape, and its fixes apply to the object as written", async () => {
    const [result] = (await json(["check", "examples/too-small.yaml"])).results;
    expect(result).toMatchObject({
      kind: "FlinkDeployment",
      name: "clicks",
      allowed: false,
      findings: [{ rule: "components-exceed-total", severity: "error", line: 20 }],
    });
    const memory = {
      heap: 469762048,
      offHeap: 134217728,
      jvmMetaspace: 268435456,
      jvmOverhead: 201326592,
      totalFlink: 603979776,
      totalProcess: 1073741824,
    };
    expect(result.processes).toEqual([
      {
        role: "jobmanager",
        container: "flink-main-container",
        flinkVersion: "1.20",
        memory,
        jvmOptions: ["-Xmx469762048", "-Xms469762048", "-XX:MaxMetaspaceSize=268435456"],
      },
    ]);
    const [object] = loadAll(example("too-small"));
    expect(result.findings[0].fixes.map(({ patch }) => admit(applied(object, patch)).allowed)).toEqual([
      true,
      true,
      true,
    ]);
  });

  test("a fix for a manifest that holds injections applies to that manifest", async () => {
    const { stored } = admit(pod({ args: ["taskmanager", `-D${TM}.managed.size=500m`] }));
    stored.spec.containers[0].resources.limits.memory = "1Gi";
    const [{ fixes }] = (await json(["check", "-"], stdin(stored))).results[0].findings;
    expect(fixes.map(({ patch }) => admit(applied(stored, patch)).allowed)).toEqual([true, true]);
  });

  test("--strict fails on a warning, and policy options apply", async () => {
    const statuses = [
      [],
      ["--strict"],
      ["--strict", "--ignore=small-task-heap,heap-shrinks"],
      ["--headroom=10%"],
      ["--headroom=10%", "--enforce=warn"],
    ].map(async (flags) => (await cli(["check", ...flags], stdin(pod({ limit: "1Gi" })))).status);
    expect(await Promise.all(statuses)).toEqual([0, 1, 0, 1, 0]);
  });

  test("a workload gets the ConfigMap nearest to it, and none where that is ambiguous", async () => {
    const mounted = JSON.stringify(pod({ mount: true }));
    const conf = (mib) => JSON.stringify(configMap("conf", `${TM}.process.size: ${mib}m`));
    write("tree/a/both.yaml", `${mounted}\n---\n${conf(1500)}`);
    write("tree/b/conf.json", conf(1600));
    write("tree/b/pod.yml", mounted);
    write("tree/c/pod.yaml", mounted);
    write("tree/c/notes.txt", "{");
    const { results } = await json(["check", join(folder, "tree")]);
    expect(results.map(({ processes }) => processes[0]?.memory.totalProcess)).toEqual([
      1500 * 2 ** 20,
      1600 * 2 ** 20,
      undefined,
    ]);
  });

  test("--operator-config takes the ConfigMap or its file", async () => {
    const text = `${TM}.managed.size: 0`;
    for (const file of [
      write("operator.yaml", JSON.stringify(configMap("any", text))),
      write("flink-conf.yaml", text),
    ]) {
      expect((await cli(["check", "--operator-config", file], stdin(flinkDeployment({ tm: "900m" })))).status).toBe(0);
    }
  });

  test("one unreadable file does not hide the others' results", async () => {
    const broken = write(
      "broken.yaml",
      "kind: Pod\napiVersion: v1\nspec:\n  containers:\n  - image: flink\n    args:\n    - 1\n",
    );
    const { stdout, stderr, status } = await cli(["check", broken, "nowhere.yaml", "examples/flinkdeployment.yaml"]);
    expect(status).toBe(2);
    expect(stderr).toBe(
      `error: nowhere.yaml: no such file or folder\nerror: ${broken}:7: spec.containers[0].args[0] must be a string (put it in quotes)\n`,
    );
    expect(stdout).toContain("allowed FlinkDeployment orders");
  });

  test.each([
    ["kind: Pod", "kind: pod", "stdin:3: kind must be written Pod"],
    ["apiVersion: v1", "", "apiVersion is missing"],
  ])("%j written as %j does not pass in silence", async (right, wrong, message) => {
    const input = example("taskmanager-pod").replace(right, wrong);
    expect(await cli(["check"], { input })).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });

  test("SARIF, JUnit and GitHub name the line, and keep a user's text as text", async () => {
    const file = write("a,b c.yaml", example("too-small").replace("name: clicks", 'name: "</x>&%\\n::stop"'));
    const output = async (format) => (await cli(["check", file, "-o", format])).stdout;
    expect(JSON.parse(await output("sarif")).runs[0].results).toMatchObject([
      {
        ruleId: "components-exceed-total",
        level: "error",
        locations: [
          {
            physicalLocation: {
              artifactLocation: { uri: expect.stringMatching(/^file:.*a,b%20c.yaml$/) },
              region: { startLine: 20 },
            },
          },
        ],
      },
    ]);
    expect(await output("junit")).toMatch(
      /tests="1" failures="1" errors="0".*name="FlinkDeployment &#60;\/x&#62;&#38;%\?::stop"><failure type="components-exceed-total"/s,
    );
    expect(await output("github")).toMatch(
      /^::error file=.*a%2Cb c.yaml,line=20,title=components-exceed-total::FlinkDeployment <\/x>&%25\?::stop: .*%0A.*\n$/,
    );
  });

  // The folder is other people's work and no part of the project, so this is an extra where it is at hand.
  const shared = `${ROOT}../shared/manifests`;
  test.runIf(existsSync(shared))(
    "reads the collected manifests, and the operator's own examples draw no warning",
    async () => {
      expect((await cli(["check", "--strict", `${shared}/operator`])).status).toBe(0);
      const { results, errors } = await json(["check", shared]);
      expect(errors).toEqual([]);
      expect(results.filter(({ allowed }) => !allowed).map(({ file }) => file.split("/").at(-1))).toEqual([
        "48-cm-process-over-limit.yaml",
        "59-shell-daemon-1-10.yaml",
      ]);
    },
  );
});

describe("mutate", () => {
  test.each(["flinkdeployment", "taskmanager-pod"])(
    "only adds lines to %s, and --strip gives the text back",
    async (name) => {
      const input = `# other\nkind: Service\nspec: {  ports: [ ] }\n---\n---\n${example(name)}`;
      const { stdout, status } = await cli(["mutate"], { input });
      expect(status).toBe(0);
      expect(loadAll(stdout).at(-1)).toEqual(admit(loadAll(input).at(-1)).stored);
      const original = new Set(input.split("\n"));
      expect(
        stdout
          .split("\n")
          .filter((line) => original.has(line) && line !== "")
          .join("\n"),
      ).toContain(input.trimEnd().split("\n").slice(-4).join("\n"));
      expect((await cli(["mutate", "-"], { input: stdout })).stdout).toBe(stdout);
      expect((await cli(["mutate", "--strip", "-"], { input: stdout })).stdout).toBe(input);
    },
  );

  test("injects into templates, also inside a List, and their pods then need no patch", async () => {
    const list = { apiVersion: "v1", kind: "List", items: [workload("CronJob", pod()), workload("Deployment", pod())] };
    const { items } = JSON.parse((await cli(["mutate"], stdin(list))).stdout);
    expect(items[0].spec.jobTemplate.spec.template.spec).toEqual(admit(pod()).stored.spec);
    expect(admit({ apiVersion: "v1", kind: "Pod", ...items[1].spec.template })).toMatchObject({
      allowed: true,
      patch: [],
    });
  });

  test("prints everything, says on standard error what would be denied, and exits 1", async () => {
    const { stdout, stderr, status } = await cli(["mutate", "examples"]);
    expect([status, loadAll(stdout).map(({ metadata }) => metadata.name)]).toEqual([
      1,
      ["orders", "taskmanager", "clicks"],
    ]);
    expect(stderr).toContain("[components-exceed-total]");
  });

  test("refuses to damage text that is not UTF-8, which check reads past", async () => {
    const input = Buffer.concat([Buffer.from("#\n# caf\xe9\n", "latin1"), Buffer.from(example("flinkdeployment"))]);
    expect(await cli(["mutate"], { input })).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining("stdin:2: this line is not UTF-8"),
    });
    expect((await cli(["check"], { input })).status).toBe(0);
  });
});

describe("explain", () => {
  test("draws bars with origins, flags and shares, in colour only where that is wanted", async () => {
    const args = [
      "explain",
      "--limit=4Gi",
      "--flink-version=1.20",
      "-Dtaskmanager.numberOfTaskSlots=2",
      "-D",
      "state.backend.type=rocksdb",
    ];
    const { stdout } = await cli(args);
    expect(stdout).toMatch(/task heap +1459.2 MiB +36% +█{24} +what is left/);
    expect(stdout).toMatch(/network memory +343 MiB +8% +█{5}[^█].* 10% of Flink memory, default/);
    expect(stdout).toMatch(
      /-Xmx1664299798 .*\n +Each of 2 slots +task heap 729.6 MiB.*\n.*OPERATOR 343 MiB, STATE_BACKEND 343 MiB/,
    );
    const coloured = async (vars) => (await cli(args, { vars })).stdout.includes("\x1b[");
    expect([
      await coloured({}),
      await coloured({ FORCE_COLOR: "1" }),
      await coloured({ FORCE_COLOR: "1", NO_COLOR: "1" }),
    ]).toEqual([false, true, false]);
  });

  test("the README's picture is today's", async () => {
    const { stdout } = await cli(["explain", "examples/flinkdeployment.yaml", "--role=taskmanager", "-o", "svg"]);
    expect(readFileSync(`${ROOT}docs/memory.svg`, "utf8"), "see docs/contributing.md").toBe(stdout);
  });

  test("reads a configuration file under -D, explains local execution, and denies like check", async () => {
    const config = write("config.yaml", "jobmanager:\n  memory:\n    process.size: 1600m\n    off-heap.size: 1m");
    const { results } = await json([
      "explain",
      "--role=jobmanager",
      "--config",
      config,
      "-Djobmanager.memory.off-heap.size=128m",
    ]);
    expect(results[0].processes[0].memory.heap).toBe(1073741824);
    expect((await cli(["explain", "--local"])).stdout).toMatch(/task heap +unlimited.*managed memory +128 MiB/s);
    expect(await cli(["explain", "--limit=512Mi"])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('Fix: set --limit to "1280Mi"'),
    });
  });
});

describe("size", () => {
  test.each([
    [["--task-heap=2g"], "taskHeap", 2048],
    [["--task-heap=100m", "--managed=1Gi", "--headroom=10%"], "managed", 1024],
    [["--network=256m", `-D${TM}.network.fraction=0.2`], "network", 256],
    [["--heap=1g"], "heap", 1024],
  ])("%j gives the smallest limit that has it", async (flags, component, mib) => {
    const { limit, processes } = await json(["size", ...flags]);
    expect(processes[0].memory[component]).toBeGreaterThanOrEqual(mib * 2 ** 20);
    const less = `--limit=${Number.parseInt(limit, 10) * (limit.endsWith("Gi") ? 1024 : 1) - 2}Mi`;
    const smaller = await json([
      "explain",
      less,
      `--role=${processes[0].role}`,
      ...flags.filter((flag) => /^-D|headroom/.test(flag)),
    ]);
    expect(smaller.results[0].processes[0].memory[component]).toBeLessThan(mib * 2 ** 20);
  });

  test("names the setting that no limit gets past", async () => {
    expect(await cli(["size", "--network=2g", "--flink-version=1.16"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`stays at 1024 MiB, because of ${TM}.network.max`),
    });
  });
});

test.each([
  [[], "Usage"],
  [["chek"], "Did you mean check?"],
  [["check"], "no Kubernetes objects"],
  [["check", "examples", "-o", "yaml"], "Allowed choices"],
  [["check", "examples", "--ignore=nothing"], "docs/rules.md"],
  [["check", "--cluster", "--kubeconfig=nowhere"], "cannot load the kubeconfig"],
  [["explain"], "give manifests"],
  [["explain", "--limit=1Gi", "--flink-version=1.9"], "1.10 or later"],
  [["size"], "say what you want"],
  [["size", "--task-heap=2048"], "a unit"],
  [["serve", "--tls-cert=a"], "go together"],
  [["serve", "--tls-cert=a", "--tls-key=b"], "no such file"],
])("%j is bad usage", async (args, message) => {
  expect(await cli(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
