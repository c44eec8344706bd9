/** The LimitRanges among some manifests, as the surroundings of the others. */
import { dirname } from "node:path";
import { equal, getAt } from "../kubernetes/json.js";
import { type LimitRange, readLimitRange } from "../kubernetes/limit-range.js";
import { MalformedObject } from "../kubernetes/schema.js";
import { errorAt, type InputError, type Manifest, scopeOf } from "./manifest.js";

export class LimitRangeIndex {
  readonly errors: InputError[] = [];
  private readonly byNamespace = new Map<string, Manifest[]>();

  constructor(manifests: readonly Manifest[], namespace: string) {
    for (const manifest of manifests) {
      if (manifest.object.kind !== "LimitRange") continue;
      try {
        readLimitRange([manifest.object]);
        const space = String(getAt(manifest.object, ["metadata", "namespace"]) || namespace);
        this.byNamespace.set(space, [...(this.byNamespace.get(space) ?? []), manifest]);
      } catch (error) {
        if (!(error instanceof MalformedObject)) throw error;
        this.errors.push(errorAt(manifest, error.path, error.message));
      }
    }
  }

  /** Those of the same folder all apply. Farther ones may be another environment's, so count only if they agree. */
  find(scope: string, namespace: string): LimitRange | undefined {
    const manifests = this.byNamespace.get(namespace);
    if (!manifests) return undefined;
    const byFolder = new Map<string, Map<unknown, Manifest["object"]>>();
    for (const manifest of manifests) {
      // What one chart or overlay renders is not applied with another's.
      if (manifest.rendered && scopeOf(manifest) !== scope) continue;
      const folder = dirname(scopeOf(manifest));
      const named = byFolder.get(folder) ?? new Map<unknown, Manifest["object"]>();
      const name = getAt(manifest.object, ["metadata", "name"]);
      if (scopeOf(manifest) === scope || !named.has(name)) named.set(name, manifest.object);
      byFolder.set(folder, named);
    }
    const own = byFolder.get(dirname(scope));
    const ranges = (own ? [own] : [...byFolder.values()]).map((named) => readLimitRange([...named.values()]));
    return ranges.every((range) => equal(range, ranges[0])) ? ranges[0] : undefined;
  }
}
