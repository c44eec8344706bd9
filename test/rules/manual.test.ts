/** docs/rules.md and the examples of `flink-memory rules` are made from the tested cases. `make generate` rewrites them. */
import { dump } from "js-yaml";
import { expect, test } from "vitest";
import { uncheckedResults } from "../../src/cli/report/unchecked.js";
import { describeFinding } from "../../src/engine/finding.js";
import { DESCRIPTIONS } from "../../src/rules/catalog/descriptions.js";
import { RULES } from "../../src/rules/catalog.js";
import { DEFAULT_POLICY } from "../../src/workloads/annotations.js";
import { admit, call, checked } from "../support/admit.js";
import { useCli } from "../support/cli.js";
import { container, flinkDeployment, plain, pod } from "../support/objects.js";
import { ROOT } from "../support/toolchain.js";
import { CASES } from "./cases.js";

const { cli } = useCli();

/** Without the fields that every example has. */
function yamlOf({ apiVersion, metadata: { name, ...metadata }, ...rest }) {
  const shown = { kind: rest.kind, ...(Object.keys(metadata).length > 0 && { metadata }), ...rest };
  return dump(shown, { flowLevel: rest.kind === "Pod" ? 4 : rest.kind === "ConfigMap" ? -1 : 3, lineWidth: -1 }).trim();
}

function exampleOf(object, { configMaps = {}, operator = undefined } = {}) {
  const mounted = Object.entries(configMaps).map(([name, data]) =>
    dump({ kind: "ConfigMap", metadata: { name }, data }, { lineWidth: -1 }).trim(),
  );
  const note = operator ? "# The operator's defaults are known, and set no memory.\n" : "";
  return note + [...mounted, yamlOf(object)].join("\n---\n");
}

/** The rules that no single new object draws. */
function specialCases() {
  const running = admit(pod({ limit: "4Gi" })).stored;
  const shrunk = plain(running);
  shrunk.spec.containers[0].resources.limits.memory = "3Gi";
  const pinned = admit(flinkDeployment()).stored;
  const wrapped = pod({ command: ["/opt/start.sh"], args: ["taskmanager"] });
  const containers = Array.from({ length: 33 }, (_, i) => container({ name: `flink-${i}` }));
  return {
    "resize-below-budget": [
      `# Created like this, and then resized to 3Gi.\n${yamlOf(pod({ limit: "4Gi" }))}`,
      call("validate", shrunk, { old: running, subResource: "resize" }).findings,
    ],
    "stale-pins": [
      `# Created like this, and updated after the chart's inject became none.\n${yamlOf(flinkDeployment())}`,
      call("validate", pinned, { old: pinned, policy: { inject: "none" } }).findings,
    ],
    "not-checked": [yamlOf(wrapped), uncheckedResults(wrapped, DEFAULT_POLICY)[0].findings],
    "input-too-large": [
      `# With 33 such containers.\n${yamlOf(pod())}`,
      call("validate", pod({ spec: { containers } })).findings,
    ],
  };
}

function examples() {
  const special = specialCases();
  const entries = Object.keys(RULES).map((rule) => {
    const [, object, , options] = CASES.find(([name]) => name === rule) ?? [];
    const [manifest, findings] = special[rule] ?? [exampleOf(object, options), checked(object, options).findings];
    const finding = describeFinding(findings.find((each) => each.rule === rule)).join("\n");
    return [rule, { manifest, finding }];
  });
  return Object.fromEntries(entries);
}

const INTRODUCTION = `# Rules

<!-- Made by \`make generate\`, from src/rules/catalog and test/rules/cases. -->

An **error** is denied. It comes with up to three fixes, each of which was resolved again before it was offered. A
**warning** is one line in kubectl's output. **Advice** is shown only by the CLI. \`flink-memory rules NAME\` prints a rule's
entry, and [The memory budget](budget.md) has the arithmetic behind the rules that go beyond Flink's resolver.

To silence a rule, name it in \`flink-memory/ignore: unused-limit, decimal-limit\`, in the chart's \`ignore\`, or in
\`--ignore\`. The resolver's errors cannot be silenced. \`flink-memory/enforce: warn\` turns any error into a warning.

An error is also only a warning when unseen input or another Flink version could undo it, when
[an update did not bring it in](updates.md#what-an-update-is-denied-for), and on a controller's pod that can start as it is written.
`;

const SECTIONS = {
  resolver: "Errors from Flink's resolver",
  fatal: "Errors that keep the process from starting",
  error: "Other errors",
  warning: "Warnings",
  info: "Advice",
};

function entryOf(rule, { manifest, finding }) {
  const [cause, fix] = DESCRIPTIONS[rule];
  const parts = [`### ${rule}`, cause, `\`\`\`yaml\n${manifest}\n\`\`\``, `\`\`\`\n${finding}\n\`\`\``];
  return [...parts, ...(fix ? [`**Fix:** ${fix}`] : [])].join("\n\n");
}

test("every rule has a failing example and a fix, and the manual and the CLI hold today's", async () => {
  const all = examples();
  for (const [rule, { finding }] of Object.entries(all)) {
    expect(DESCRIPTIONS[rule][1] ?? /Fix: .*/.exec(finding)?.[0], rule).toBeDefined();
  }
  const groups = Object.entries(SECTIONS).map(([kind, title]) => ({
    title,
    rules: Object.keys(RULES)
      .filter((rule) => RULES[rule] === kind)
      .sort(),
  }));
  const index = groups.map(
    ({ title, rules }) => `| ${title} | ${rules.map((rule) => `[${rule}](#${rule})`).join(", ")} |`,
  );
  const page = [
    `${INTRODUCTION}\n| Kind | Rules |\n|---|---|\n${index.join("\n")}`,
    ...groups.flatMap(({ title, rules }) => [`## ${title}`, ...rules.map((rule) => entryOf(rule, all[rule]))]),
  ];
  await expect(`${page.join("\n\n")}\n`).toMatchFileSnapshot(`${ROOT}docs/rules.md`);
  await expect(`${JSON.stringify(all, null, 2)}\n`).toMatchFileSnapshot(`${ROOT}src/cli/commands/rule-examples.json`);
});

test("flink-memory rules lists them all, shows one, and suggests the nearest to a wrong name", async () => {
  expect((await cli(["rules"])).stdout.match(/^\S+/gm)).toEqual(Object.keys(RULES).sort());
  expect((await cli(["rules", "exceeds-limit"])).stdout).toMatch(/kind: Pod[\s\S]*\[exceeds-limit\][\s\S]*Fix: set/);
  expect(await cli(["rules", "exceed-limit"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("did you mean exceeds-limit?"),
  });
});

test("SARIF describes each rule that it reports, and points to its entry", async () => {
  const { stdout } = await cli(["check", "-o", "sarif", "examples/too-small.yaml"]);
  expect(JSON.parse(stdout).runs[0].tool.driver.rules).toContainEqual({
    id: "components-exceed-total",
    fullDescription: { text: expect.stringContaining("982m") },
    help: { text: expect.stringContaining("docs/rules.md#components-exceed-total") },
  });
});
