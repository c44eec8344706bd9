import fc from "fast-check";
import { dump, loadAll } from "js-yaml";
import { expect, test } from "vitest";
import { setAt } from "../../src/kubernetes/json.js";
import { parseDocument } from "../../src/manifests/document.js";
import { rewrite } from "../../src/manifests/rewrite.js";
import { admit } from "../support/admit.js";
import { objects, RUNS } from "../support/arbitraries.js";

const changed = (text, path, value) => rewrite(text, setAt(parseDocument(text).root.value, path, value));

test.each([
  ["a: 1 # one\n# end\n", ["b"], "x", "a: 1 # one\nb: x\n# end\n"],
  ["a:\r\n  b: 1\r\nc: 2", ["a", "d"], "yes", "a:\r\n  b: 1\r\n  d: 'yes'\r\nc: 2"],
  ["a: 1", ["b"], 2, "a: 1\nb: 2"],
  ["a: 'x' # keep\n", ["a"], "it's", "a: 'it''s' # keep\n"],
  ["a:\n- x # first\n- z\n", ["a"], ["x", "w", "z"], "a:\n- x # first\n- w\n- z\n"],
  ["a: [x,  z] # flow\n", ["a"], ["x", "w", "z"], 'a: [x, "w",  z] # flow\n'],
  ["a: [x, w, z]\n", ["a"], ["z"], "a: [z]\n"],
  ["a:\nb: 1\n", ["a"], [{ c: 1 }], "a:\n  - c: 1\nb: 1\n"],
  ["a: | # text\n  one\n\nb: 1\n", ["a"], "one\ntwo\n", "a: | # text\n  one\n  two\n\nb: 1\n"],
  ["a:\n  b: 1\n  # why\n  c: 2 # gone\nd: 3\n", ["a", "c"], undefined, "a:\n  b: 1\n  # why\nd: 3\n"],
  ['{\n  "a": 1\n}\n', ["b"], 2, '{\n  "a": 1,\n  "b": 2\n}\n'],
  ["a:\n  b: [\n  x\n  ]\n  c: 1\n", ["a", "d"], 2, "a:\n  b: [\n  x\n  ]\n  c: 1\n  d: 2\n"],
  ["a: &x\n  k: 1\nb: *x\n", ["a", "n"], 2, "a: &x\n  k: 1\n  'n': 2\nb:\n  k: 1\n"],
  ["a: &x\n  k: 1\nb:\n  <<: *x # base\n", ["b", "k"], 2, "a: &x\n  k: 1\nb:\n  <<: *x # base\n  k: 2\n"],
])("%j with %j set", (text, path, value, expected) => {
  expect(changed(text, path, value)).toEqual({ text: expected, exact: true });
});

test("any injection goes into any layout and out again, as js-yaml reads it back", () => {
  const layouts = fc.constantFrom(
    (object) => dump(object),
    (object) => `# top\n${dump(object, { indent: 4, seqNoIndent: true, lineWidth: 30 })}# bottom\n`,
    (object) => dump(object, { flowLevel: 3 }).replaceAll("\n", "\r\n"),
    (object) => JSON.stringify(object, null, "\t"),
  );
  const property = fc.property(objects, layouts, (object, layout) => {
    const { stored } = admit(object, { policy: { repair: true } });
    const source = layout(object);
    const mutated = rewrite(source, stored);
    expect([mutated.exact, loadAll(mutated.text)]).toEqual([true, [stored]]);
    const restored = rewrite(mutated.text, object);
    expect([restored.exact, loadAll(restored.text)]).toEqual([true, [object]]);
    expect(restored.text.match(/^# \w+/gm)).toEqual(source.match(/^# \w+/gm));
  });
  fc.assert(property, { ...RUNS, numRuns: RUNS.numRuns / 2 });
});
