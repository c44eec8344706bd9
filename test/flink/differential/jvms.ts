/** What stands behind the containers' `java`: one long-lived JVM for each release, and a real JVM for each set of flags. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { provide, run } from "../../support/toolchain.js";

const UTILS = "org.apache.flink.runtime.util.bash.BashJavaUtils";
const ROLES = {
  TaskManagerRunner: "taskmanager",
  StandaloneSessionClusterEntrypoint: "jobmanager",
  StandaloneApplicationClusterEntryPoint: "jobmanager",
};
const COMPONENTS = {
  jobmanager: ["heap.size", "off-heap.size", "jvm-metaspace.size", "jvm-overhead.min"],
  taskmanager: [
    ...["framework.heap.size", "framework.off-heap.size", "task.heap.size", "task.off-heap.size"],
    ...["network.min", "managed.size", "jvm-metaspace.size", "jvm-overhead.min"],
  ],
};
const OPTION_VARIABLES = ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"];

/** The JVM's name for what each of Flink's memory options sets. */
export const FLAGS = {
  "-Xmx": "MaxHeapSize",
  "-Xms": "InitialHeapSize",
  "-XX:MaxDirectMemorySize=": "MaxDirectMemorySize",
  "-XX:MaxMetaspaceSize=": "MaxMetaspaceSize",
};

export function flagsIn(options: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    options.flatMap((option) =>
      Object.entries(FLAGS).flatMap(([prefix, name]) =>
        option.startsWith(prefix) ? [[name, option.slice(prefix.length)]] : [],
      ),
    ),
  );
}

/** Calls `compute` once for each distinct list of arguments. */
export function remembered(compute) {
  const results = new Map();
  return (...args) => {
    const key = JSON.stringify(args);
    if (!results.has(key)) results.set(key, compute(...args));
    return results.get(key);
  };
}

const pairs = (fields) => Object.fromEntries(fields.map((field) => /^([^=]*)=(.*)$/s.exec(field).slice(1)));

function componentsIn(role, settings) {
  const sizes = COMPONENTS[role].map((name) => [name, Number.parseInt(settings[`${role}.memory.${name}`], 10)]);
  return sizes.some(([, bytes]) => Number.isNaN(bytes)) ? undefined : Object.fromEntries(sizes);
}

const realJava = remembered((args, env) =>
  run("java", args, { env: { PATH: process.env.PATH, ...env } }).then(
    ({ stdout, stderr }) => ({ ok: true, output: stdout + stderr }),
    (error) => {
      if (typeof error.code !== "number") throw error;
      return { ok: false, output: error.stdout + error.stderr };
    },
  ),
);

/** Whether a JVM starts with these options, and the sizes that it then has. Those that nobody set are left out. */
async function tryOptions(options, env) {
  const inherited = Object.fromEntries(OPTION_VARIABLES.filter((name) => env[name]).map((name) => [name, env[name]]));
  const tried = options.filter((option) => !/^-D|^--add-/.test(option));
  const { ok, output } = await realJava([...tried, "-Xint", "-XX:+PrintCommandLineFlags", "-version"], inherited);
  if (!ok) return { error: output.trim() };
  const given = Object.keys(flagsIn([...tried, ...Object.values(inherited).flatMap((text) => text.split(" "))]));
  const printed = output.split("\n").find((line) => line.includes("-XX:+PrintCommandLineFlags"));
  return { flags: Object.fromEntries(given.map((name) => [name, new RegExp(`:${name}=(\\d+)`).exec(printed)[1]])) };
}

async function startFlink(release: string) {
  const home = await provide("flink-home", release);
  const child = spawn(
    "java",
    [
      ...["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx256m", "--add-opens=java.base/java.util=ALL-UNNAMED"],
      ...["-cp", `${home}/bin/bash-java-utils.jar:${home}/lib/flink-dist-${release}.jar`],
      join(import.meta.dirname, "Flink.java"),
    ],
    { stdio: ["pipe", "pipe", "inherit"] },
  );
  const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async ask(fields) {
      child.stdin.write(`${Buffer.from(fields.join("\0")).toString("base64")}\n`);
      const { value, done } = await replies.next();
      if (done) throw new Error(`The JVM of Flink ${release} has exited`);
      return Buffer.from(value, "base64").toString();
    },
    stop: () => child.kill(),
  };
}

function parseCall(text: string) {
  const fields = text.split("\0").slice(0, -2);
  const tagged = (tag) => fields.filter((field) => field.startsWith(tag)).map((field) => field.slice(tag.length));
  const words = tagged("arg:");
  const isPath = (index) => ["-cp", "-classpath"].includes(words[index - 1]);
  const at = words.findIndex((word, index) => !word.startsWith("-") && !isPath(index));
  return {
    options: words.filter((word, index) => (at < 0 || index < at) && !isPath(index) && !isPath(index + 1) && word),
    main: words[at],
    args: words.slice(at + 1),
    files: pairs(tagged("file:")),
    env: pairs(fields.filter((field) => !/^(?:arg|file):/.test(field))),
  };
}

export function startJvms(scratch: string) {
  const running = new Map();
  const folderOf = remembered((files) => {
    const folder = mkdtempSync(join(scratch, "conf-"));
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    return folder;
  });
  const answer = remembered(async (release, fields) => {
    if (!running.has(release)) running.set(release, startFlink(release));
    return (await running.get(release)).ask(fields);
  });

  function ask(release, { main, args, files, env }) {
    const at = args.findIndex((word) => word === "--configDir" || word === "-c");
    const relocated = at < 0 ? args : args.with(at + 1, folderOf(files));
    return answer(release, [main, env.FLINK_TM_HEAP ?? "", env.FLINK_JM_HEAP ?? "", ...relocated]);
  }

  /** What Flink's resolver makes of a script's call: its JVM flags and its components. */
  async function resolve(release, role, call) {
    const results = [...(await ask(release, call)).matchAll(/^BASH_JAVA_UTILS_EXEC_RESULT:(.*)$/gm)];
    const [options = [], settings = []] = results.map(([, line]) => line.split(" "));
    const memory = componentsIn(role, pairs(settings.filter((word) => word.includes("="))));
    return { flags: flagsIn(options), memory };
  }

  async function describeLaunch(release, call, calls) {
    const { main, options, env } = call;
    const name = main.split(".").at(-1);
    const role = ROLES[name];
    const launch = { name, role, options, env, args: call.args.join("\n"), ...(await tryOptions(options, env)) };
    if (!role || launch.error) return launch;
    const reply = await ask(release, call);
    const [before, args, ...settings] = reply.slice(reply.indexOf("started\0")).split("\0");
    if (before !== "started") return { ...launch, error: reply.match(/^Exception: .*/gm).at(-1) };
    const config = pairs(settings);
    const command = role === "taskmanager" ? "GET_TM_RESOURCE_PARAMS" : "GET_JM_RESOURCE_PARAMS";
    const resolver = calls.findLast((each) => each.args[0] === command);
    const resolved = resolver && (await resolve(release, role, resolver));
    const memory = resolved?.memory ?? componentsIn(role, config);
    return { ...launch, args, config, memory, resolver, scriptFlags: resolved?.flags ?? {} };
  }

  /** Serves one container on a port of its own. `close` gives the JVMs that it launched, by name. */
  async function serve(release: string) {
    const calls = [];
    const answers = [];
    const reply = async (call) => {
      calls.push(call);
      if (call.main === UTILS) return ask(release, call);
      return call.main ? "" : (await realJava(call.options, {})).output;
    };
    const server = createServer((socket) => {
      let text = "";
      socket.setEncoding("utf8").on("data", (chunk) => {
        text += chunk;
        if (!text.endsWith("\0end\0")) return;
        const answered = reply(parseCall(text));
        answers.push(answered);
        answered.catch(() => "").then((output) => socket.end(output));
      });
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    return {
      port: server.address().port,
      async close() {
        server.close();
        await Promise.all(answers);
        const launched = calls.filter(({ main }) => main && main !== UTILS);
        const launches = await Promise.all(launched.map((call) => describeLaunch(release, call, calls)));
        return launches.sort((one, other) => one.name.localeCompare(other.name));
      },
    };
  }

  async function stop() {
    for (const flink of running.values()) (await flink).stop();
  }

  return { serve, resolve, stop };
}
