import fc from "fast-check";
import { expect, test } from "vitest";
import { admit, applied, checked } from "../support/admit.js";
import { objects, RUNS } from "../support/arbitraries.js";

const errorsOf = (object) => checked(object).findings.filter(({ severity }) => severity === "error");

test("every denial has one to three fixes, and each, applied to the manifest, clears its process", () => {
  let tried = 0;
  const property = fc.property(objects, (object) => {
    for (const { role, fixes, message } of errorsOf(object)) {
      expect([1, 2, 3], message).toContain(fixes.length);
      for (const { description, patch } of fixes.filter((fix) => fix.patch())) {
        tried++;
        expect(
          errorsOf(applied(object, patch())).filter((finding) => finding.role === role),
          description,
        ).toEqual([]);
      }
    }
  });
  fc.assert(property, RUNS);
  expect(tried).toBeGreaterThan(RUNS.numRuns / 2);
});

test("check gives the verdict of mutate and then validate", () => {
  fc.assert(
    fc.property(objects, (object) => {
      expect(admit(object).errors).toEqual(errorsOf(object).map(({ rule }) => rule));
    }),
    RUNS,
  );
});

test("repair admits whatever has a fix in the object itself", () => {
  const property = fc.property(objects, (object) => {
    const { allowed, message } = admit(object, { policy: { repair: true } });
    expect(allowed, message).toBe(errorsOf(object).every(({ fixes }) => fixes.some(({ patch }) => patch())));
  });
  fc.assert(property, RUNS);
});
