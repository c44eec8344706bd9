/** Seeded fuzzing of our own parsers: any text gives a result or a named refusal, never an exception. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseRequest } from "../../src/admission/request.js";
import { review } from "../../src/admission/review.js";
import { formatQuantity, parseQuantity } from "../../src/kubernetes/quantity.js";
import { MalformedObject } from "../../src/kubernetes/schema.js";
import { readStream } from "../../src/manifests/manifest.js";
import { formatSize, MAX_SIZE, parseSize } from "../../src/memory/size.js";
import { admit, call, contextOf, reviewOf, stripped } from "../support/admit.js";
import { objects, RUNS } from "../support/arbitraries.js";
import { flinkDeployment, plain, pod, TM } from "../support/objects.js";

/** Text from a syntax's own tokens reaches further into a parser than random characters do. */
const soup = (...tokens) =>
  fc
    .array(
      fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...tokens) }, fc.string({ unit: "binary", maxLength: 3 })),
      { maxLength: 14 },
    )
    .map((parts) => parts.join(""));
const numbers = soup("0", "1", "999999999", ".", "e", "E", "-", "+", " ", "m", "Gi", "g", "b", "%", "f", "0x", "p");
const files = soup(
  `${TM}.process.size`,
  "taskmanager",
  "__proto__",
  ": ",
  ":",
  "\n",
  "  ",
  "2g",
  "#",
  "&a ",
  "*a",
  "<<",
  "[",
  "{",
  "}",
  "- ",
  '"',
  "|",
  "---",
  "$(A)",
  "${A}",
);
const flags = soup(
  "-Xmx",
  "-Xms",
  "-XX:",
  "MaxDirectMemorySize=",
  "MaxMetaspaceSize=",
  "+UseG1GC",
  "+UseZGC",
  " ",
  "1",
  "99999999999999999999",
  "g",
  '"',
  "$",
);
const scripts = soup(
  "/docker-entrypoint.sh taskmanager",
  "bin/jobmanager.sh start",
  " ",
  " ",
  "\n",
  ";",
  "&&",
  "|",
  "'",
  '"',
  "\\",
  "$A",
  "${A:-x}",
  "$(A)",
  "`",
  "(",
  ")",
  "if x; then ",
  "; fi",
  "sh -c ",
  "A=",
  " -D",
  `${TM}.managed.size=1m`,
  ">conf/config.yaml",
  "<<E\n",
  "#",
);

function survives(object, options) {
  const { stored, warnings } = admit(object, options);
  expect(call("mutate", stored, options).patch).toBeUndefined();
  for (const warning of warnings) expect(warning).toMatch(/^[^\p{Cc}]{1,256}$/u);
  return stored;
}

const fuzz = (arbitrary, check) =>
  fc.assert(
    fc.property(arbitrary, (value) => void check(value)),
    RUNS,
  );

test("sizes and quantities", () => {
  fuzz(fc.bigInt(0n, MAX_SIZE), (bytes) => expect(parseSize(formatSize(bytes))).toBe(bytes));
  fuzz(fc.bigInt(0n, 2n ** 40n), (mib) => expect(parseQuantity(formatQuantity(mib << 20n))).toBe(mib << 20n));
  fuzz(numbers, (text) => {
    survives(pod({ limit: text, request: text, notes: { headroom: "1%" } }));
    survives(
      flinkDeployment({ jm: { resources: { requests: { memory: "1Gi" }, limits: { memory: text } } }, tm: text }),
    );
    survives(
      flinkDeployment({
        config: { [`${TM}.network.fraction`]: text, "kubernetes.jobmanager.memory.limit-factor": text },
      }),
    );
  });
});

test("configuration files, FLINK_PROPERTIES and manifests", () => {
  fuzz(files, (text) => {
    for (const name of ["config.yaml", "flink-conf.yaml"])
      survives(pod({ mount: true }), { configMaps: { conf: { [name]: text } } });
    survives(pod({ notes: { config: text } }));
    const object = pod({ image: "flink:1.15", args: ["jobmanager"], properties: text || "a" });
    expect(stripped(survives(object))).toEqual(object);
    expect(readStream("f", `kind: A\n---\n${text}`).manifests[0].object).toEqual({ kind: "A" });
  });
});

test("JVM options", () => {
  fuzz(flags, (text) =>
    survives(pod({ vars: { JAVA_TOOL_OPTIONS: text, FLINK_ENV_JAVA_OPTS: text } }), { policy: { repair: true } }),
  );
});

test("shell commands", () => {
  fuzz(scripts, (text) => {
    const object = pod({ command: ["sh", "-c", text], vars: { A: "a b" } });
    const stored = survives(object);
    expect(stored.metadata.annotations ? stripped(stored) : stored).toEqual(object);
  });
});

function paths(value, path = []) {
  return [
    path,
    ...(value instanceof Object ? Object.keys(value).flatMap((key) => paths(value[key], [...path, key])) : []),
  ];
}

test("reviews with any one field replaced by any value", () => {
  fuzz(
    fc.tuple(
      objects,
      fc.nat(),
      fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom(null, [], {}, [null], "", { toString: 1 })),
    ),
    ([object, pick, value]) => {
      const { stored } = admit(object);
      const body = plain(reviewOf(stored, { old: stored }));
      const all = paths(body).slice(1);
      const path = all[pick % all.length];
      path.slice(0, -1).reduce((node, key) => node[key], body)[path.at(-1)] = value;
      for (const phase of ["mutate", "validate"]) {
        try {
          expect(review(phase, parseRequest(body), contextOf()).result).toMatch(/allowed|patched|denied|skipped/);
        } catch (error) {
          expect(error).toBeInstanceOf(MalformedObject);
        }
      }
    },
  );
});

test("__proto__ and constructor are plain data", () => {
  const config = JSON.parse('{"__proto__": {"taskmanager.memory.managed.size": "100g"}, "constructor": "x"}');
  const object = flinkDeployment({ config, notes: { constructor: "x" } });
  const { stored, allowed } = admit(object);
  expect([allowed, Object.keys(stored.spec.flinkConfiguration).slice(0, 2)]).toEqual([
    true,
    ["__proto__", "constructor"],
  ]);
  expect(JSON.stringify(stripped(stored))).toBe(JSON.stringify(object));
  expect(
    admit(pod({ mount: { subPath: "constructor", mountPath: "/opt/flink/conf/config.yaml" } }), {
      configMaps: { conf: {} },
    }).errors,
  ).toEqual(["invalid-config-file"]);
});
