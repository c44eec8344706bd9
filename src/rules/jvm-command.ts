/** The JVM options that a process really gets, in the order in which the last one wins. */
import { envKey } from "../memory/options.js";
import { atLeast } from "../memory/version.js";
import { flagKey } from "../workloads/launch/arguments.js";
import { JVM_ARGS, type Setting, UNKNOWN } from "../workloads/process.js";
import { settingOf } from "../workloads/settings.js";
import type { Sizing } from "./sizing.js";

export interface Flag {
  readonly text: string;
  /** Absent for one of Flink's own, or of ours. */
  readonly setting?: Setting;
}

const FIRST = ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS"].map(envKey);
const LAST = envKey("_JAVA_OPTIONS");
const HEAP_FLAG = /^-Xm[xs]|HeapSize=|RAMPercentage=/;

export function optionsOf(setting: Setting): string[] {
  return setting.value.replace(/^\s*["']|["']\s*$/g, "").split(/\s+/);
}

function flagsOf(settings: readonly (Setting | undefined)[]): Flag[] {
  return settings.flatMap((setting) => {
    if (!setting?.value.includes("-X")) return [];
    const known = optionsOf(setting).filter(
      (text) => text.startsWith("-X") && !text.includes("$") && !text.includes(UNKNOWN),
    );
    return known.map((text) => ({ text, setting }));
  });
}

function usersFlags(settings: readonly Setting[]): Flag[] {
  return flagsOf([...FIRST, LAST].map((key) => settingOf(settings, key)).concat(settings.filter(isCommandFlag)));
}

function isCommandFlag({ key }: Setting): boolean {
  return key.startsWith(envKey("-X"));
}

/** What we put on a bare `java` command: the plan's options, but for those that the user sets in any way. */
export function optionsToAdd({ plan, settings, injects }: Sizing): string[] {
  if (!plan || !injects) return [];
  const own = usersFlags(settings).map(({ text }) => text);
  const isSet = (option: string): boolean =>
    own.some((text) => (HEAP_FLAG.test(option) ? HEAP_FLAG.test(text) : flagKey(text) === flagKey(option)));
  return plan.jvmOptions.filter((option) => !isSet(option));
}

export function hasJvmOptions({ settings }: Sizing): boolean {
  return settings.some(({ key, value }) => value.includes("-X") && !key.startsWith("containerized."));
}

export function jvmCommand(sizing: Sizing): Flag[] {
  const { process, settings, plan } = sizing;
  const from = (...keys: string[]): Flag[] => flagsOf(keys.map((key) => settingOf(settings, key)));
  const ours = (options: readonly string[]): Flag[] => options.map((text) => ({ text }));
  if (process.launcher === "java") {
    return [
      ...from(...FIRST),
      ...ours(optionsToAdd(sizing)),
      ...flagsOf(settings.filter(isCommandFlag)),
      ...from(LAST),
    ];
  }
  const configured = configuredOptions(sizing);
  const addsG1 = process.launcher === "scripts" && process.role === "taskmanager" && !atLeast(process.version, 1, 18);
  return [
    ...from(...FIRST, JVM_ARGS),
    ...ours(addsG1 && configured.length === 0 ? ["-XX:+UseG1GC"] : []),
    ...ours(plan?.jvmOptions ?? []),
    ...flagsOf(configured),
    ...from(LAST),
  ];
}

/** The options for all processes, then the role's. A variable that is not empty takes the place of the keys. */
function configuredOptions({ process: { role, version }, settings }: Sizing): Setting[] {
  const filled = (key: string): Setting | undefined => {
    const setting = settingOf(settings, key);
    return setting?.value.trim() ? setting : undefined;
  };
  const layer = (variable: string, scope: string, options: Setting | undefined): (Setting | undefined)[] => {
    const override = filled(envKey(variable));
    return override
      ? [override]
      : [atLeast(version, 1, 19) ? filled(`env.java.default-opts.${scope}`) : undefined, options];
  };
  const all = (atLeast(version, 1, 17) ? filled("env.java.opts.all") : undefined) ?? filled("env.java.opts");
  return [
    ...layer("FLINK_ENV_JAVA_OPTS", "all", all),
    ...layer(`FLINK_ENV_JAVA_OPTS_${role === "taskmanager" ? "TM" : "JM"}`, role, filled(`env.java.opts.${role}`)),
  ].filter((setting) => setting !== undefined);
}
