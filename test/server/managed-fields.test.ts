/** Managed fields are cut out of a review before it is parsed. Nothing else may be lost with them. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseWithoutManagedFields } from "../../src/admission/managed-fields.js";

const entry = (fieldsV1) => ({ manager: "kubectl", operation: "Update", fieldsType: "FieldsV1", fieldsV1 });
const stored = (managedFields, spec = {}) => ({ metadata: { name: "a", managedFields, labels: { b: "c" } }, spec });

function read(request, parse = parseWithoutManagedFields) {
  const review = parse(JSON.stringify({ request }));
  for (const object of [review.request.object, review.request.oldObject]) delete object?.metadata.managedFields;
  return review;
}

test("the managed fields of the object and of the old object are left out", () => {
  const object = stored([entry({ "f:spec": { 'k:{"name":"main"}': {} } })], { args: ["taskmanager"] });
  const text = JSON.stringify(parseWithoutManagedFields(JSON.stringify({ request: { object, oldObject: object } })));
  expect(text).not.toContain("kubectl");
  expect(text.match(/"labels":\{"b":"c"\}\},"spec":\{"args":\["taskmanager"\]/g)).toHaveLength(2);
});

test.each([
  ["a bracket in a field's name", stored([entry({ 'f:a],"labels":{},"x":["': {} })])],
  ["a list inside them", stored([{ inner: [1] }, entry({})])],
  ["a Flink key of that name", stored([entry({})], { flinkConfiguration: { managedFields: ["kept"] } })],
  ["that key alone", stored(undefined, { flinkConfiguration: { managedFields: ["kept"] } })],
  ["a key that ends in that name", stored([entry({})], { 'a"managedFields': ["kept"] })],
  ["a manifest in an annotation", stored([entry({})], { applied: JSON.stringify(stored([entry({})])) })],
])("with %s, the rest reads as JSON.parse reads it", (_, object) => {
  expect(read({ object })).toEqual(read({ object }, JSON.parse));
});

test("whatever a review holds, the rest of it reads as JSON.parse reads it", () => {
  const text = fc.array(fc.constantFrom("managedFields", ...'"[]{}:,\\0'), { maxLength: 6 }).map((all) => all.join(""));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, text, fc.array(tie("value")), fc.dictionary(text, tie("value"))),
  }));
  const object = fc.tuple(fc.array(value), value).map(([fields, spec]) => stored(fields, spec));
  fc.assert(
    fc.property(fc.record({ object, oldObject: fc.option(object) }), (request) => {
      expect(read(request)).toEqual(read(request, JSON.parse));
    }),
    { numRuns: 1000 },
  );
});

test("a review that is cut short anywhere is not JSON", () => {
  const text = JSON.stringify({ request: { object: stored([entry({})]) } });
  for (let end = 0; end < text.length; end++)
    expect(() => parseWithoutManagedFields(text.slice(0, end))).toThrow(SyntaxError);
});
