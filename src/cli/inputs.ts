/** The manifests that a command was given, each with its surroundings. */

import { basename } from "node:path";
import type { Context } from "../engine/context.js";
import { isUnreadable, type Reading, read } from "../engine/reading.js";
import { type ConfigMapData, MalformedObject } from "../kubernetes/schema.js";
import { ConfigMapIndex } from "../manifests/config-maps.js";
import { type InputFault, lineOf, type Manifest, readStream, type Stream } from "../manifests/manifest.js";
import { printable } from "../memory/describe.js";
import { LEGACY_FILE, parseFile, STANDARD_FILE } from "../workloads/config/syntax.js";
import { misspeltKind } from "../workloads/workload.js";
import { reasonOf, UsageError } from "./exit.js";
import { listFiles, readOptionFile, readText, STDIN } from "./files.js";
import { type InputOptions, policyOf } from "./options.js";

export interface Inputs {
  readonly streams: readonly (Stream & { readonly lossyLine?: number })[];
  /** Grows as objects are read. */
  readonly faults: InputFault[];
  /** Calls `use` for each object that is Flink's. */
  each<T>(use: (reading: Reading, context: Context, manifest: Manifest) => T): T[];
}

export async function loadInputs(names: readonly string[], options: InputOptions): Promise<Inputs> {
  if (names.length === 0 && process.stdin.isTTY)
    throw new UsageError("name a file or a folder, or - for standard input");
  const faults: InputFault[] = [];
  const streams: Inputs["streams"][number][] = [];
  for (const file of listFiles(names.length > 0 ? names : [STDIN], faults)) {
    const name = file === STDIN ? "stdin" : file;
    const decoded = await readText(file).catch((error) => void faults.push({ file: name, message: reasonOf(error) }));
    if (decoded) streams.push({ ...readStream(name, decoded.text), lossyLine: decoded.lossyLine });
  }
  for (const { file, lossyLine: line } of streams) {
    if (line) console.error(`warning: ${describeFault({ file, line, message: "this line is not UTF-8" })}`);
  }
  const manifests = streams.flatMap((stream) => stream.manifests);
  const namespace = options.namespace ?? "default";
  const configMaps = new ConfigMapIndex(manifests, namespace);
  faults.push(...streams.flatMap((stream) => stream.faults), ...configMaps.faults);
  if (manifests.length === 0 && faults.length === 0) throw new UsageError("the input holds no Kubernetes objects");

  const policy = policyOf(options);
  const operatorConfig = await readOperatorConfig(options.operatorConfig);
  const contextOf = ({ file }: Manifest): Context => ({
    policy,
    namespace,
    configMap: (space, name) => configMaps.find(file, space, name),
    operatorConfig: () => operatorConfig ?? configMaps.operatorConfig(file),
  });
  const each: Inputs["each"] = (use) =>
    manifests.flatMap((manifest) => {
      try {
        checkKind(manifest);
        const context = contextOf(manifest);
        const reading = read(manifest.object, context);
        return reading ? [use(reading, context, manifest)] : [];
      } catch (error) {
        faults.push(...objectFault(manifest, error));
        return [];
      }
    });
  return { streams, faults, each };
}

function checkKind({ object }: Manifest): void {
  const meant = misspeltKind(object);
  if (meant)
    throw new MalformedObject([meant.field], meant.field === "kind" ? `must be written ${meant.kind}` : "is missing");
}

function objectFault(manifest: Manifest, error: unknown): InputFault[] {
  if (!isUnreadable(error)) throw error;
  // Other people's objects are not ours to find fault with.
  if (!/flink|statefun|(?:task|job)manager/i.test(manifest.chunk.text)) return [];
  return [
    {
      file: manifest.file,
      line: lineOf(manifest, error instanceof MalformedObject ? error.path : []),
      message: error.message,
    },
  ];
}

export async function readOperatorConfig(file: string | undefined): Promise<ConfigMapData | undefined> {
  if (file === undefined) return undefined;
  const text = await readOptionFile(file);
  const { manifests } = readStream(file, text);
  if (manifests.length > 0) {
    const index = new ConfigMapIndex(manifests, "default");
    const data = index.withFile([LEGACY_FILE, STANDARD_FILE]);
    if (!data) throw new UsageError(`${file} holds no ConfigMap with a ${LEGACY_FILE} or ${STANDARD_FILE}`);
    return data;
  }
  const parsed = parseFile(STANDARD_FILE, text, { kind: "defaults" });
  if ("error" in parsed && basename(file) === STANDARD_FILE)
    throw new UsageError(`cannot read ${file}: ${parsed.error}`);
  return { ["error" in parsed || basename(file) === LEGACY_FILE ? LEGACY_FILE : STANDARD_FILE]: text };
}

export function describeFault({ file, line, message }: InputFault): string {
  return printable(`${line === undefined ? file : `${file}:${line}`}: ${message}`);
}

export function printFaults(faults: readonly InputFault[]): void {
  for (const fault of faults) console.error(`error: ${describeFault(fault)}`);
}
