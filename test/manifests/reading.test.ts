import { describe, expect, test } from "vitest";
import { decode } from "../../src/manifests/encoding.js";
import { lineOf, readStream } from "../../src/manifests/manifest.js";

const read = (text) => readStream("f.yaml", text);
const valueOfSpec = (yaml) => read(`kind: X\n${yaml}`).manifests[0].object.spec;

// The expected values are what `kubectl label --local -o json` (1.37) made of the same text.
describe("as kubectl reads it", () => {
  test.each([
    ["spec: [y, N, on, Off, ~, Null]", [true, false, true, false, null, null]],
    ["spec: [010, 0o10, 0x1F, 1_000, 0b11, 09, +1]", [8, 8, 31, 1000, 3, 9, 1]],
    ["spec: [1e3, .5, 1., 1.10, 1_0.5]", [1000, 0.5, 1, 1.1, 10.5]],
    ["spec: [1:30, 2020-01-01, 1e999999999, !!str 1]", ["1:30", "2020-01-01", "1e999999999", "1"]],
    ["spec: {on: 1, 1.0: 2}", { true: 1, 1: 2 }],
    ["spec: 1\nspec: 2", 2],
    ["base: &b {a: 1, b: 2}\nspec: {a: 5, <<: *b, b: 7}", { a: 1, b: 7 }],
    ["spec: {<<: [{a: 1}, {a: 2}]}", { a: 1 }],
    ['spec:\n  args: [\n  "x",\n]\n  text: "a\nb"', { args: ["x"], text: "a b" }],
  ])("%j", (yaml, value) => expect(valueOfSpec(yaml)).toEqual(value));
});

test("__proto__ is a key like any other", () => {
  expect(Object.entries(valueOfSpec("spec: {__proto__: {polluted: 1}}"))).toEqual([["__proto__", { polluted: 1 }]]);
  expect({}.polluted).toBeUndefined();
});

test.each([
  ["a byte-order mark", Buffer.from("\ufeffa: é\n")],
  ["UTF-16 LE", Buffer.from("\ufeffa: é\n", "utf16le")],
  ["UTF-16 BE", Buffer.from("\ufeffa: é\n", "utf16le").swap16()],
  ["UTF-16 without a mark", Buffer.from("a: é\n", "utf16le")],
])("%s", (_, bytes) => expect(decode(bytes)).toEqual({ text: "a: é\n" }));

test("streams, lists and JSON, with each object's line", () => {
  const yaml =
    "%YAML 1.1\n---\n# nothing\n--- # a\r\nkind: A\r\n...\n---\nreplicas: 1\n---\nkind: List\nitems:\n- kind: B\n  spec:\n    x: 1\n";
  const { manifests, errors } = read(yaml);
  expect([errors, manifests.map((each) => [each.object.kind, lineOf(each, ["spec", "x"])])]).toEqual([
    [],
    [
      ["A", 5],
      ["B", 14],
    ],
  ]);
  expect(read('{\n\t"kind": "A"\n}\n{"kind": "B"}\n').manifests.map(({ object }) => object.kind)).toEqual(["A", "B"]);
});

test.each([
  ["a:\n\tb: 1", 4, /tab/],
  ["a: {{ .Values.a }}", 3, /unrendered/],
  ["a: *nowhere", 3, /anchor/],
  ["a:\u00a01\nb: 1", 4, /no-break space/],
  ["```yaml\na: 1", 3, /Markdown fence/],
  ["just some words", 3, /not a Kubernetes object/],
  [`a: ${"[".repeat(600)}`, 3, /nesting|depth/i],
])("%j is a fault with its line, and the other documents are still read", (text, line, cause) => {
  const { manifests, errors } = read(`kind: A\n---\n${text}\n---\nkind: B`);
  expect(errors).toEqual([{ file: "f.yaml", line, message: expect.stringMatching(cause) }]);
  expect(manifests).toHaveLength(2);
});
