/** Options that several commands share, and the parsers of their values. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Role } from "../memory/model.js";
import { type FlinkVersion, parseVersion } from "../memory/version.js";
import { isRule, RULES } from "../rules/catalog.js";
import {
  ASSUMPTIONS,
  DEFAULT_POLICY,
  ENFORCE_MODES,
  HEADROOM_SYNTAX,
  INJECT_LEVELS,
  type Policy,
  parseHeadroom,
} from "../workloads/annotations.js";
import { parseOperatorMemory } from "../workloads/operator/units.js";

export const INPUTS = "files, folders, or - for standard input";

export function valueOption<T>(
  flags: string,
  help: string,
  parse: (text: string) => T | undefined,
  expected: string,
): Option {
  return new Option(flags, help).argParser((text) => {
    const value = parse(text);
    if (value === undefined) throw new InvalidArgumentError(`It must be ${expected}.`);
    return value;
  });
}

export function sizeOption(flags: string, help: string): Option {
  const parse = (text: string): bigint | undefined =>
    /\d$/.test(text) && text !== "0" ? undefined : parseOperatorMemory(text);
  return valueOption(flags, help, parse, "a whole number and a unit, such as 1536m or 2Gi");
}

export function secondsOption(flags: string, help: string, seconds: number): Option {
  const parse = (text: string): number | undefined => (/^\d{1,9}(?:\.\d+)?$/.test(text) ? Number(text) : undefined);
  return valueOption(`${flags} <seconds>`, help, parse, "a number of seconds").default(seconds);
}

export function outputOption(...formats: string[]): Option {
  return new Option("-o, --output <format>", "output format").choices(formats).default(formats[0]);
}

export function headroomOption(): Option {
  return valueOption("--headroom <amount>", "part of the limit to keep outside Flink", parseHeadroom, HEADROOM_SYNTAX);
}

export type PolicyOptions = Partial<Policy> & { readonly officialMirror?: readonly string[] };

function collectMirror(text: string, earlier: readonly string[] = []): string[] {
  if (!/^[\w.-]+(?::\d+)?(?:\/[\w.-]+)*\/?$/.test(text))
    throw new InvalidArgumentError("It must be a registry's host, with or without a path, such as mirror.example/hub.");
  return [...earlier, text.replace(/\/$/, "")];
}

function parseRules(text: string): string[] | undefined {
  const names = text.split(",").filter(Boolean);
  return names.every((name) => isRule(name) && RULES[name] !== "resolver") ? names : undefined;
}

export function withPolicy(command: Command): Command {
  return command
    .addOption(new Option("--inject <level>", "what to inject (default: full)").choices(INJECT_LEVELS))
    .addOption(new Option("--enforce <mode>", "what to do with an error (default: deny)").choices(ENFORCE_MODES))
    .addOption(headroomOption())
    .addOption(
      new Option("--assume <what>", "what to assume of an image that was not read (default: stock)").choices(
        ASSUMPTIONS,
      ),
    )
    .option(
      "--official-mirror <prefix>",
      "a mirror of Docker Hub, whose Flink images are official; may be repeated",
      collectMirror,
    )
    .option("--repair", "apply the least invasive fix and warn, instead of denying")
    .addOption(
      valueOption(
        "--ignore <rules>",
        "rules to silence, with commas",
        parseRules,
        "names from docs/rules.md, other than the resolver's",
      ),
    )
    .option("--no-allow-override", "do not let annotations turn a denial into a warning");
}

export function policyOf(options: PolicyOptions): Policy {
  const { inject, enforce, headroom, repair, ignore, allowOverride, assume } = { ...DEFAULT_POLICY, ...options };
  const officialMirrors = options.officialMirror ?? options.officialMirrors ?? [];
  return { inject, enforce, headroom, repair, ignore, allowOverride, assume, officialMirrors };
}

export interface InputOptions extends PolicyOptions {
  readonly namespace?: string;
  readonly operatorConfig?: string;
}

export function withInputs(command: Command): Command {
  return withPolicy(command)
    .option("-n, --namespace <name>", "the namespace of objects that name none")
    .option("--operator-config <file>", "the Flink operator's ConfigMap, or its configuration file");
}

export interface ConfigurationOptions extends PolicyOptions {
  readonly role?: Role;
  readonly flinkVersion?: FlinkVersion;
  readonly config?: string;
  readonly D?: readonly (readonly [key: string, value: string])[];
}

function collectSetting(text: string, earlier: readonly unknown[] = []): unknown[] {
  const [, key, value] = /^([^=#]+)=(.*)$/s.exec(text) ?? [];
  if (key === undefined) throw new InvalidArgumentError("It must be key=value.");
  return [...earlier, [key, value]];
}

export function withConfiguration(command: Command): Command {
  return command
    .addOption(new Option("--role <role>", "the process (default: taskmanager)").choices(["taskmanager", "jobmanager"]))
    .addOption(
      valueOption(
        "--flink-version <version>",
        "Flink's version (default: the newest)",
        parseVersion,
        "1.10 or later, such as 1.20",
      ),
    )
    .option("--config <file>", "a flink-conf.yaml or config.yaml")
    .option("-D <key=value>", "a setting, over the file's; may be repeated", collectSetting);
}
