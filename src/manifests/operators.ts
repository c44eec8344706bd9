/** The Flink operators among some manifests. */
import { dirname } from "node:path";
import { getAt, setAt } from "../kubernetes/json.js";
import { OPERATOR_CONFIG_MAP, OPERATOR_NAME, readOperators, UNREADABLE } from "../workloads/operator/installation.js";
import type { OperatorConfiguration, Surroundings } from "../workloads/process.js";
import { isUnreadable } from "../workloads/workload.js";
import type { ConfigMapIndex } from "./config-maps.js";
import { type Manifest, scopeOf } from "./manifest.js";

export class OperatorIndex {
  private readonly parts: readonly Manifest[];
  private readonly byFile = new Map<string, readonly OperatorConfiguration[]>();

  constructor(
    manifests: readonly Manifest[],
    private readonly configMaps: ConfigMapIndex,
    private readonly namespace: string,
  ) {
    this.parts = manifests.filter(isPartOfOperator);
  }

  /** A folder of examples may hold several, so the nearest count: the same file's, then the same folder's. */
  nearest(file: string): readonly OperatorConfiguration[] {
    if (this.parts.length === 0) return NONE;
    const known = this.byFile.get(file) ?? this.read(this.partsNear(file));
    this.byFile.set(file, known);
    return known;
  }

  private partsNear(file: string): readonly Manifest[] {
    const scopes = [
      this.parts.filter((part) => scopeOf(part) === file),
      this.parts.filter((part) => dirname(scopeOf(part)) === dirname(file)),
    ];
    return scopes.find(({ length }) => length > 0) ?? this.parts;
  }

  private read(parts: readonly Manifest[]): readonly OperatorConfiguration[] {
    const namespaceOf = ({ object }: Manifest): string => String(getAt(object, NAMESPACE) || this.namespace);
    const ofKind = (kind: string): Manifest[] => parts.filter(({ object }) => object.kind === kind);
    const named = ofKind("ConfigMap").map((part) => ({ namespace: namespaceOf(part), name: OPERATOR_CONFIG_MAP }));
    const deployments = ofKind("Deployment").map((part) => setAt(part.object, NAMESPACE, namespaceOf(part)));
    const file = parts[0] ? scopeOf(parts[0]) : "";
    const isSpread = new Set(ofKind("ConfigMap").map((part) => scopeOf(part))).size > 1;
    const find: Surroundings["configMap"] = (space, name) =>
      isSpread ? this.configMaps.findAnywhere(space, name) : this.configMaps.find(file, space, name);
    try {
      return readOperators(named, deployments, find);
    } catch (error) {
      if (isUnreadable(error)) return UNREADABLE;
      throw error;
    }
  }
}

/** Always the same list, so that what is worked out from it is kept from one file to the next. */
const NONE: readonly OperatorConfiguration[] = [];
const NAMESPACE = ["metadata", "namespace"];

function isPartOfOperator({ object, chunk }: Manifest): boolean {
  if (object.kind === "ConfigMap") return getAt(object, ["metadata", "name"]) === OPERATOR_CONFIG_MAP;
  return object.kind === "Deployment" && [OPERATOR_NAME, OPERATOR_CONFIG_MAP].some((name) => chunk.text.includes(name));
}
