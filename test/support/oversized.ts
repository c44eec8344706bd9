/** Reviews that are built to cost the most, each within the limit on a body. */
import { reviewOf } from "./admit.js";
import { container, flinkDeployment, mainTemplate, pod, TM } from "./objects.js";

const MIB = 2 ** 20;
const range = (length, make) => Array.from({ length }, (_, i) => make(i));
const keys = (count, prefix = `${TM}.x`) => Object.fromEntries(range(count, (i) => [`${prefix}${i}`, "1"]));
const crowd = (options) => pod({ spec: { containers: range(32, (i) => container({ name: `c${i}`, ...options })) } });
const doubling = (seed, count) =>
  Object.fromEntries(range(count, (i) => [`V${i}`, i === 0 ? seed : `$(V${i - 1})$(V${i - 1})`]));
const configMap = (data) => ({ apiVersion: "v1", kind: "ConfigMap", metadata: { name: "conf" }, data });

/** The review as text, with `json` wherever the object holds "FILL". */
export function filled(object, json, options = {}) {
  return JSON.stringify(reviewOf(object, options)).replaceAll('"FILL"', () => json);
}

export const empties = (count) => `[${"{},".repeat(count - 1)}{}]`;

const TOO_LARGE = "[input-too-large]";
const ADMITTED = '"allowed":true';
const inTemplate = (field) => flinkDeployment({ podTemplate: mainTemplate({ [field]: "FILL" }) });
const asIs = (object) => JSON.stringify(reviewOf(object));

/** A name, the body, and words of the answer to it from /validate. */
export const OVERSIZED: [string, () => string, string][] = [
  ["900,000 variables", () => filled(inTemplate("env"), empties(900_000)), TOO_LARGE],
  ["900,000 mounts", () => filled(inTemplate("volumeMounts"), empties(900_000)), TOO_LARGE],
  ["a full body of empty maps", () => filled(inTemplate("env"), empties(5_500_000)), TOO_LARGE],
  ["a full body of nesting", () => filled(inTemplate("x"), "[".repeat(8e6) + "]".repeat(8e6)), TOO_LARGE],
  [
    "a full body of keys",
    () => filled(pod({ metadata: { labels: "FILL" } }), `{${'"a":"",'.repeat(2e6)}"a":""}`),
    TOO_LARGE,
  ],
  [
    "a full body of one word",
    () => filled(flinkDeployment({ job: { args: ["FILL"] } }), `"é${"x".repeat(15.9 * MIB)}"`),
    ADMITTED,
  ],
  ["a full body beside the object", () => `{"x":${empties(5e6)},${asIs(pod()).slice(1)}`, ADMITTED],
  ["an old object of empty maps", () => filled(flinkDeployment(), empties(5e6), { old: inTemplate("env") }), ADMITTED],
  [
    "another program's arguments",
    () => filled(pod({ image: "busybox", args: "FILL" }), `[${'"a",'.repeat(7e5)}"a"]`),
    ADMITTED,
  ],
  ["a million lines of properties", () => asIs(pod({ properties: "a: 1\n".repeat(1e6) })), TOO_LARGE],
  ["a record of empty maps", () => asIs(pod({ notes: { injected: empties(5e6) } })), TOO_LARGE],
  ["a long ConfigMap", () => asIs(configMap({ "config.yaml": `taskmanager: [${"0,".repeat(5e6)}]` })), ADMITTED],
  [
    "a ConfigMap just within the limits",
    () => asIs(configMap({ "flink-conf.yaml": `${range(2_200, (i) => `${TM}.x${i}: 1`).join("\n")}` })),
    ADMITTED,
  ],
  [
    "a declared file just within the limits",
    () => asIs(pod({ notes: { config: `a: [${"0,".repeat(140_000)}]` } })),
    '"allowed"',
  ],
  ["variables just within the limits", () => filled(inTemplate("env"), empties(24_000)), ADMITTED],
  ["20,000 keys", () => asIs(flinkDeployment({ tm: "1m", config: keys(20_000) })), TOO_LARGE],
  [
    "keys just within the limits",
    () => asIs(flinkDeployment({ flinkVersion: "v2_0", tm: "1m", config: keys(1_900) })),
    "too small",
  ],
  ["100,000 JVM options", () => asIs(pod({ vars: { JVM_ARGS: "-Xmx9g ".repeat(1e5) } })), TOO_LARGE],
  [
    "32 containers that need a fix",
    () => asIs(crowd({ image: "flink", limit: "300Mi", properties: keys(40) })),
    "too small",
  ],
  [
    "32 long scripts",
    () => asIs(crowd({ command: ["sh", "-c", `${"A=1 true\n".repeat(1_400)}bin/taskmanager.sh start`] })),
    '"allowed"',
  ],
  [
    "properties that double in 32 containers",
    () => asIs(crowd({ vars: doubling("a: 1\n", 16), properties: "$(V15)" })),
    '"allowed"',
  ],
  [
    "words that double in 32 containers",
    () => asIs(crowd({ vars: doubling("a ", 17), command: ["sh", "-c", "bin/taskmanager.sh start $V16"] })),
    '"allowed"',
  ],
];
