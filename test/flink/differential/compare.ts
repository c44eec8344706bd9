/** The properties: what a pod did as written, against what it does once admitted. Each breach is `[property, detail]`. */
import { isDeepStrictEqual } from "node:util";
import { errorsOf } from "../../../src/rules/problem.js";
import { admit, checked } from "../../support/admit.js";
import { MIB } from "../../support/objects.js";
import { flagsIn, remembered } from "./jvms.js";
import { bytesOf } from "./kubelet.js";
import { STOCK_TOTALS } from "./settings.js";

const ANNOTATION = "flink-memory/assume";
const INDEFINITE = ["unseen-input", "unknown-version", "unsupported-version", "not-checked"];

/** The suite's own variable, and those in which Flink's scripts hand on what they resolved. */
const DERIVED_VARIABLES = ["SUITE_PORT", "DYNAMIC_PARAMETERS", "FLINK_INHERITED_LOGS"];

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);
const totalOf = ({ memory, flags }) => (memory ? sum(Object.values(memory)) : Number(flags.MaxHeapSize ?? 0));
const started = ({ launches }) => launches.length > 0 && launches.every(({ error }) => !error);
const whyNot = ({ launches, complaint }) => launches.find(({ error }) => error)?.error ?? complaint;
const notMemory = (options) => options.filter((option) => option && Object.keys(flagsIn([option])).length === 0);

/** The sizes that a JVM has from somewhere other than Flink's scripts. */
function usersFlags({ flags = {}, scriptFlags = {} }) {
  return Object.entries(flags).filter(([name, bytes]) => bytes !== scriptFlags[name]);
}

function lostVariables(before, after, edited) {
  const kept = (name, value, now) => {
    if (name === "JVM_ARGS") return isDeepStrictEqual(notMemory(value.split(" ")), notMemory(now.split(" ")));
    if (name === "FLINK_PROPERTIES") return value.split("\n").every((line) => !line || now.split("\n").includes(line));
    // In Bitnami's image a pin is a variable, and like any pin it outlasts an edit.
    return value === now || (edited && /^FLINK_CFG_\w+_MEMORY_\w+_(?:SIZE|MIN|MAX)$/.test(name));
  };
  return Object.entries(before.env)
    .filter(([name, value]) => !DERIVED_VARIABLES.includes(name) && !kept(name, value, after.env[name] ?? ""))
    .map(([name, value]) => `$${name} was ${JSON.stringify(value)}, and is ${JSON.stringify(after.env[name])}`);
}

function changes(what, before, after) {
  const [was, is] = [before, after].map((each) => JSON.stringify(each));
  return was === is ? [] : [`${what}: was ${was}, and is ${is}`];
}

/** All but memory has to stay as it was. Sizes are compared by their effect, in `lostMemory`. */
function lostOthers(before, after, roles, edited) {
  const isSize = (key) => roles.some((role) => key.startsWith(`${role}.memory.`)) && /\.(?:size|min|max)$/.test(key);
  const keys = Object.keys(before.config ?? {}).filter((key) => !isSize(key));
  return [
    ...keys.flatMap((key) => changes(key, before.config[key], after.config[key])),
    ...changes("arguments", before.args, after.args),
    ...changes("JVM options", notMemory(before.options), notMemory(after.options)),
    ...usersFlags(before).flatMap(([name, bytes]) => changes(name, bytes, after.flags[name])),
    ...lostVariables(before, after, edited),
  ];
}

/** Only a stock total may change. The components are then what Flink makes of the user's settings and the new total. */
async function lostMemory(before, after, { world, restatesStock }, kubelet) {
  const { role, resolver, config } = before;
  if (!resolver) return before.memory ? changes("memory", before.memory, after.memory) : [];
  const key = `${role}.memory.process.size`;
  const isUsers = config[key] && (restatesStock || Number(config[key]) !== STOCK_TOTALS[role] * MIB);
  if (isUsers && config[key] !== after.config[key]) return changes(key, config[key], after.config[key]);
  if (totalOf(before) === totalOf(after) || (isUsers && Number(config[key]) === totalOf(before))) {
    return changes("memory", before.memory, after.memory);
  }
  const args = [...resolver.args, `-D${key}=${totalOf(after)}b`];
  const { memory } = await kubelet.resolve(world.image.release, role, { ...resolver, args });
  return changes("memory, at the new total", memory, after.memory);
}

/** Pins outlast an edit of a ConfigMap by design, so `edited` leaves the sizes out. */
async function harm(before, after, example, kubelet, edited) {
  const found = [];
  const roles = before.launches.flatMap(({ role }) => role ?? []);
  const named = ({ launches }, name) => launches.filter((each) => each.name === name);
  for (const launch of before.launches.filter(({ error }) => !error)) {
    const now = named(after, launch.name)[named(before, launch.name).indexOf(launch)];
    if (!now || now.error) {
      found.push(["fails", `${launch.name}: ${now?.error ?? after.complaint}`]);
      continue;
    }
    const memory = edited ? [] : await lostMemory(launch, now, example, kubelet);
    found.push(
      ...[...lostOthers(launch, now, roles, edited), ...memory].map((detail) => ["loses", `${launch.name}: ${detail}`]),
    );
  }
  return found;
}

function planBreaches(sizings, after) {
  const flink = { ...after, launches: after.launches.filter(({ role }) => role) };
  if (!started(flink)) return [`it has a plan, but does not start: ${whyNot(flink)}`];
  return flink.launches.flatMap((launch) => {
    const plans = sizings.flatMap(({ process, plan }) => (plan && process.role === launch.role ? [plan] : []));
    // A flag of the user's wins over Flink's, and the plan gives Flink's.
    const actual = { ...launch.flags, ...launch.scriptFlags };
    const differences = plans.map(({ jvmOptions, memory }) => [
      ...Object.entries(flagsIn(jvmOptions))
        .filter(
          ([name, bytes]) =>
            bytes !== actual[name] && (launch.resolver || launch.options.every((each) => !isOwn(each, name))),
        )
        .map(([name, bytes]) => `${name} is planned as ${bytes}, and is ${actual[name]}`),
      ...(launch.memory && totalOf(launch) !== Number(memory.totalProcess)
        ? [`the total is planned as ${memory.totalProcess}, and is ${totalOf(launch)}`]
        : []),
    ]);
    // Of a script's branches, one runs.
    return differences.find(({ length }) => length === 0) ?? differences[0] ?? [`no plan for the ${launch.role}`];
  });
}

/** On a `java` command, sizes with a unit are the user's: ours are in bytes. Beside their -Xmx, our -Xms could not start. */
function isOwn(option, name) {
  return /\d[kmg]$/i.test(flagsIn([option])[name === "InitialHeapSize" ? "MaxHeapSize" : name] ?? "");
}

function fitsLimit({ launches }, pod) {
  const limit = pod.spec.containers[0].resources.limits?.memory;
  return !limit || sum(launches.filter(({ role }) => role).map(totalOf)) <= bytesOf(limit);
}

function isDefinite({ allowed, sizings = [], findings = [] } = {}) {
  if (allowed === false) return true;
  const unsure = findings.some(({ rule, message }) => INDEFINITE.includes(rule) || message.includes("not checked"));
  const decided = ({ plan, problems }) => (plan || problems.length > 0) && !problems.some((each) => each.unsure);
  return sizings.length > 0 && sizings.every(decided) && !unsure;
}

function admitted({ pod, world }, assume) {
  const options = { configMaps: world.configMaps, policy: { assume } };
  const { stored, allowed, message = "", warnings } = admit(pod, options);
  const verdict = checked(pod, options);
  const mutated = allowed && !isDeepStrictEqual(stored.spec, pod.spec);
  // A plan that changed nothing is seen only in `check`, so there a note of any severity tells of the assumption.
  const said = mutated || !allowed ? [message, ...warnings] : (verdict?.findings ?? []).map((each) => each.message);
  const warned = said.some((text) => text.includes(ANNOTATION));
  return { verdict, stored, allowed, message, mutated, warned, definite: isDefinite(verdict) };
}

async function judged({ verdict, ...admission }, example, runPod, kubelet) {
  const { stored, allowed, message, mutated, definite } = admission;
  const before = await runPod(example.pod.spec);
  if (!allowed) {
    const isWrong = started(before.first) && fitsLimit(before.first, example.pod);
    return { ...admission, breaches: isWrong ? [["is denied", message]] : [] };
  }
  const after = await runPod(stored.spec);
  const breaches = mutated ? await harm(before.first, after.first, example, kubelet, false) : [];
  if (mutated && breaches.length === 0) {
    const later = await harm(before.restart, after.restart, example, kubelet, Boolean(example.world.edited));
    breaches.push(...later.map(([property, detail]) => [property, `at a restart, ${detail}`]));
  }
  // A controller's pod is admitted with a warning where another would be denied.
  const isRefuted = (sizing) => !sizing.plan || errorsOf(sizing).length > 0;
  if (mutated || (definite && !verdict.sizings.some(isRefuted))) {
    breaches.push(...planBreaches(verdict.sizings, after.first).map((detail) => ["differs from its plan", detail]));
  }
  return { ...admission, breaches };
}

export async function examine(example, kubelet) {
  const [nothing, stock] = ["nothing", "stock"].map((assume) => admitted(example, assume));
  // A pod that neither policy changes has nothing to compare a restart with.
  const runPod = remembered((spec) => kubelet.runPod({ spec }, example.world, nothing.mutated || stock.mutated));
  return {
    ...example,
    starts: started((await runPod(example.pod.spec)).first),
    nothing: await judged(nothing, example, runPod, kubelet),
    stock: await judged(stock, example, runPod, kubelet),
  };
}

/** Examines several pods at a time, since each mostly waits for short processes. */
export async function examineAll(examples, kubelet, atOnce: number) {
  const waiting = [...examples];
  const results = [];
  const work = async () => {
    for (let next = waiting.shift(); next; next = waiting.shift()) results.push(await examine(next, kubelet));
  };
  await Promise.all(Array.from({ length: atOnce }, work));
  return results.sort((one, other) => one.index - other.index);
}
