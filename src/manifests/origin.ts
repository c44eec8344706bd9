/** From a field of a rendered object back to the line of the template, base or patch that wrote it. */
import { getAt, isObject, type JsonObject, type Path } from "../kubernetes/json.js";
import { toPointer } from "../kubernetes/patch.js";
import { countLines } from "./encoding.js";
import { aimsAt, type Patch } from "./kustomization.js";
import { lineOf, type Manifest, type Place, readStream } from "./manifest.js";

export function fromTemplate(manifest: Manifest, chart: string, file: string, template: string): Manifest {
  const line = (path: Path): number => lineInTemplate(template, manifest.object, path);
  return {
    ...manifest,
    file,
    rendered: { from: chart, lineOf: line, placeOf: (path) => ({ file, line: line(path) }) },
  };
}

/** A template does not parse, so the path's keys are looked for one after another, each deeper than the last. */
function lineInTemplate(template: string, object: JsonObject, path: Path): number {
  const lines = template.split("\n");
  const columnOf = (line: string): number => line.search(/[^\s-]|$/);
  const hasKey = (line: string, key: string): boolean => line.replace(/^[\s-]*|["']/g, "").startsWith(`${key}:`);
  let at = Math.max(
    0,
    lines.findIndex((line) => hasKey(line, "kind") && line.trimEnd().replaceAll('"', "").endsWith(` ${object.kind}`)),
  );
  let column = -1;
  for (const key of path.filter((step) => typeof step === "string")) {
    const isContent = (line: string): boolean => /^\s*[^\s#{]/.test(line);
    const end = lines.findIndex((line, index) => index > at && isContent(line) && columnOf(line) <= column);
    const inside = lines.slice(at + 1, end < 0 ? undefined : end);
    const depth = inside.reduce((least, line) => (isContent(line) ? Math.min(least, columnOf(line)) : least), Infinity);
    const found = inside.findIndex((line) => columnOf(line) === depth && hasKey(line, key));
    if (found < 0) break;
    [at, column] = [at + 1 + found, depth];
  }
  return at + 1;
}

interface Parts {
  readonly folder: string;
  /** The kustomization. */
  readonly file: string;
  readonly resources: readonly Manifest[];
  readonly patches: readonly Patch[];
}

export function fromOverlay(manifest: Manifest, overlay: Parts, read: (file: string) => string | undefined): Manifest {
  const { object } = manifest;
  const base = baseOf(object, overlay.resources);
  const file = base?.file ?? overlay.file;
  const line = (path: Path): number => (base ? lineOf(base, samePath(path, object, base.object)) : 1);
  const placeOf = (path: Path): Place => {
    const value = getAt(object, path);
    // The last patch to write a field has the last word. Maps are merged, so no one patch wrote them.
    for (const patch of value === undefined || typeof value === "object" ? [] : overlay.patches.toReversed()) {
      const found = aimsAt(patch, object) && lineInPatch(patch, read(patch.file) ?? "", object, path);
      if (found) return { file: patch.file, line: found };
    }
    return { file, line: line(path) };
  };
  return { ...manifest, file, rendered: { from: overlay.folder, lineOf: line, placeOf } };
}

function nameOf(object: JsonObject): string {
  return String(getAt(object, ["metadata", "name"]));
}

/** The longest name that a prefix and a suffix could have turned into the object's. */
function baseOf(object: JsonObject, resources: readonly Manifest[]): Manifest | undefined {
  return resources
    .filter((each) => each.object.kind === object.kind && nameOf(object).includes(nameOf(each.object)))
    .sort((a, b) => nameOf(b.object).length - nameOf(a.object).length)[0];
}

/** Containers and variables are merged by name, so an item's index differs from one file to the next. */
function samePath(path: Path, from: JsonObject, to: JsonObject): Path {
  const steps: (string | number)[] = [];
  path.forEach((step, depth) => {
    const [item, items] = [getAt(from, path.slice(0, depth + 1)), getAt(to, steps)];
    const isNamed = isObject(item) && item.name !== undefined && Array.isArray(items);
    steps.push(isNamed ? items.findIndex((each) => getAt(each, ["name"]) === item.name) : step);
  });
  return steps;
}

function lineInPatch({ file, content = "" }: Patch, text: string, object: JsonObject, path: Path): number | undefined {
  const value = getAt(object, path);
  if (!content.includes(JSON.stringify(value))) return undefined;
  const merged = readStream(file, text).manifests.find(
    (patch) => getAt(patch.object, samePath(path, object, patch.object)) === value,
  );
  if (merged) return lineOf(merged, samePath(path, object, merged.object));
  // What is left is a JSON patch, or a patch that is written inside the kustomization.
  const pointer = text.indexOf(toPointer(path));
  const isThere = pointer >= 0 || path.every((step) => typeof step === "number" || content.includes(step));
  const offset = isThere ? text.indexOf(String(value).split("\n", 1)[0] ?? "", pointer) : -1;
  return offset < 0 ? undefined : 1 + countLines(text, offset);
}
