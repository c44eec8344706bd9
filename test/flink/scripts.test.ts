/** Each release's own scripts, with a `java` that prints its arguments instead of starting Flink. */
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { admit, plans } from "../support/admit.js";
import { JM, pod, TM } from "../support/objects.js";
import { runContainer } from "./container.js";

const JAVA_HOME = mkdtempSync(join(tmpdir(), "printing-java-"));
mkdirSync(join(JAVA_HOME, "bin"));
const PRINTING_JAVA = `#!/bin/sh
case "$*" in *BashJavaUtils*|-version|-XshowSettings*) exec java "$@" ;; esac
printf 'ARG %s\\n' "$@"
`;
writeFileSync(join(JAVA_HOME, "bin/java"), PRINTING_JAVA, { mode: 0o755 });
afterAll(() => rmSync(JAVA_HOME, { recursive: true }));

const FILES = {
  "flink-conf.yaml": `${JM}.process.size: 1200m # small\n${TM}.process.size: 1900m\n${TM}.managed.fraction:0.1\n`,
};

const CASES = {
  "a TaskManager": {},
  "a TaskManager with its own arguments": {
    args: ["taskmanager", "-D", `${TM}.managed.size=100m`, `-D${TM}.managed.size=300m`],
  },
  "a TaskManager with a legacy heap over the stock total": { properties: { "taskmanager.heap.size": "1500m" } },
  "a TaskManager with FLINK_TM_HEAP": {
    vars: { FLINK_TM_HEAP: "1400m" },
    properties: { "taskmanager.heap.size": "1500m" },
  },
  "a session JobManager": { args: ["jobmanager"], properties: "parallelism.default: 2" },
  "a session JobManager with a host": { args: ["jobmanager", "127.0.0.1"] },
  "a session JobManager with its total in an argument": { args: ["jobmanager", "-D", `${JM}.process.size=1111m`] },
  "an application JobManager": { args: ["standalone-job", "--job-classname", "Job", "--", "x"] },
  "a JobManager under a mount": { args: ["jobmanager"], mount: true, properties: { [`${JM}.process.size`]: "2g" } },
  "a TaskManager under a mount": { mount: true },
};

async function javaArguments(release, object, files) {
  const child = await runContainer(release, object, { files, env: { JAVA_HOME } });
  expect(await child.exited, child.output()).toBe(0);
  return [...child.output().matchAll(/^ARG (.*)$/gm)].map(([, argument]) => argument);
}

const isMemoryFlag = (argument) => /^-Xm[xs]|^-XX:Max(?:DirectMemory|Metaspace)Size/.test(argument);

describe.each(["1.15.4", "1.17.2", "1.19.3"])("the scripts of Flink %s", (release) => {
  test.each(Object.keys(CASES))("give %s the planned flags", async (name) => {
    const object = pod({ image: `flink:${release}`, limit: "2222Mi", ...CASES[name] });
    const options = { configMaps: { conf: FILES } };
    const { stored, allowed } = admit(object, options);
    expect(allowed).toBe(true);
    const [{ jvmOptions }] = plans(object, options);
    const flags = (await javaArguments(release, stored, CASES[name].mount && FILES)).filter(isMemoryFlag);
    expect(flags.slice(-jvmOptions.length)).toEqual(jvmOptions);
    // Ours, which come before the scripts', say the same.
    expect(new Set(flags)).toEqual(new Set(jvmOptions));
  });

  test("take a session JobManager's joined argument for its host, which is denied", async () => {
    const joined = `-D${JM}.process.size=1111m`;
    const object = pod({ image: `flink:${release}`, limit: "2222Mi", args: ["jobmanager", joined] });
    expect(admit(object).errors).toEqual(["invalid-argument"]);
    expect((await javaArguments(release, object, undefined)).slice(-2)).toEqual(["--host", joined]);
  });

  test.each(["taskmanager", "jobmanager"])(
    "start an injected %s with its other JVM options as they were",
    async (role) => {
      const object = pod({ image: `flink:${release}`, args: [role] });
      const others = async (each) => {
        const all = await javaArguments(release, each, undefined);
        return all
          .slice(0, all.indexOf("-classpath"))
          .filter((argument) => !isMemoryFlag(argument) && !argument.startsWith("-Dlog"));
      };
      expect(await others(admit(object).stored)).toEqual(await others(object));
    },
  );
});
