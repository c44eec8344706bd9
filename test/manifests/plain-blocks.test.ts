import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { dump } from "js-yaml";
import { expect, test } from "vitest";
import { parseDocument } from "../../src/manifests/document.js";
import { countLines } from "../../src/manifests/encoding.js";
import { lineInPlainBlocks, readPlainBlocks } from "../../src/manifests/plain-blocks.js";
import { offsetOf } from "../../src/manifests/tree.js";
import { flinkDeployment, pod } from "../support/objects.js";
import { ROOT } from "../support/toolchain.js";

const numRuns = 10 * Number(process.env.RUNS ?? 200);

function pathsIn(value, path = []) {
  const children = value instanceof Object ? Object.entries(value) : [];
  const step = (key) => (Array.isArray(value) ? Number(key) : key);
  return [path, [...path, "absent"], ...children.flatMap(([key, child]) => pathsIn(child, [...path, step(key)]))];
}

/** Whether the shortcut took the text. If it did, js-yaml must find the same values on the same lines. */
function agrees(text) {
  const short = readPlainBlocks(text);
  if (!short) return false;
  const { root } = parseDocument(text);
  expect(JSON.stringify(short.value)).toBe(JSON.stringify(root.value));
  const paths = pathsIn(root.value);
  expect(paths.map((path) => lineInPlainBlocks(short, path))).toEqual(
    paths.map((path) => countLines(text, offsetOf(root, path))),
  );
  return true;
}

test("takes usual manifests", () => {
  const texts = [flinkDeployment(), pod({ properties: { a: 1, b: 2 }, args: ["-Da=b"] })].map((each) => dump(each));
  expect(texts.map(agrees)).toEqual([true, true]);
  const examples = readdirSync(`${ROOT}examples`).filter((name) => name.endsWith(".yaml"));
  expect(examples.map((name) => agrees(readFileSync(`${ROOT}examples/${name}`, "utf8")))).toContain(true);
});

test("agrees with js-yaml on whatever it takes", () => {
  const usual = fc.constantFrom("", "", "", "a", "010", "yes", "'q'", '"q"', "|", "|-", "x # c", "# c", "{}", "[]");
  const odd = fc.string({ unit: fc.constantFrom(..."ab1 #:-.'\"\\|>{}[],&*!%@`~?<=$"), maxLength: 5 });
  const line = fc
    .tuple(
      fc.constantFrom("", "", "", "  ", "  ", "    ", " "),
      fc.constantFrom("", "", "", "- ", "- ", "-  ", "-"),
      fc.constantFrom("a: ", "b: ", "c.d/e: ", "f:", "g:", "on: ", "", ""),
      fc.oneof({ arbitrary: usual, weight: 3 }, { arbitrary: odd, weight: 1 }),
    )
    .map((parts) => parts.join(""));
  // A line is kept only if the shortcut takes it, or the next with it, so that most texts reach the comparison.
  const grown = (lines) =>
    lines.reduce((text, each, index) => {
      const longer = [`${text}${each}\n`, `${text}${each}\n${lines[index + 1]}\n`];
      return longer.find((candidate) => readPlainBlocks(candidate)) ?? text;
    }, "");
  let taken = 0;
  const texts = fc.tuple(fc.constantFrom("", "---\n"), fc.array(line, { maxLength: 30, size: "max" }), fc.boolean());
  fc.assert(
    fc.property(texts, ([start, lines, isCut]) => {
      if (agrees((start + grown(lines)).slice(0, isCut ? -1 : undefined))) taken++;
    }),
    { numRuns },
  );
  expect(taken).toBeGreaterThan(numRuns / 2);
});
