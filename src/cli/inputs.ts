/** The manifests that a command was given, each with its surroundings. */

import type { Context } from "../engine/policy.js";
import { MalformedObject } from "../kubernetes/schema.js";
import { ConfigMapIndex } from "../manifests/config-maps.js";
import { type InputError, lineOf, type Manifest, readStream, type Stream } from "../manifests/manifest.js";
import { OperatorIndex } from "../manifests/operators.js";
import { printable } from "../memory/describe.js";
import { isUnreadable, misspeltKind, readWorkload, type Workload } from "../workloads/workload.js";
import { reasonOf, UsageError } from "./exit.js";
import { listFiles, readText, STDIN } from "./files.js";
import { readOperatorConfig } from "./operator-config.js";
import { type InputOptions, policyOf } from "./options.js";

export interface Inputs {
  readonly streams: readonly (Stream & { readonly lossyLine?: number })[];
  /** Grows as objects are read. */
  readonly errors: InputError[];
  /** Calls `use` for each object that is Flink's. */
  each<T>(use: (workload: Workload, context: Context, manifest: Manifest) => T): T[];
}

export async function loadInputs(names: readonly string[], options: InputOptions): Promise<Inputs> {
  if (names.length === 0 && process.stdin.isTTY)
    throw new UsageError("name a file or a folder, or - for standard input");
  const errors: InputError[] = [];
  const streams: Inputs["streams"][number][] = [];
  for (const file of listFiles(names.length > 0 ? names : [STDIN], errors)) {
    const name = file === STDIN ? "stdin" : file;
    const decoded = await readText(file).catch((error) => void errors.push({ file: name, message: reasonOf(error) }));
    if (decoded) streams.push({ ...readStream(name, decoded.text), lossyLine: decoded.lossyLine });
  }
  for (const { file, lossyLine: line } of streams) {
    if (line) console.error(`warning: ${describeError({ file, line, message: "this line is not UTF-8" })}`);
  }
  const manifests = streams.flatMap((stream) => stream.manifests);
  const namespace = options.namespace ?? "default";
  const configMaps = new ConfigMapIndex(manifests, namespace);
  errors.push(...streams.flatMap((stream) => stream.errors), ...configMaps.errors);
  if (manifests.length === 0 && errors.length === 0) throw new UsageError("the input holds no Kubernetes objects");

  const policy = policyOf(options);
  const operators = new OperatorIndex(manifests, configMaps, namespace);
  const given = await readOperatorConfig(options.operatorConfig);
  const contextOf = ({ file }: Manifest): Context => ({
    policy,
    namespace,
    configMap: (space, name) => configMaps.find(file, space, name),
    operatorConfigurations: () => given ?? operators.nearest(file),
  });
  const each: Inputs["each"] = (use) =>
    manifests.flatMap((manifest) => {
      try {
        checkKind(manifest);
        const context = contextOf(manifest);
        const workload = readWorkload(manifest.object, context);
        return workload ? [use(workload, context, manifest)] : [];
      } catch (error) {
        errors.push(...objectError(manifest, error));
        return [];
      }
    });
  return { streams, errors, each };
}

function checkKind({ object }: Manifest): void {
  const meant = misspeltKind(object);
  if (meant)
    throw new MalformedObject([meant.field], meant.field === "kind" ? `must be written ${meant.kind}` : "is missing");
}

function objectError(manifest: Manifest, error: unknown): InputError[] {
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

export function describeError({ file, line, message }: InputError): string {
  return printable(`${line === undefined ? file : `${file}:${line}`}: ${message}`);
}

export function printErrors(errors: readonly InputError[]): void {
  for (const error of errors) console.error(`error: ${describeError(error)}`);
}
