/** The package as others get it, outside the checkout. */
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { validate } from "dockerfile-utils";
import { beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../support/cli.js";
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

test("the Dockerfile passes its linter, and does not run as root", () => {
  const dockerfile = readFileSync(`${ROOT}Dockerfile`, "utf8");
  expect(validate(dockerfile)).toEqual([]);
  expect(dockerfile).toMatch(/^USER [1-9]\d*:/m);
});
