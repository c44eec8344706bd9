/** A Flink process described by options instead of a manifest. */
import { basename } from "node:path";
import type { Role } from "../memory/model.js";
import { NEWEST } from "../memory/version.js";
import { LEGACY_FILE, parseEitherSyntax, parseFile, STANDARD_FILE } from "../workloads/config/syntax.js";
import { processOf } from "../workloads/described.js";
import { type FlinkProcess, LIMIT, type Setting, type Source } from "../workloads/process.js";
import { UsageError } from "./exit.js";
import { readOptionFile } from "./files.js";
import type { ConfigurationOptions } from "./options.js";

const DYNAMIC: Source = { kind: "file", name: "the -D options" };

async function fileSettings(file: string): Promise<readonly Setting[]> {
  const [text, name] = [await readOptionFile(file), basename(file)];
  const source: Source = { kind: "file", name };
  const parsed =
    name === LEGACY_FILE || name === STANDARD_FILE ? parseFile(name, text, source) : parseEitherSyntax(text, source);
  if ("error" in parsed) throw new UsageError(`cannot read ${file}: ${parsed.error}`);
  return parsed.settings;
}

export async function describedProcess(options: ConfigurationOptions, role: Role): Promise<FlinkProcess> {
  const file = options.config === undefined ? [] : await fileSettings(options.config);
  const dynamic = (options.D ?? []).map(([key, value]) => ({ key, value, source: DYNAMIC }));
  return processOf(role, options.flinkVersion ?? NEWEST, [...file, ...dynamic]);
}

export function withLimit(process: FlinkProcess, value: string, name: string): FlinkProcess {
  return { ...process, settings: [...process.settings, { key: LIMIT, value, source: { kind: "field", name } }] };
}
