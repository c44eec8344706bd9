/** Input that is built to be expensive, under a cap on the heap. `cli` also ends a run that takes a minute. */
import { expect, test } from "vitest";
import { useCli } from "../support/cli.js";
import { container, flinkDeployment, pod, TM } from "../support/objects.js";

const { cli } = useCli();
const range = (length, make) => Array.from({ length }, (_, i) => make(i));
const BOMB = `a0: &a0 {k: x}\n${range(40, (i) => `a${i + 1}: &a${i + 1} {${range(9, (j) => `k${j}: *a${i}`)}}`).join("\n")}\n`;
const MERGES = `a0: &a0 {${range(5000, (i) => `k${i}: 1`)}}\n${range(900, (i) => `m${i}: {<<: *a0}`).join("\n")}\n`;
const mounted = (text) => [
  pod({ image: "flink:2.0", mount: true }),
  { apiVersion: "v1", kind: "ConfigMap", metadata: { name: "conf" }, data: { "config.yaml": text } },
];
const doubling = Object.fromEntries(range(200, (i) => [`V${i}`, i === 0 ? "xxxxxxxx" : `$(V${i - 1})$(V${i - 1})`]));
const script = (text) => pod({ command: ["sh", "-c", `${text}\nbin/taskmanager.sh start`] });

test.each([
  ["aliases in a manifest", `kind: Pod\n${BOMB}`, 2, "aliases expand"],
  ["merges in a manifest", `kind: Pod\n${MERGES}`, 2, "aliases expand"],
  ["aliases in a ConfigMap", mounted(BOMB), 1, "over 8 MiB"],
  ["an alias to itself in a ConfigMap", mounted("a: &a {b: *a}"), 1, "invalid-config-file"],
  ["aliases in an annotation", pod({ notes: { config: BOMB } }), 1, "invalid-annotation"],
  ["nesting in a manifest", `a: ${"[".repeat(100_000)}`, 2, "500"],
  ["nesting in a ConfigMap", mounted(`a: ${"{a: ".repeat(100_000)}`), 1, "invalid-config-file"],
  [
    "a long prefix over many keys",
    flinkDeployment({ config: { ["p".repeat(500_000)]: Object.fromEntries(range(50_000, (i) => [i, "1"])) } }),
    2,
    "over 8 MiB",
  ],
  [
    "many keys",
    flinkDeployment({
      flinkVersion: "v2_0",
      tm: "1m",
      config: Object.fromEntries(range(20_000, (i) => [`${TM}.x${i}`, "1"])),
    }),
    1,
    "too small",
  ],
  ["an enormous limit", pod({ limit: "1e999999999" }), 0, "allowed"],
  ["an enormous size", flinkDeployment({ tm: "1e999999999" }), 1, "invalid-size"],
  [
    "a megabyte of digits",
    flinkDeployment({ config: { [`${TM}.managed.size`]: "9".repeat(2 ** 20) } }),
    1,
    "invalid-size",
  ],
  ["an enormous fraction", mounted(`${TM}.managed.fraction: 1e999999999`), 1, "invalid-fraction"],
  [
    "a megabyte of almost a fraction",
    flinkDeployment({ config: { [`${TM}.managed.fraction`]: `${"1".repeat(2 ** 20)}x` } }),
    1,
    "invalid-fraction",
  ],
  [
    "a megabyte of spaces",
    flinkDeployment({
      config: {
        "env.java.opts.all": `-Xmx1m${" ".repeat(2 ** 20)}x`,
        [`${TM}.managed.consumer-weights`]: `a${" ".repeat(2 ** 20)}x`,
      },
    }),
    1,
    "jvm-heap-conflict",
  ],
  ["enormous headroom", pod({ notes: { headroom: "1e999999999" } }), 1, "too small"],
  ["variables that double", pod({ vars: doubling, args: ["taskmanager", "$(V199)"] }), 0, "unseen-input"],
  ["unclosed references", pod({ args: ["taskmanager", "$(".repeat(500_000)] }), 0, "allowed"],
  ["shell variables that double", script(`A=x\n${"A=$A$A\n".repeat(300)}`), 0, "allowed"],
  ["nesting in a script", script(`${"( ".repeat(100)}true${" )".repeat(100)}`), 2, "levels deep"],
  [
    "a long script over a large environment",
    {
      ...script("A=1 true\n".repeat(12_000)),
      spec: {
        containers: [
          container({
            command: ["sh", "-c", `${"A=1 true\n".repeat(12_000)}bin/taskmanager.sh start`],
            vars: Object.fromEntries(range(30_000, (i) => [`V${i}`, "1"])),
          }),
        ],
      },
    },
    0,
    "allowed",
  ],
  ["many containers", pod({ spec: { containers: range(33, (i) => container({ name: `c${i}` })) } }), 2, "more than 32"],
])("%s", async (_, input, status, words) => {
  const text =
    typeof input === "string"
      ? input
      : [input]
          .flat()
          .map((object) => JSON.stringify(object))
          .join("\n---\n");
  const result = await cli(["check"], { input: text, node: ["--max-old-space-size=200"] });
  expect({ status: result.status, output: result.stdout + result.stderr }).toEqual({
    status,
    output: expect.stringContaining(words),
  });
});
