import { expect, test } from "vitest";
import { LimitRangeIndex } from "../../src/manifests/limit-ranges.js";
import { readStream } from "../../src/manifests/manifest.js";

function range(file, name, limits, namespace = undefined) {
  const object = { kind: "LimitRange", metadata: { name, namespace }, spec: { limits } };
  return readStream(file, JSON.stringify(object)).manifests[0];
}
const max = (memory) => [{ type: "Container", max: { memory } }];

test("a workload gets its namespace's LimitRanges: its folder's together, and others only if they agree", () => {
  const index = new LimitRangeIndex(
    [
      range("dev/a.yaml", "a", max("4Gi")),
      range("dev/b.yaml", "b", max("2Gi")),
      range("prod/a.yaml", "a", max("8Gi")),
      range("prod/a.yaml", "a", max("1Gi"), "small"),
    ],
    "default",
  );
  const found = [
    ["dev/job.yaml", "default"],
    ["prod/job.yaml", "default"],
    ["job.yaml", "default"],
    ["job.yaml", "small"],
    ["dev/job.yaml", "other"],
  ].map(([file, namespace]) => index.find(file, namespace)?.max);
  expect(found).toEqual(["2Gi", "8Gi", undefined, "1Gi", undefined]);
});

test("a malformed one is an error", () => {
  expect(new LimitRangeIndex([range("a.yaml", "a", 1)], "default").errors).toEqual([
    { file: "a.yaml", line: 1, message: "spec.limits must be a list" },
  ]);
});
