/** The ConfigMaps among some manifests, as the surroundings of the others. */
import { dirname } from "node:path";
import { type ConfigMapData, parseConfigMap } from "../kubernetes/config-map.js";
import { equal } from "../kubernetes/json.js";
import { MalformedObject } from "../kubernetes/schema.js";
import { type InputError, lineOf, type Manifest } from "./manifest.js";

/** Null where several that differ have the same claim. */
type Index = Map<string, ConfigMapData | null>;

export class ConfigMapIndex {
  readonly errors: InputError[] = [];
  private readonly index: Index = new Map();

  constructor(manifests: readonly Manifest[], namespace: string) {
    for (const manifest of manifests) {
      if (manifest.object.kind !== "ConfigMap") continue;
      try {
        const { metadata, data } = parseConfigMap(manifest.object);
        this.add(manifest.file, `${metadata?.namespace || namespace}/${metadata?.name}`, data);
      } catch (error) {
        if (!(error instanceof MalformedObject)) throw error;
        this.errors.push({ file: manifest.file, line: lineOf(manifest, error.path), message: error.message });
      }
    }
  }

  /** A folder of examples reuses names, so the nearest one counts: the same file's, then the same folder's. */
  find(file: string, namespace: string, name: string): ConfigMapData | undefined {
    return this.nearest(file, `${namespace}/${name}`) ?? undefined;
  }

  /** Undefined also where namesakes in several files differ. */
  findAnywhere(namespace: string, name: string): ConfigMapData | undefined {
    return this.index.get(`${namespace}/${name}`) ?? undefined;
  }

  private nearest(file: string, id: string): ConfigMapData | null | undefined {
    return scopes(file, id)
      .map((key) => this.index.get(key))
      .find((data) => data !== undefined);
  }

  private add(file: string, id: string, data: ConfigMapData): void {
    scopes(file, id).forEach((key, distance) => {
      const earlier = this.index.get(key);
      // Within a file the later one is applied last, and stands.
      this.index.set(key, distance === 0 || earlier === undefined || equal(earlier, data) ? data : null);
    });
  }
}

function scopes(file: string, id: string): string[] {
  return [`file ${file} ${id}`, `folder ${dirname(file)} ${id}`, id];
}
