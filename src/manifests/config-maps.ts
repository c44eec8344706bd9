/** The ConfigMaps among some manifests, as the surroundings of the others. */
import { dirname } from "node:path";
import { type ConfigMapData, parseConfigMap } from "../kubernetes/config-map.js";
import { equal } from "../kubernetes/json.js";
import { MalformedObject } from "../kubernetes/schema.js";
import { errorAt, type InputError, type Manifest, scopeOf } from "./manifest.js";

/** Where several have the same claim, there is no one `manifest`, and no `data` unless they agree. */
interface Entry {
  readonly data?: ConfigMapData;
  readonly manifest?: Manifest;
}

export class ConfigMapIndex {
  readonly errors: InputError[] = [];
  private readonly index = new Map<string, Entry>();

  constructor(manifests: readonly Manifest[], namespace: string) {
    for (const manifest of manifests) {
      if (manifest.object.kind !== "ConfigMap") continue;
      try {
        const { metadata, data } = parseConfigMap(manifest.object);
        this.add(manifest, `${metadata?.namespace || namespace}/${metadata?.name}`, data);
      } catch (error) {
        if (!(error instanceof MalformedObject)) throw error;
        this.errors.push(errorAt(manifest, error.path, error.message));
      }
    }
  }

  /** A folder of examples reuses names, so the nearest one counts: the same file's, then the same folder's. */
  find(file: string, namespace: string, name: string): ConfigMapData | undefined {
    return this.nearest(file, `${namespace}/${name}`)?.data;
  }

  /** Where the one that `find` returns is written. */
  manifestOf(file: string, namespace: string, name: string): Manifest | undefined {
    return this.nearest(file, `${namespace}/${name}`)?.manifest;
  }

  /** Undefined also where namesakes in several files differ. */
  findAnywhere(namespace: string, name: string): ConfigMapData | undefined {
    return this.index.get(`${namespace}/${name}`)?.data;
  }

  private nearest(file: string, id: string): Entry | undefined {
    return scopes(file, id)
      .map((key) => this.index.get(key))
      .find((entry) => entry !== undefined);
  }

  private add(manifest: Manifest, id: string, data: ConfigMapData): void {
    // What one chart or overlay renders serves no other.
    const keys = scopes(scopeOf(manifest), id).slice(0, manifest.rendered ? 1 : undefined);
    keys.forEach((key, distance) => {
      const earlier = this.index.get(key);
      // Within a file the later one is applied last, and stands.
      if (distance === 0 || !earlier) this.index.set(key, { data, manifest });
      else this.index.set(key, equal(earlier.data, data) ? { data } : {});
    });
  }
}

function scopes(file: string, id: string): string[] {
  return [`file ${file} ${id}`, `folder ${dirname(file)} ${id}`, id];
}
