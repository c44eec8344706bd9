/** The files, Helm charts and kustomizations that some inputs stand for. */
import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, join, resolve, sep } from "node:path";
import { KUSTOMIZATION_FILES } from "../../manifests/kustomization.js";
import type { InputError } from "../../manifests/manifest.js";
import { reasonOf } from "../exit.js";
import { STDIN } from "../files.js";
import { type Excludes, excludesFor, GitIgnore } from "./ignore.js";

export interface WalkOptions {
  readonly exclude?: readonly string[];
  /** True unless turned off. */
  readonly gitignore?: boolean;
}

export interface Listing {
  /** Each file once, with a folder's in order of name. `named`: it was on the command line. */
  readonly files: { readonly file: string; named: boolean }[];
  /** The folders of Helm charts. */
  readonly charts: string[];
  readonly kustomizations: string[];
  readonly errors: InputError[];
  hasFolder: boolean;
}

const MANIFEST_NAME = /\.(?:ya?ml|json)$/i;
const PART_OF_CHART = /^(?:templates|charts|crds|ci|files|Chart\.yaml|.*values.*\.(?:ya?ml|json))$/;

/** One place under three names: as the user would write it, from the root, and with links followed. */
interface Location {
  readonly path: string;
  readonly absolute: string;
  readonly real: string;
}

export function walk(inputs: readonly string[], options: WalkOptions): Listing {
  const walker = new Walker(options);
  for (const input of new Set(inputs)) walker.addInput(input);
  return walker.listing;
}

class Walker {
  readonly listing: Listing = { files: [], charts: [], kustomizations: [], errors: [], hasFolder: false };
  private readonly files = new Map<string, Listing["files"][number]>();
  private readonly folders = new Set<string>();

  constructor(private readonly options: WalkOptions) {}

  addInput(path: string): void {
    if (path === STDIN) {
      this.addFile(path, path, true);
      return;
    }
    try {
      const [stat, absolute] = [statSync(path), resolve(path)];
      const excludes = excludesFor(this.options.exclude ?? [], absolute);
      this.listing.hasFolder ||= stat.isDirectory();
      if (excludes(absolute, stat.isDirectory())) return;
      // A pipe has no real path.
      const real = stat.isFIFO() ? path : realpathSync(path);
      const ignored = this.options.gitignore === false || !stat.isDirectory() ? undefined : GitIgnore.above(absolute);
      if (!stat.isDirectory()) this.addFile(path, real, true);
      else if (isTemplatesOfChart(absolute)) this.listing.charts.push(join(path, ".."));
      else this.addFolder({ path, absolute, real }, excludes, ignored);
    } catch (error) {
      this.listing.errors.push({ file: path, message: reasonOf(error) });
    }
  }

  private addFile(file: string, real: string, named: boolean): void {
    const earlier = this.files.get(real);
    if (earlier) earlier.named ||= named;
    else {
      const entry = { file, named };
      this.files.set(real, entry);
      this.listing.files.push(entry);
    }
  }

  private addFolder(folder: Location, excludes: Excludes, outer: GitIgnore | undefined): void {
    if (this.folders.has(folder.real)) return;
    this.folders.add(folder.real);
    const entries = readdirSync(folder.path, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
    const has = (name: string): boolean => entries.some((entry) => entry.name === name);
    const ignored = has(".gitignore") ? outer?.inside(folder.absolute) : outer;
    const isChart = has("Chart.yaml");
    if (isChart) this.listing.charts.push(join(folder.path));
    for (const entry of entries) {
      const { name } = entry;
      if (name.startsWith(".") || name === "node_modules" || (isChart && PART_OF_CHART.test(name))) continue;
      try {
        this.addEntry(folder, entry, excludes, ignored);
      } catch (error) {
        // A link to nowhere holds no manifest.
        if (!["ENOENT", "ELOOP"].includes((error as NodeJS.ErrnoException).code ?? ""))
          this.listing.errors.push({ file: join(folder.path, name), message: reasonOf(error) });
      }
    }
  }

  private addEntry(folder: Location, entry: Dirent, excludes: Excludes, ignored: GitIgnore | undefined): void {
    const { name } = entry;
    const isKustomization = KUSTOMIZATION_FILES.includes(name);
    const wanted = isKustomization || MANIFEST_NAME.test(name);
    if (entry.isFile() && !wanted) return;
    const absolute = within(folder.absolute, name);
    const type = entry.isSymbolicLink() ? statSync(absolute) : entry;
    if (excludes(absolute, type.isDirectory()) || ignored?.has(absolute, type.isDirectory())) return;
    const path = join(folder.path, name);
    const real = entry.isSymbolicLink() ? realpathSync(path) : within(folder.real, name);
    if (type.isDirectory()) this.addFolder({ path, absolute, real }, excludes, ignored);
    else if (type.isFile() && isKustomization) this.listing.kustomizations.push(path);
    else if (type.isFile() && wanted) this.addFile(path, real, false);
  }
}

function isTemplatesOfChart(folder: string): boolean {
  return basename(folder) === "templates" && existsSync(join(folder, "..", "Chart.yaml"));
}

/** `join`, without the cost of normalizing a path that is normal already. */
function within(folder: string, name: string): string {
  return folder.endsWith(sep) ? folder + name : folder + sep + name;
}
