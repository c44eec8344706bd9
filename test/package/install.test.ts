/** The package as others get it, outside the checkout. */
import { cpSync, existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { validate } from "dockerfile-utils";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { reviewOf } from "../support/admit.js";
import { start } from "../support/child.js";
import { https, listeningPort, scratchFolder } from "../support/cli.js";
import { flinkDeployment } from "../support/objects.js";
import { ROOT, run } from "../support/toolchain.js";

const { folder, write } = scratchFolder();
const source = join(folder, "source");
const sh = (command, cwd) => run("sh", ["-c", command], { cwd });

// The files as they are now, committed or not, and nothing that git ignores.
beforeAll(async () => {
  const { stdout } = await sh("git ls-files --cached --others --exclude-standard", ROOT);
  for (const file of stdout.trim().split("\n")) if (existsSync(ROOT + file)) cpSync(ROOT + file, join(source, file));
  await sh("git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm test", source);
});

const CONSUMER = `import { resolveTaskManager } from "flink-memory-webhook";
const result = resolveTaskManager({ "taskmanager.memory.process.size": "4g" }, { flinkVersion: "1.20" });
console.log(result.ok ? result.memory.managed + 0n : result.findings[0]?.message);
`;

test.each([
  ["git", async () => `git+file://${source}`],
  [
    "pack",
    async () =>
      join(
        source,
        (await sh("npm ci --ignore-scripts >&2 && npm pack --silent", source)).stdout.trim().split("\n").at(-1),
      ),
  ],
])("from %s, the binary, the library and its types work", async (name, specifier) => {
  const project = join(folder, name);
  write(`${name}/package.json`, "{}");
  await run("npm", ["install", await specifier()], { cwd: project });
  const { stdout } = await run(join(project, "node_modules/.bin/flink-memory"), ["explain", "--limit=4Gi"]);
  expect(stdout).toContain("-Xmx1664299798");
  expect((await run("node", [write(`${name}/use.mjs`, CONSUMER)])).stdout).toBe("1438814063n\n");
  await run(
    `${ROOT}node_modules/.bin/tsc`,
    ["--strict", "--noEmit", "--module", "nodenext", write(`${name}/use.mts`, CONSUMER)],
    { cwd: project },
  );
});

/** A COPY instruction, from an earlier stage or from what .dockerignore lets into the context. */
function copy(words, root, cwd) {
  const staged = words[0].startsWith("--from=");
  for (const from of words.slice(staged ? 1 : 0, -1)) {
    if (!staged) expect(readFileSync(`${ROOT}.dockerignore`, "utf8").split("\n")).toContain(`!${from}`);
    const path = join(staged ? root : source, from);
    cpSync(path, join(cwd, words.at(-1), statSync(path).isFile() ? basename(path) : ""), { recursive: true });
  }
}

describe("the Dockerfile", () => {
  const dockerfile = readFileSync(`${ROOT}Dockerfile`, "utf8");

  test("passes its linter, and does not run as root", () => {
    expect(validate(dockerfile)).toEqual([]);
    expect(dockerfile).toMatch(/^USER [1-9]\d*:/m);
  });

  test("its steps, run outside Docker, give a webhook that answers", async () => {
    const root = join(folder, "image");
    const command = [];
    let cwd = root;
    const steps = {
      WORKDIR(rest) {
        cwd = join(root, rest);
        mkdirSync(cwd, { recursive: true });
      },
      COPY: (rest) => copy(rest.split(" "), root, cwd),
      RUN: (rest) => sh(rest, cwd),
      ENTRYPOINT: (rest) => command.push(...JSON.parse(rest)),
      CMD: (rest) => command.push(...JSON.parse(rest)),
    };
    for (const [, instruction, rest] of dockerfile.matchAll(/^([A-Z]+) (.*)$/gm)) await steps[instruction]?.(rest);
    const [program, ...args] = command.map((word) => (word.startsWith("/") ? join(root, word) : word));
    const server = start(program, [...args, "--port=0"], { cwd, env: { PATH: process.env.PATH } });
    onTestFinished(() => server.stop());
    const answer = await https(await listeningPort(server), "/validate", {
      body: reviewOf(flinkDeployment({ tm: "512m" })),
    });
    expect(answer.json().response.allowed).toBe(false);
  });
});
