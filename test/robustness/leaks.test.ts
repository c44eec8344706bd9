/** A reply holds nothing of a ConfigMap but sizes, numbers and Flink's keys, wherever its text is made to flow. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { confidentialReview } from "../../src/admission/confidential.js";
import { parseRequest } from "../../src/admission/request.js";
import { toReview } from "../../src/admission/response.js";
import { review } from "../../src/admission/review.js";
import { censored } from "../../src/admission/surroundings.js";
import { addsOnlySizes, wordsOf } from "../../src/admission/words.js";
import { parseConfigMap } from "../../src/kubernetes/config-map.js";
import { applied, contextOf, patchIn, reviewOf } from "../support/admit.js";
import { flinkDeployment, JM, lines, plain, pod, TM, workload } from "../support/objects.js";

const RUNS = Number(process.env.RUNS ?? 1000);
/** No word of ours has these letters together, so any part of a marked value shows, in either case. */
const MARK = /zq|qz/i;
const TOTAL = `${TM}.process.size`;

function reply(reviewer, phase, object, options) {
  const request = parseRequest(plain(reviewOf(object, options)));
  const outcome = reviewer(phase, request, { ...contextOf(options), image: () => options.image });
  const { response } = JSON.parse(toReview(request.uid, outcome));
  const rules = outcome.findings.map(({ rule, severity }) => `${severity} ${rule}`);
  return { ...response, patch: patchIn(response), rules };
}

function replies(reviewer, object, options) {
  const mutation = reply(reviewer, "mutate", object, options);
  const judged = [object, applied(object, mutation.patch)].map((each) => reply(reviewer, "validate", each, options));
  return [mutation, ...judged];
}

const KEY = { configMapKeyRef: { name: "conf", key: "V" } };
const FROM = [{ configMapRef: { name: "conf" } }];
const variable = (value, options) => [
  pod({ ...options, vars: { V: KEY, ...options.vars } }),
  { configMaps: { conf: { V: value } } },
];
const script = (value, text) => variable(value, { command: ["sh", "-c", text] });
const envFrom = (data, options = {}) => [pod({ envFrom: FROM, ...options }), { configMaps: { conf: data } }];
const mounted = (data, image = "flink:1.20") => [pod({ mount: true, image }), { configMaps: { conf: data } }];
const binary = (name, text) => parseConfigMap({ binaryData: { [name]: Buffer.from(text).toString("base64") } }).data;

/** Configuration, with a marked text in each place that it has. */
const CONTENTS = {
  "a size": (text) => `${TOTAL}: ${text}\n`,
  "a JobManager's size": (text) => `${JM}.heap.size: ${text}\n`,
  "a nested size": (text) => `taskmanager:\n  memory:\n    managed:\n      size: ${text}\n`,
  "a block": (text) => `${TOTAL}: |\n  ${text}\n  ${text}: 1\n`,
  "a list": (text) => `${TOTAL}:\n  - ${text}\n`,
  "a flow map": (text) => `taskmanager: {memory: {process: {size: ${text}}}}\n`,
  "a fraction": (text) => `${TM}.managed.fraction: ${text}\n`,
  weights: (text) => `${TM}.managed.consumer-weights: ${text}:1,OPERATOR:${text}\n`,
  slots: (text) => `taskmanager.numberOfTaskSlots: ${text}\n`,
  "a backend": (text) => `state.backend.type: rocksdb${text}\n${TM}.managed.size: 0\n`,
  "a comment": (text) => `# ${text}\n${TOTAL}: 1g # ${text}\n`,
  "a key without a value": (text) => `${text}:\n`,
  "a key twice": (text) => `${text}: 1\n${text}: 2\n`,
  "a key that starts another": (text) => `${text}: 1\n${text}.a: 2\n`,
  "a misspelt key": () => "taskmanagzq.memory.process.size: 1g\n",
  "an alias": (text) => `a: *${text}\n`,
  "a tag": (text) => `a: !${text} 1\n`,
  "a directive": (text) => `%${text}\n---\na: 1\n`,
  "a JVM size": (text) => `env.java.opts.all: -Xmx${text}\n`,
  "a JVM percentage": (text) => `env.java.opts.all: -XX:MaxRAMPercentage=${text} -Dp=${text}\n`,
  "beside JVM options": (text) => `env.java.opts.taskmanager: -Xms9g -D${text}=${text} -Xmx1g\n`,
  "the whole": (text) => text,
};

/** A pod of an image that was read from its registry. */
function read(contents, options = {}) {
  const image = {
    flinkVersion: { major: 1, minor: 20 },
    javaVersion: 17,
    home: "/opt/flink",
    entrypoint: ["/docker-entrypoint.sh"],
    cmd: ["help"],
    ownEntrypoint: true,
    user: "flink",
    configFolder: "/opt/flink/conf",
    files: { "config.yaml": { text: `${TOTAL}: 1728m\n`, writable: true } },
    disagreements: [],
    ...contents,
    variables: { FLINK_HOME: "/opt/flink", PATH: "/opt/flink/bin:/usr/bin", ...contents.variables },
  };
  return [pod({ image: "example.com/flink-job:1", ...options }), { image }];
}

const HOLDERS = {
  "an image's file": (text) => read({ files: { "config.yaml": { text, writable: true } } }),
  "an image's FLINK_PROPERTIES": (text) => read({ variables: { FLINK_PROPERTIES: text } }),
  "config.yaml": (text) => mounted({ "config.yaml": text }, "flink:2.0"),
  "flink-conf.yaml": (text) => mounted({ "flink-conf.yaml": text }),
  "a file of an unknown version": (text) => mounted({ "config.yaml": text }, "example.com/flink-job"),
  binaryData: (text) => mounted(binary("config.yaml", text)),
  "FLINK_PROPERTIES by envFrom": (text) => envFrom({ FLINK_PROPERTIES: text }),
  "FLINK_PROPERTIES by key": (text) => variable(text, { image: "flink:1.18", vars: { FLINK_PROPERTIES: KEY } }),
  "FLINK_PROPERTIES by $(V)": (text) => variable(text, { properties: "$(V)" }),
  "the operator's flink-conf.yaml": (text) => [flinkDeployment(), { operator: { "flink-conf.yaml": text } }],
  "the operator's config.yaml": (text) => [
    flinkDeployment({ flinkVersion: "v2_0", tm: null }),
    { operator: { "config.yaml": text } },
  ],
};

const START = "bin/taskmanager.sh start-foreground";
const FLOWS = {
  "an image's variable": (text) => read({ variables: { V: text } }, { properties: `${TOTAL}: $V` }),
  "an image's JVM options": (text) =>
    read({ variables: { JVM_ARGS: `-Xms9g -Dp=${text}`, _JAVA_OPTIONS: `-Xmx${text}` } }),
  "an image's folders": (text) =>
    read({ home: `/${text}`, configFolder: `/${text}/c`, variables: { FLINK_CONF_DIR: `/${text}/c` } }),
  "an image's entrypoint": (text) => read({ entrypoint: [`/${text}`], ownEntrypoint: false }),
  "an image's command": (text) => read({ cmd: ["taskmanager", `-D${TOTAL}=${text}`] }, { args: undefined }),
  "an image's user": (text) =>
    read({ user: text, files: { "config.yaml": { text: "a: b", writable: false } } }, { properties: `${TOTAL}: 1g` }),
  "an argument's value": (text) => variable(text, { args: ["taskmanager", `-D${TOTAL}=$(V)`] }),
  "an argument's key": (text) => variable(text, { args: ["taskmanager", `-D${TM}.$(V)=1`] }),
  "a whole argument": (text) => variable(text, { args: ["taskmanager", "$(V)"] }),
  "the role": (text) => variable(text, { args: ["$(V)"] }),
  "a property's value": (text) => variable(text, { properties: `${TOTAL}: $(V)` }),
  "a property's key": (text) => variable(text, { properties: `${TM}.$(V): 1` }),
  envsubst: (text) => variable(text, { properties: `${TOTAL}: $V` }),
  "JVM options": (text) => variable(text, { vars: { JVM_ARGS: "-Xmx$(V)" } }),
  "options that a repair keeps": (text) => variable(text, { vars: { JVM_ARGS: "-Xms9g -Dp=$(V)" } }),
  "a property that a repair renames": (text) => variable(text, { properties: "env.java.opts: -Dp=$(V)" }),
  "JVM options by envFrom": (text) => envFrom({ JVM_ARGS: text, JAVA_TOOL_OPTIONS: `-Xmx${text}` }),
  "a legacy variable": (text) => envFrom({ FLINK_TM_HEAP: text, TASK_MANAGER_NUMBER_OF_TASK_SLOTS: text }),
  "the configuration folder": (text) => envFrom({ FLINK_CONF_DIR: `/${text}` }),
  "Flink's home": (text) => envFrom({ FLINK_HOME: `/${text}`, FLINK_CONF_DIR: `/${text}/x` }),
  "Bitnami's names": () =>
    envFrom({ FLINK_CFG_TASKMANAGZQ_MEMORY_PROCESS_SIZE: "1g", FLINK_MODE: "taskmanager" }, BITNAMI),
  "Bitnami's values": (text) => envFrom({ FLINK_CFG_JOBMANAGER_MEMORY_PROCESS_SIZE: text }, BITNAMI),
  "a script's argument": (text) => script(text, `${START} -D${TOTAL}=$V`),
  "a script's command": (text) => script(text, `$V; ${START}`),
  "a script's path": (text) => script(text, `export FLINK_CONF_DIR="/$V"; cp a "$V"; ${START}`),
  "a script's text": (text) => script(text, `$(V)\n${START}`),
  "a java command": (text) =>
    variable(text, { command: ["java", "-Xmx$(V)", "org.apache.flink.runtime.taskexecutor.TaskManagerRunner"] }),
};
const BITNAMI = { image: "bitnami/flink:1.20", args: undefined };

const POSITIONS = [
  ...Object.entries(FLOWS),
  ...Object.entries(HOLDERS).flatMap(([holder, hold]) =>
    Object.entries(CONTENTS).map(([name, write]) => [`${name} in ${holder}`, (text) => hold(write(text))]),
  ),
];

const marked = fc
  .array(fc.constantFrom(..."  \n\t.:=-#'\"/,$\\{[é‹", ": ", "1", "2g", "-D", "-Xmx", "taskmanager"), { maxLength: 5 })
  .chain((glue) => fc.constantFrom("zq", "ZQzq", "zq".repeat(60)).map((mark) => [mark, ...glue, mark]))
  .chain((parts) => fc.shuffledSubarray(parts, { minLength: parts.length }))
  .map((parts) => parts.join(""))
  // Such a key may be shown.
  .filter((text) => !/taskmanager[.:]/.test(text));

function expectDiscreet(object, options) {
  const [open, discreet] = [review, confidentialReview].map((reviewer) => replies(reviewer, object, options));
  expect(JSON.stringify(discreet)).not.toMatch(MARK);
  expect([discreet[1].allowed, discreet[1].rules]).toEqual([open[1].allowed, open[1].rules]);
  if (!options.policy?.repair) expect(discreet[0].patch).toEqual(open[0].patch);
  return MARK.test(JSON.stringify(open));
}

test("in every position, a marked value is withheld and the verdict stands", () => {
  const quoted = POSITIONS.filter(([, place]) => {
    const [object, options] = place("zqzq");
    return [false, true].map((repair) => expectDiscreet(object, { ...options, policy: { repair } })).includes(true);
  });
  // The positions do reach messages: the CLI, whose user owns the files, quotes them.
  expect(quoted.length).toBeGreaterThan(POSITIONS.length / 3);
});

test("so is any marked text, under any policy, in a pod or a template, new or updated", () => {
  const policy = fc.record({ repair: fc.boolean(), enforce: fc.constantFrom("deny", "warn") });
  const cases = [fc.constantFrom(...POSITIONS), marked, policy, fc.boolean(), fc.boolean()];
  fc.assert(
    fc.property(...cases, ([, place], text, policy, isTemplate, isUpdate) => {
      const [given, options] = place(text);
      const object = isTemplate && given.kind === "Pod" ? workload("Deployment", given) : given;
      expectDiscreet(object, { ...options, policy, old: isUpdate ? object : undefined });
    }),
    { numRuns: RUNS },
  );
});

test("a lookup of any other kind is censored too", () => {
  const found = {
    path: "/zq",
    list: ["zq"],
    variables: { ZQ: "1", PATH: "zq" },
    files: new Map([["zq", "1"]]),
    size: "2Gi",
  };
  const copy = censored({ ...contextOf(), other: () => found }, () => false).other();
  expect(JSON.stringify({ ...copy, files: [...copy.files] })).not.toMatch(MARK);
  expect(copy.size).toBe("2Gi");
});

describe("what may be told is told as the CLI tells it", () => {
  const SECRETS = "s3.secret-key: zq\nsecurity.ssl.keystore-password: zq # zq\n";
  test.each([
    ["too small a total", lines({ [TOTAL]: "600m", [`${JM}.process.size`]: "600m", [`${TM}.managed.size`]: "4g" })],
    ["a Kubernetes unit", lines({ [`${TM}.managed.size`]: "1Gi" })],
    ["decimals", lines({ [`${TM}.managed.size`]: "0.5g" })],
    ["RocksDB without memory", lines({ [TOTAL]: "1g", "state.backend.type": "rocksdb", [`${TM}.managed.size`]: "0m" })],
    ["an unknown key", lines({ [TOTAL]: "1g", [`${TM}.manged.size`]: "1g" })],
    ["a JVM option", lines({ [TOTAL]: "1g", "env.java.opts.taskmanager": "-Xms9g" })],
  ])("%s", (_, text) => {
    const told = Object.values(HOLDERS).flatMap((hold) => {
      const [object, options] = hold(SECRETS + text);
      const open = replies(review, object, options);
      expect(replies(confidentialReview, object, options)).toEqual(open);
      return open[1].rules;
    });
    expect(told.length).toBeGreaterThan(5);
  });

  test("a value that is no size is named by its key, with a fix", () => {
    const [object, options] = mounted({ "config.yaml": "taskmanager:\n  memory:\n    process:\n      size: zq zq\n" });
    const { message } = reply(confidentialReview, "validate", object, options).status;
    expect(message).toContain(`${TOTAL} in config.yaml of ConfigMap conf is "<hidden>"`);
    expect(message).toContain("Fix: ");
  });
});

test.each([
  ["a pod", pod({ mount: true })],
  ["a pod with properties", pod({ image: "flink:1.11", properties: "a: b" })],
  ["a Bitnami pod", pod(BITNAMI)],
  ["a script", pod({ command: ["sh", "-c", `exec ${START}`] })],
  ["a FlinkDeployment", flinkDeployment()],
])("the usual patch needs no second review: %s", (_, object) => {
  const { patch } = reply(review, "mutate", object, { configMaps: { conf: { "config.yaml": "a: b" } } });
  expect(patch).not.toEqual([]);
  expect(addsOnlySizes(patch, wordsOf(object))).toBe(true);
  expect(addsOnlySizes([...patch, { op: "add", path: "/spec/a", value: "-Xmx1g zq" }], wordsOf(object))).toBe(false);
});
