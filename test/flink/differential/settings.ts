/** The Flink settings that people write. Sizes come from short lists, so that pods share their JVM flags. */
import type { Random } from "../../support/random.js";
import { atLeast } from "./images.js";

/** Picks one of `{ name: [weight, value] }`, and gives its name and value. */
export function weighted(random: Random, choices) {
  const entries = Object.entries(choices).filter(([, [weight]]) => weight > 0);
  let left = random.next() * entries.reduce((sum, [, [weight]]) => sum + weight, 0);
  const [name, [, value]] = entries.find(([, [weight]]) => {
    left -= weight;
    return left < 0;
  });
  return [name, value];
}

export const STOCK_TOTALS = { jobmanager: 1600, taskmanager: 1728 };

/** `needed` is for a file that takes the stock one's place, where few leave the total out. */
export function totalFor({ random, role, limitMib = 4096 }, needed = false) {
  const key = (name) => `${role}.memory.${name}`;
  const components =
    role === "taskmanager"
      ? { [key("task.heap.size")]: "512m", [key("managed.size")]: "400m" }
      : { [key("heap.size")]: random.pick(["768m", "1g"]) };
  return weighted(random, {
    none: [needed ? 6 : 60, {}],
    limit: [20, { [key("process.size")]: `${limitMib}m` }],
    round: [20, { [key("process.size")]: random.pick(["1500m", "2g", "2048mb", "3g"]) }],
    stock: [needed ? 10 : 0, { [key("process.size")]: `${STOCK_TOTALS[role]}m` }],
    excessive: [4, { [key("process.size")]: "10g" }],
    tiny: [1, { [key("process.size")]: "512m" }],
    misspelt: [2, { [key("process.size")]: random.pick(["2Gi", "1.5g"]) }],
    flink: [12, { [key("flink.size")]: random.pick(["1100m", "1200m", "2g"]) }],
    components: [7, components],
    legacy: [3, { [`${role}.heap.size`]: "1024m" }],
  })[1];
}

export function tuningFor({ random, role }) {
  const choices = [
    { "jvm-metaspace.size": "384m" },
    { "jvm-overhead.fraction": "0.2" },
    ...(role === "jobmanager"
      ? [{ "off-heap.size": "256m" }, { "enable-jvm-direct-memory-limit": "true" }]
      : [
          { "managed.fraction": "0.1" },
          { "managed.size": "256m" },
          { "task.off-heap.size": "128m" },
          { "network.fraction": "0.2", "network.max": "512m" },
          { "network.min": "128m", "network.max": "128m" },
        ]),
  ];
  const chosen = random.chance(0.45) ? random.pick(choices) : {};
  return Object.fromEntries(Object.entries(chosen).map(([name, value]) => [`${role}.memory.${name}`, value]));
}

function othersFor({ random, role, image }) {
  const all = atLeast(image.release, "1.17") && random.chance(0.8) ? "env.java.opts.all" : "env.java.opts";
  const option = random.pick(["-XX:+UseG1GC", "-XX:+UseParallelGC", "-Xmx1g", "-XX:MaxMetaspaceSize=512m", "-Xss2m"]);
  return {
    ...(random.chance(0.5) && { "parallelism.default": "2" }),
    ...(random.chance(0.3) && { "state.checkpoints.dir": "s3://acme/checkpoints" }),
    ...(random.chance(0.15) && { [`env.java.opts.${role}`]: option }),
    ...(random.chance(0.08) && { [all]: "-Duser.timezone=UTC" }),
  };
}

export function settingsFor(draft, needed = false) {
  return { ...totalFor(draft, needed), ...tuningFor(draft), ...othersFor(draft) };
}

/** The same settings after someone has changed their mind about memory. */
export function editOf(settings, draft) {
  const memory = (key) => key.startsWith(`${draft.role}.memory.`);
  const others = Object.fromEntries(Object.entries(settings).filter(([key]) => !memory(key)));
  return draft.random.pick([
    { ...settings, [`${draft.role}.memory.process.size`]: draft.random.pick(["1500m", "3g"]) },
    { ...settings, [`${draft.role}.memory.jvm-metaspace.size`]: "320m", "parallelism.default": "4" },
    { ...others, [`${draft.role}.memory.flink.size`]: "1100m" },
  ]);
}
