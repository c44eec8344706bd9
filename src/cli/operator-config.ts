/** `--operator-config`: the operator's manifests, its ConfigMap under any name, or its configuration file. */
import { basename } from "node:path";
import { fileIn, parseConfigMap } from "../kubernetes/config-map.js";
import { ConfigMapIndex } from "../manifests/config-maps.js";
import { type Manifest, readStream } from "../manifests/manifest.js";
import { OperatorIndex } from "../manifests/operators.js";
import { LEGACY_FILE, parseFile, STANDARD_FILE } from "../workloads/config/syntax.js";
import { configurationsIn, DEFAULTS_SOURCE } from "../workloads/operator/installation.js";
import type { OperatorConfiguration } from "../workloads/process.js";
import { UsageError } from "./exit.js";
import { readOptionFile } from "./files.js";

export async function readOperatorConfig(
  file: string | undefined,
): Promise<readonly OperatorConfiguration[] | undefined> {
  if (file === undefined) return undefined;
  const text = await readOptionFile(file);
  const { manifests } = readStream(file, text);
  const found = manifests.length > 0 ? fromManifests(file, manifests) : fromFile(file, text);
  // The user chose this operator, whichever namespaces it says that it watches.
  return found.map(({ settings }) => ({ settings }));
}

function fromManifests(file: string, manifests: readonly Manifest[]): readonly OperatorConfiguration[] {
  const index = new ConfigMapIndex(manifests, "default");
  const [error] = index.errors;
  if (error) throw new UsageError(`cannot read ${file}: ${error.message}`);
  const operators = new OperatorIndex(manifests, index, "default").nearest(file);
  if (operators.length > 0) return operators;
  const data = manifests
    .flatMap(({ object }) => (object.kind === "ConfigMap" ? [parseConfigMap(object).data] : []))
    .find((each) => (fileIn(each, LEGACY_FILE) ?? fileIn(each, STANDARD_FILE)) !== undefined);
  if (!data) throw new UsageError(`${file} holds no ConfigMap with a ${LEGACY_FILE} or ${STANDARD_FILE}`);
  return configurationsIn(data);
}

function fromFile(file: string, text: string): readonly OperatorConfiguration[] {
  const parsed = parseFile(STANDARD_FILE, text, DEFAULTS_SOURCE);
  if ("error" in parsed && basename(file) === STANDARD_FILE)
    throw new UsageError(`cannot read ${file}: ${parsed.error}`);
  return configurationsIn({
    ["error" in parsed || basename(file) === LEGACY_FILE ? LEGACY_FILE : STANDARD_FILE]: text,
  });
}
