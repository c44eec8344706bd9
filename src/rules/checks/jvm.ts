/** What the JVM makes of the options that the user sets beside the plan. */
import type { Plan } from "../../memory/model.js";
import { envKey } from "../../memory/options.js";
import { describeSize } from "../../memory/size.js";
import { atLeast } from "../../memory/version.js";
import { UNKNOWN } from "../../workloads/process.js";
import { settingOf } from "../../workloads/settings.js";
import { intendedSize } from "../fix/changes.js";
import { type Flag, hasJvmOptions, jvmCommand } from "../jvm-command.js";
import { isExperimental, objectionTo, spellJvmSize, splitFlag, UNLOCK } from "../jvm-syntax.js";
import type { Problem, Remedy } from "../problem.js";
import type { Sizing } from "../sizing.js";
import {
  flagProblem,
  INITIAL_HEAP,
  isUsersFlag,
  lastSize,
  MAX_DIRECT,
  MAX_HEAP,
  MAX_METASPACE,
  named,
  removing,
  replacing,
  sizesIn,
} from "./flags.js";
import { floorProblems } from "./floors.js";

const COLLECTOR = /^-XX:([+-])Use(G1|Parallel|Serial|ConcMarkSweep|Z|Shenandoah)GC$/;
const CMS = "ConcMarkSweep";
/** Java 14 dropped CMS and only warned of its flag. From 15 the flag is unknown. */
const WITHOUT_CMS = 14;

export function checkJvm(sizing: Sizing, problems: Problem[]): void {
  if (!hasJvmOptions(sizing)) {
    problems.push(...floorProblems(sizing, []));
    return;
  }
  const flags = jvmCommand(sizing);
  const fatal = [...heapConflict(flags), ...floorProblems(sizing, flags)];
  problems.push(...refusedValues(sizing, flags), ...locked(sizing, flags), ...collectors(sizing, flags), ...fatal);
  if (fatal.length === 0 && sizing.plan) problems.push(...rivals(sizing.plan, flags));
}

/** From 1.18 the scripts ask for this, unless a variable takes the place of the options that they read. */
function ignoresUnknownFlags({ process, settings }: Sizing, flags: readonly Flag[]): boolean {
  if (flags.some(({ text }) => text === "-XX:+IgnoreUnrecognizedVMOptions")) return true;
  return atLeast(process.version, 1, 18) && !settingOf(settings, envKey("FLINK_ENV_JAVA_OPTS"))?.value;
}

/** Java 8 checks few ranges, and takes a `-XX` flag with a value that it cannot read for an unknown one. */
function mayBeJava8({ process }: Sizing): boolean {
  return process.javaVersion === undefined ? !atLeast(process.version, 1, 15) : process.javaVersion === 8;
}

function refusedValues(sizing: Sizing, flags: readonly Flag[]): Problem[] {
  const refused = flags.flatMap((flag, index) => {
    const objection = objectionTo(flag.text);
    if (!objection) return [];
    const [name] = splitFlag(flag.text);
    if (name.startsWith("-XX:") && mayBeJava8(sizing)) {
      if (objection.kind === "range" || ignoresUnknownFlags(sizing, flags)) return [];
    }
    // Some ranges are checked only for the value that wins.
    const replaced = flags.slice(index + 1).some(({ text }) => splitFlag(text)[0] === name);
    return objection.kind === "range" && replaced ? [] : { ...flag, ...objection };
  });
  const [first] = refused;
  if (!first) return [];
  const fused = /.-[XD]/.test(first.text)
    ? "\nFrom Flink 1.19 the image removes all spaces from FLINK_PROPERTIES, which joins options."
    : "";
  const describe = (): string => `the JVM refuses ${named(first)}: it takes ${first.expected}${fused}`;
  const remedies = (): Remedy[] => [...(fused ? [] : respelling(first)), ...removing(refused)];
  return [{ ...flagProblem("invalid-jvm-flag", refused, describe), remedies }];
}

/** A flag that Flink sets, or that does nothing beside Flink's, is better removed than spelt right. */
function respelling(flag: Flag): Remedy[] {
  const [name, value] = splitFlag(flag.text);
  const isFlinks = [MAX_HEAP, INITIAL_HEAP, MAX_DIRECT, MAX_METASPACE].flat().includes(name) || name.includes("RAM");
  const bytes = /^[\d.]+[kmg](?:b|ib?)?$/i.test(value) ? intendedSize(value) : undefined;
  const text = bytes && `${name}${spellJvmSize(bytes)}`;
  return isUsersFlag(flag) && !isFlinks && text && !objectionTo(text) ? [replacing(flag, text)] : [];
}

function locked(sizing: Sizing, flags: readonly Flag[]): Problem[] {
  const first = flags.find(({ text }) => text === UNLOCK || isExperimental(text));
  if (!isUsersFlag(first) || first.text === UNLOCK) return [];
  // Text that only the pod knows, or a part of a `java` command that is not read, may unlock it.
  const mayUnlock = sizing.settings.some(
    ({ key, value }) => /java|JVM_ARGS/i.test(key) && (/[$@]|VMOptionsFile/.test(value) || value.includes(UNKNOWN)),
  );
  if (mayUnlock || (mayBeJava8(sizing) && ignoresUnknownFlags(sizing, flags))) return [];
  const describe = (): string =>
    `the JVM refuses ${named(first)}: it is experimental, so ${UNLOCK} must come before it`;
  const remedies = (): Remedy[] => [
    // FLINK_PROPERTIES may lose the space between the two.
    ...(first.setting.source.kind === "properties" ? [] : [replacing(first, `${UNLOCK} ${first.text}`)]),
    ...removing(flags.filter(({ text }) => isExperimental(text))),
  ];
  return [{ rule: "invalid-jvm-flag", setting: first.setting, describe, remedies }];
}

function collectors(sizing: Sizing, flags: readonly Flag[]): Problem[] {
  const enabled = new Map<string, Flag>();
  for (const flag of flags) {
    const [, sign, name = ""] = COLLECTOR.exec(flag.text) ?? [];
    if (sign === "+") enabled.set(name, flag);
    else enabled.delete(name);
  }
  const cms = enabled.get(CMS);
  const ofCms = cms && absentCms(sizing, flags, cms, enabled.size > 1);
  if (ofCms) enabled.delete(CMS);
  const chosen = [...enabled.values()];
  const problems = ofCms ? [ofCms] : [];
  if (chosen.length < 2) return problems;
  const culprits = chosen.every(isUsersFlag) ? chosen.slice(0, -1) : chosen;
  const describe = (): string =>
    `the JVM refuses two garbage collectors: ${chosen.slice(0, 2).map(named).join(" and ")}`;
  return [...problems, flagProblem("multiple-collectors", culprits, describe)];
}

/** Undefined where CMS counts as a collector. */
function absentCms(sizing: Sizing, flags: readonly Flag[], cms: Flag, hasRival: boolean): Problem | undefined {
  const { javaVersion, launcher } = sizing.process;
  const ignored = ignoresUnknownFlags(sizing, flags) || launcher === "java";
  if (javaVersion === undefined) {
    const describe = (): string =>
      `${named(cms)} does nothing from Java ${WITHOUT_CMS} on, and an older Java refuses it beside another collector`;
    return ignored && hasRival ? flagProblem("ignored-jvm-flag", [cms], describe) : undefined;
  }
  if (javaVersion < WITHOUT_CMS) return undefined;
  return ignored || javaVersion === WITHOUT_CMS
    ? flagProblem("ignored-jvm-flag", [cms], () => `${named(cms)} does nothing: Java ${javaVersion} has no CMS`)
    : flagProblem("invalid-jvm-flag", [cms], () => `the JVM refuses ${named(cms)}: Java ${javaVersion} has no CMS`);
}

function heapConflict(flags: readonly Flag[]): Problem[] {
  const [max, initial] = [lastSize(flags, MAX_HEAP), lastSize(flags, INITIAL_HEAP)];
  if (!max || !initial || initial.bytes <= max.bytes) return [];
  const describe = (): string =>
    `the JVM refuses an initial heap above its maximum: ${named(initial)} is ${describeSize(initial.bytes)}, ${named(max)} is ${describeSize(max.bytes)}\n` +
    "Flink sets the heap from its memory options; change those instead.";
  return [flagProblem("jvm-heap-conflict", [initial, max], describe)];
}

function rivals(plan: Plan, flags: readonly Flag[]): Problem[] {
  const planned = plan.jvmOptions.map((text) => ({ text }));
  const problems = [MAX_HEAP, MAX_DIRECT, MAX_METASPACE].flatMap((names) => rival(flags, planned, names));
  const percentage = flags.find(({ text }) => text.includes("RAMPercentage=") && !objectionTo(text));
  if (!percentage || sizesIn(flags, MAX_HEAP).length === 0) return problems;
  const describe = (): string => `${named(percentage)} does nothing beside -Xmx`;
  return [...problems, flagProblem("ignored-jvm-flag", [percentage], describe)];
}

/** A flag of the user's that differs from the plan either wins over it, or is there for nothing. */
function rival(flags: readonly Flag[], plan: readonly Flag[], names: readonly string[]): Problem[] {
  const planned = sizesIn(plan, names)[0]?.bytes;
  const sizes = sizesIn(flags, names);
  const flag = sizes.findLast((each) => isUsersFlag(each) && each.bytes !== planned);
  if (!flag || planned === undefined) return [];
  const flinks = `Flink's ${describeSize(planned)}`;
  if (flag !== sizes.at(-1)) {
    return [flagProblem("ignored-jvm-flag", [flag], () => `${named(flag)} has no effect: ${flinks} comes after it`)];
  }
  const risk = flag.bytes > planned ? "risks an OOM kill" : "wastes the rest";
  return [flagProblem("jvm-flag-override", [flag], () => `${named(flag)} overrides ${flinks}, and ${risk}`)];
}
