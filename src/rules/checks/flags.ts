/** Naming a JVM flag in a problem, and changing it in a remedy. */
import { printable } from "../../memory/describe.js";
import type { Setting } from "../../workloads/process.js";
import { nameOf } from "../../workloads/settings.js";
import type { Rule } from "../catalog.js";
import { type Flag, optionsOf } from "../jvm-command.js";
import { parseJvmSize, splitFlag } from "../jvm-syntax.js";
import type { Problem, Remedy } from "../problem.js";

export type UsersFlag = Flag & { readonly setting: Setting };
export type SizedFlag = Flag & { readonly bytes: bigint };

export const MAX_HEAP = ["-Xmx", "-XX:MaxHeapSize="];
export const INITIAL_HEAP = ["-Xms", "-XX:InitialHeapSize="];
export const MAX_DIRECT = ["-XX:MaxDirectMemorySize="];
export const MAX_METASPACE = ["-XX:MaxMetaspaceSize="];

export function isUsersFlag<T extends Flag>(flag: T | undefined): flag is T & UsersFlag {
  return flag?.setting !== undefined;
}

/** The flags that set one size, under any of its names. */
export function sizesIn(flags: readonly Flag[], names: readonly string[]): SizedFlag[] {
  return flags.flatMap((flag) => {
    const [name, value] = splitFlag(flag.text);
    const bytes = names.includes(name) ? parseJvmSize(value) : undefined;
    return bytes === undefined ? [] : { ...flag, bytes };
  });
}

/** Of the flags that set one size, the one that the JVM goes by. */
export function lastSize(flags: readonly Flag[], names: readonly string[]): SizedFlag | undefined {
  return flags.length === 0 ? undefined : sizesIn(flags, names).at(-1);
}

export function named({ text, setting }: Flag): string {
  return `${printable(text.slice(0, 60))} ${setting ? `in ${nameOf(setting)}` : "from Flink"}`;
}

/** Takes the flags out and leaves the rest of their settings as they are. */
export function removing(flags: readonly Flag[]): Remedy[] {
  const changes = [...new Set(flags.filter(isUsersFlag).map(({ setting }) => setting))].map((setting) => {
    const unwanted = new Set(flags.filter((flag) => flag.setting === setting).map(({ text }) => text));
    const value = optionsOf(setting)
      .filter((option) => !unwanted.has(option))
      .join(" ")
      .trim();
    return {
      setting,
      value: value || undefined,
      summary: `remove ${printable([...unwanted].join(" ").slice(0, 80))} from ${nameOf(setting)}`,
    };
  });
  return changes.length > 0 ? [{ kind: "drop", changes }] : [];
}

export function replacing(flag: UsersFlag, text: string): Remedy {
  const options = optionsOf(flag.setting).map((option) => (option === flag.text ? text : option));
  const summary = `replace ${named(flag)} with ${printable(text.slice(0, 100))}`;
  return { kind: "respell", changes: [{ setting: flag.setting, value: options.join(" ").trim(), summary }] };
}

export function flagProblem(rule: Rule, culprits: readonly Flag[], describe: () => string): Problem {
  return { rule, setting: culprits.findLast(isUsersFlag)?.setting, describe, remedies: () => removing(culprits) };
}
