/** What a walk leaves out: the patterns of `.gitignore` files, and those of `--exclude`. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, isAbsolute, join, parse, relative, resolve, sep } from "node:path";
import ignore, { type Ignore } from "ignore";
import { decode } from "../../manifests/encoding.js";

/** Patterns, and the absolute path of the folder that they are relative to. */
interface Layer {
  readonly folder: string;
  readonly patterns: Ignore;
}

function layerOf(folder: string, patterns: string | readonly string[]): Layer {
  return { folder, patterns: ignore({ ignorecase: false, allowRelativePaths: true }).add(patterns) };
}

/** Undefined where no pattern speaks of the path. */
function ignores({ folder, patterns }: Layer, path: string, isFolder: boolean): boolean | undefined {
  const prefix = folder.endsWith(sep) ? folder : folder + sep;
  if (!path.startsWith(prefix)) return undefined;
  const { ignored, unignored } = patterns.test(path.slice(prefix.length).replaceAll(sep, "/") + (isFolder ? "/" : ""));
  return ignored || (unignored ? false : undefined);
}

function readLayer(folder: string, name: string): Layer[] {
  try {
    return [layerOf(folder, decode(readFileSync(join(folder, name))).text)];
  } catch {
    // Git, too, goes on without a file that is missing or unreadable.
    return [];
  }
}

export class GitIgnore {
  /** The innermost comes first, and wins. */
  private constructor(private readonly layers: readonly Layer[]) {}

  /** The patterns that reach a folder from the repository around it, less any that would hide the whole folder. */
  static above(folder: string): GitIgnore {
    const layers: Layer[] = [];
    let at = folder;
    while (!existsSync(join(at, ".git"))) {
      if (dirname(at) === at) return new GitIgnore([]);
      at = dirname(at);
      layers.push(...readLayer(at, ".gitignore"));
    }
    layers.push(...readLayer(at, ".git/info/exclude"));
    return new GitIgnore(layers.filter((layer) => !ignores(layer, join(folder, "any file"), false)));
  }

  /** With the patterns of a folder's own `.gitignore`. */
  inside(folder: string): GitIgnore {
    return new GitIgnore([...readLayer(folder, ".gitignore"), ...this.layers]);
  }

  has(path: string, isFolder: boolean): boolean {
    for (const layer of this.layers) {
      const verdict = ignores(layer, path, isFolder);
      if (verdict !== undefined) return verdict;
    }
    return false;
  }
}

export type Excludes = (path: string, isFolder: boolean) => boolean;

/** A glob counts from the working folder and from the input, since users write both. All paths are absolute. */
export function excludesFor(globs: readonly string[], input: string): Excludes {
  if (globs.length === 0) return () => false;
  const { root } = parse(input);
  const anchored = (glob: string): string => `/${relative(root, resolve(glob)).replaceAll(sep, "/")}`;
  const local = globs.map((glob) => glob.replace(/^\.\//, "/"));
  const layers = [
    layerOf(resolve(), local),
    layerOf(input, local),
    layerOf(root, globs.filter((glob) => isAbsolute(glob) || glob.startsWith("../")).map(anchored)),
  ];
  // A file that is named from outside the working folder is still matched by its name.
  const byName = layerOf(dirname(input), local);
  return (path, isFolder) =>
    layers.some((layer) => ignores(layer, path, isFolder)) || (path === input && !!ignores(byName, path, isFolder));
}
