/** Random Flink objects, of which a good part is invalid. */
import fc from "fast-check";
import { LAUNCHES } from "./launches.js";
import { blueGreen, flinkDeployment, JM, lines, mainTemplate, pod, TM } from "./objects.js";

export const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 1000) };

const mib = (min, max) => fc.integer({ min, max }).map((n) => `${n}m`);
const size = (min, max) =>
  fc.oneof({ weight: 12, arbitrary: mib(min, max) }, fc.constantFrom("1Gi", "1.5g", "512", "lots", "0"));
const fraction = fc.constantFrom("0", "0.05", "0.25", "0.6", "0.9", "1.5", "40%");
const flags = fc.constantFrom(
  "-Da=b",
  "-Xmx128m",
  "-Xmx8g",
  "-Xms8g",
  "-Xmx1Gi",
  "-XX:MaxDirectMemorySize=1m",
  "-XX:+UseG1GC -XX:+UseZGC",
);

const VALUES = {
  [`${TM}.process.size`]: size(300, 6000),
  [`${TM}.flink.size`]: size(200, 4000),
  [`${TM}.task.heap.size`]: size(1, 3000),
  [`${TM}.managed.size`]: size(0, 3000),
  [`${TM}.managed.fraction`]: fraction,
  [`${TM}.network.fraction`]: fraction,
  [`${TM}.network.min`]: size(1, 1500),
  "taskmanager.network.memory.max": size(1, 1500),
  [`${TM}.network.max`]: size(1, 1500),
  [`${TM}.jvm-overhead.max`]: size(1, 1500),
  [`${TM}.jvm-metaspace.size`]: size(1, 900),
  [`${TM}.segment-size`]: fc.constantFrom("64k", "48k"),
  "taskmanager.numberOfTaskSlots": fc.constantFrom("1", "4", "16", "0"),
  "taskmanager.network.numberOfBuffers": fc.constantFrom("4096", "100000"),
  "taskmanager.heap.size": size(200, 4000),
  [`${JM}.process.size`]: size(300, 3000),
  [`${JM}.flink.size`]: size(100, 2000),
  [`${JM}.heap.size`]: size(1, 2000),
  [`${JM}.off-heap.size`]: size(0, 900),
  [`${JM}.jvm-overhead.fraction`]: fraction,
  "env.java.opts.taskmanager": flags,
  "env.java.opts": flags,
  "state.backend": fc.constant("rocksdb"),
  "state.backend.incremental": fc.constant("true"),
};

export const setting = fc.oneof(...Object.entries(VALUES).map(([key, value]) => value.map((each) => [key, each])));
const settings = fc.array(setting, { maxLength: 4 }).map(Object.fromEntries);
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const notes = optional(
  fc.record(
    { inject: fc.constantFrom("full", "total", "none"), headroom: fc.constantFrom("128Mi", "10%") },
    { requiredKeys: [] },
  ),
);
export const quantity = fc.oneof(
  { weight: 10, arbitrary: fc.integer({ min: 400, max: 8000 }).map((n) => `${n}Mi`) },
  fc.constantFrom("2G", "2048m", "1.5Gi"),
);

export const role = fc.oneof(
  { weight: 4, arbitrary: size(400, 8000) },
  fc.record({
    resources: fc.record(
      { requests: fc.record({ memory: quantity }), limits: fc.record({ memory: quantity }) },
      { requiredKeys: ["requests"] },
    ),
  }),
  quantity.map((memory) => ({ podTemplate: mainTemplate({ resources: { limits: { memory } } }) })),
);

const flinkVersion = fc.constantFrom("v1_16", "v1_20", "v2_1", undefined);

export const deployments = fc
  .tuple(fc.record({ tm: role, jm: role, config: optional(settings), flinkVersion, notes }), fc.boolean())
  .map(([options, parent]) => (parent ? blueGreen(flinkDeployment(options)) : flinkDeployment(options)));

const launch = fc.constantFrom(
  ...Object.values(LAUNCHES)
    .filter(([, roles]) => roles.length > 0)
    .map(([options]) => options),
);

function withArguments(options, given) {
  const words = Object.entries(given).flatMap(([key, value], i) =>
    i % 2 ? `-D${key}=${value}` : ["-D", `${key}=${value}`],
  );
  const script = options.command?.at(-1);
  if (/entrypoint.sh taskmanager$|start-foreground$/.test(script) && script.includes(" ")) {
    return {
      ...options,
      command: [...options.command.slice(0, -1), `${script} ${words.map((word) => `'${word}'`).join(" ")}`],
    };
  }
  const args = "args" in options ? options.args : options.command ? [] : ["taskmanager"];
  return args && words.length > 0 ? { ...options, args: [...args, ...words] } : options;
}

export const pods = fc
  .record({
    launch,
    image: fc.constantFrom("flink:1.15", "flink:1.20", "flink:2.1", undefined),
    limit: fc.option(quantity, { freq: 8 }),
    properties: optional(
      fc.tuple(settings, fc.boolean()).map(([each, trim]) => (trim ? lines(each).trim() : lines(each))),
    ),
    given: fc.array(setting, { maxLength: 2 }).map(Object.fromEntries),
    env: fc.constantFrom({}, {}, { env: [] }, { env: null }),
    notes,
  })
  .map(({ launch, image, given, env, notes, ...rest }) => {
    const chosen = launch.image?.startsWith("registry") && !launch.vars && image ? { image } : {};
    const empty = launch.vars || rest.properties ? {} : env;
    return pod({
      ...withArguments(launch, given),
      ...chosen,
      ...rest,
      ...empty,
      notes: launch.notes ? { ...notes, ...launch.notes } : notes,
    });
  });

export const objects = fc.oneof(deployments, pods);
