/** The kustomizations in the input, followed down to their files. */
import { readFileSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { MalformedObject } from "../../kubernetes/schema.js";
import { SyntaxFault } from "../../manifests/document.js";
import { decode } from "../../manifests/encoding.js";
import {
  KUSTOMIZATION_FILES,
  type Kustomization,
  mayChange,
  type Patch,
  readKustomization,
} from "../../manifests/kustomization.js";
import type { InputError, Manifest } from "../../manifests/manifest.js";
import type { Role } from "../../memory/model.js";

/** A kustomization that no other takes in, and so one that is applied. */
export interface Overlay {
  readonly folder: string;
  /** Its kustomization. */
  readonly file: string;
  /** Its manifests and those of its bases, from the absolute path to the one that the user would write. */
  readonly files: ReadonlyMap<string, string>;
  /** In the order in which they are applied. */
  readonly patches: readonly Patch[];
}

/** Undefined for a folder, a remote base, and whatever else cannot be read. */
export function textOf(file: string): string | undefined {
  try {
    return statSync(file).isFile() ? decode(readFileSync(file)).text : undefined;
  } catch {
    return undefined;
  }
}

export class Overlays {
  readonly all: readonly Overlay[];
  readonly errors: InputError[] = [];
  /** By absolute path. Null for one that is broken. */
  private readonly read = new Map<string, Kustomization | null>();
  private readonly included = new Set<string>();
  private readonly patchFiles = new Set<string>();

  constructor(kustomizations: readonly string[]) {
    const built = kustomizations.map((file) => ({ file, overlay: this.follow(file) }));
    this.all = built
      .filter(({ file }) => !this.included.has(resolve(file)) && this.read.get(resolve(file))?.isComponent === false)
      .map(({ overlay }) => overlay);
  }

  /** A patch looks like a manifest, but holds only part of an object. */
  isPatch(file: string): boolean {
    return this.patchFiles.size > 0 && this.patchFiles.has(resolve(file));
  }

  of(file: string): Overlay[] {
    if (this.all.length === 0) return [];
    const absolute = resolve(file);
    return this.all.filter(({ files }) => files.has(absolute));
  }

  /** An overlay that changes the object, if every one that applies it does. One that does not applies it as written. */
  changing(manifest: Manifest, role?: Role): Overlay | undefined {
    const overlays = manifest.rendered ? [] : this.of(manifest.file);
    const changes = ({ patches }: Overlay): boolean => patches.some((patch) => mayChange(patch, manifest, role));
    return overlays.every(changes) ? overlays[0] : undefined;
  }

  private follow(top: string): Overlay {
    const files = new Map<string, string>();
    const patches: Patch[] = [];
    const seen = new Set<string>();
    const visit = (file: string): void => {
      if (seen.has(resolve(file))) return;
      seen.add(resolve(file));
      const kustomization = this.kustomizationAt(file);
      for (const resource of kustomization?.resources ?? []) {
        const inner = KUSTOMIZATION_FILES.map((name) => join(resource, name)).find(
          (each) => textOf(each) !== undefined,
        );
        if (inner === undefined) files.set(resolve(resource), resource);
        else {
          this.included.add(resolve(inner));
          visit(inner);
        }
      }
      patches.push(...(kustomization?.patches ?? []));
    };
    visit(top);
    for (const { file } of patches) this.patchFiles.add(resolve(file));
    return { folder: dirname(top), file: top, files, patches };
  }

  private kustomizationAt(file: string): Kustomization | null | undefined {
    const id = resolve(file);
    if (this.read.has(id)) return this.read.get(id);
    try {
      this.read.set(id, readKustomization(file, textOf));
    } catch (error) {
      if (!(error instanceof SyntaxFault || error instanceof MalformedObject)) throw error;
      this.read.set(id, null);
      this.errors.push({
        file,
        line: error instanceof SyntaxFault ? error.line + 1 : undefined,
        message: error.message,
      });
    }
    return this.read.get(id);
  }
}
