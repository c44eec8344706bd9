/** The GitHub Action's and the pre-commit hooks' own commands, run as their runners would run them. */
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { flinkDeployment } from "../support/objects.js";
import { ROOT } from "../support/toolchain.js";
import { useRepositories } from "./repository.js";

const repository = useRepositories();
const action = load(readFileSync(`${ROOT}action.yml`, "utf8"));
const small = flinkDeployment({ tm: "512m" });

function runAction(root, inputs) {
  const step = action.runs.steps.at(-1);
  const filled = (text) =>
    text.replace(/\$\{\{ inputs\.(\S+) \}\}/g, (_, name) => inputs[name] ?? action.inputs[name].default);
  const env = Object.fromEntries(Object.entries(step.env).map(([name, value]) => [name, filled(value)]));
  // The first step would build the binary there.
  const temp = join(root, ".git");
  if (!existsSync(join(temp, "flink-memory"))) symlinkSync(join(root, "../dist"), join(temp, "flink-memory"));
  return spawnSync("bash", ["--noprofile", "--norc", "-eo", "pipefail", "-c", filled(step.run)], {
    cwd: root,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
    env: { ...env, PATH: process.env.PATH, GITHUB_ACTION_PATH: ROOT, RUNNER_TEMP: temp },
  });
}

test("the action marks the line, writes SARIF, and fails", () => {
  const { root, read } = repository({ "k8s/job.yaml": small, "old/job.yaml": small });
  const { status, stdout } = runAction(root, { exclude: "nothing\r\n\r\nold\r\n", "sarif-file": "out/a.sarif" });
  expect([status, stdout.match(/^::error file=[^,]*/gm)]).toEqual([1, ["::error file=k8s/job.yaml"]]);
  expect(JSON.parse(read("out/a.sarif")).runs[0].results[0].fixes).not.toEqual([]);
  expect(runAction(root, { exclude: "*.yaml", strict: "true" }).status).toBe(0);
  expect(runAction(root, { strict: "yes" })).toMatchObject({
    status: 2,
    stdout: expect.stringContaining("true or false"),
  });
});

test("the action keeps its inputs and file names as text", () => {
  const names = ["$(touch ran); a *", "--help"];
  const { root } = repository({
    ...Object.fromEntries(names.map((name) => [`${name}/job.yaml`, small])),
    "##[error]x/Chart.yaml": "name: x",
  });
  const { status, stdout, stderr } = runAction(root, {
    paths: [...names, "##[error]x"].join("\n"),
    exclude: "`touch ran`",
  });
  expect([status, stderr, existsSync(join(root, "ran"))]).toEqual([1, "", false]);
  expect(stdout).toMatch(/^::stop-commands::(\S+)\nnote: ##\[error\]x: .*\n::\1::\n(?:::error .*\n){2}$/);
});

test("the hooks fail a commit, mend it, and then pass it", async () => {
  const [check, fix] = load(readFileSync(`${ROOT}.pre-commit-hooks.yaml`, "utf8"));
  const { run } = repository({ "job.yaml": small });
  const statuses = [];
  for (const { entry } of [check, fix, check]) statuses.push((await run(...entry.split(" ").slice(1))).status);
  expect(statuses).toEqual([1, 0, 0]);
});
