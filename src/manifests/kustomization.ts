/** What a kustomization takes in and what it changes, as far as that shows without building it. */
import { dirname, isAbsolute, join } from "node:path";
import * as z from "zod/mini";
import { getAt, isObject } from "../kubernetes/json.js";
import { list, map, parser, text } from "../kubernetes/schema.js";
import type { Role } from "../memory/model.js";
import { parseDocument, splitStream } from "./document.js";
import type { Manifest } from "./manifest.js";

export const KUSTOMIZATION_FILES: readonly string[] = ["kustomization.yaml", "kustomization.yml", "Kustomization"];

/** A patch, a replacement, a generator or a transformer. */
export interface Patch {
  /** What is left out may be anything. */
  readonly kind?: string;
  readonly name?: string;
  /** What it writes, as text. Undefined where that is not known. */
  readonly content?: string;
  /** The file that holds it. */
  readonly file: string;
}

export interface Kustomization {
  /** A component is never built alone. */
  readonly isComponent: boolean;
  /** Files, folders and remote bases. */
  readonly resources: readonly string[];
  readonly patches: readonly Patch[];
}

const Target = map({ kind: text, name: text });
const Entry = z.union([z.string(), z.object({ path: text, patch: text, target: Target })]);
const Replacement = z.object({ targets: list(z.object({ select: Target, fieldPaths: list(z.string()) })) });
const paths = list(z.string());
const parse = parser(
  z.object({
    kind: text,
    resources: paths,
    bases: paths,
    components: paths,
    transformers: paths,
    generators: paths,
    patches: list(Entry),
    patchesStrategicMerge: list(Entry),
    patchesJson6902: list(Entry),
    replacements: list(Replacement),
    configMapGenerator: list(z.object({ name: text })),
  }),
);

/** `read` gives a file's text, if it has any. Throws `SyntaxFault` and `MalformedObject`. */
export function readKustomization(file: string, read: (file: string) => string | undefined): Kustomization {
  const [document = {}] = documentsIn(read(file) ?? "");
  const fields = parse(document, []);
  const locate = (path: string): string => (isAbsolute(path) ? path : join(dirname(file), path));
  const entries = [fields.patches, fields.patchesStrategicMerge, fields.patchesJson6902].flatMap((each) => each ?? []);
  const patches = entries.flatMap((entry) => {
    const { path, patch, target } = typeof entry === "string" ? fromString(entry) : entry;
    return path ? patchesIn(read(locate(path)), locate(path), target) : patchesIn(patch ?? "", file, target);
  });
  const replacements = (fields.replacements ?? []).flatMap(
    ({ targets }) =>
      targets?.map(({ select, fieldPaths }) => ({ ...targetOf(select), content: String(fieldPaths), file })) ?? {
        file,
      },
  );
  const generated = (fields.configMapGenerator ?? []).map(({ name }) => ({
    ...targetOf({ kind: "ConfigMap", name }),
    file,
  }));
  const plugins = [fields.transformers, fields.generators].flatMap((each) => each ?? []);
  return {
    isComponent: fields.kind === "Component",
    resources: [fields.resources, fields.bases, fields.components].flatMap((each) => each ?? []).map(locate),
    patches: [...patches, ...replacements, ...generated, ...plugins.map((path) => ({ file: locate(path) }))],
  };
}

function fromString(entry: string): Exclude<z.infer<typeof Entry>, string> {
  return /\n|: /.test(entry) ? { patch: entry } : { path: entry };
}

function targetOf(target: z.infer<typeof Target>): Pick<Patch, "kind" | "name"> {
  return { kind: target?.kind ?? undefined, name: target?.name ?? undefined };
}

function documentsIn(source: string): unknown[] {
  return splitStream(source).flatMap((chunk) => [parseDocument(chunk.text).root?.value].filter(Boolean));
}

function patchesIn(source: string | undefined, file: string, target: z.infer<typeof Target>): Patch[] {
  try {
    if (source !== undefined) return documentsIn(source).map((document) => patchOf(document, file, target));
  } catch {
    // A patch that cannot be read may change anything in its target.
  }
  return [{ ...targetOf(target), file }];
}

function patchOf(document: unknown, file: string, target: z.infer<typeof Target>): Patch {
  if (!isObject(document)) return { ...targetOf(target), content: JSON.stringify(document), file };
  const { apiVersion: _, kind, metadata, ...body } = document;
  const own = { kind: String(kind), name: String(getAt(metadata, ["name"])) };
  return { ...targetOf(target ?? own), content: JSON.stringify([getAt(metadata, ["annotations"]), body]), file };
}

const BEARS_ON_MEMORY =
  /memory|heap|resource|\benv|args|command|volume|conf|flink_?(?:Version|Properties)|image|\$patch|"op":"remove"/i;

/** Whether a patch may change the memory of an object's processes, or of the one in a role. */
export function mayChange(patch: Patch, { object, chunk }: Manifest, role?: Role): boolean {
  const { kind, name, content } = patch;
  // A patch replaces a ConfigMap's file whole, so what it leaves out matters too.
  if (kind === "ConfigMap") return !name || chunk.text.includes(name) || isPattern(name);
  if (!aimsAt(patch, object)) return false;
  if (content === undefined) return true;
  const names = (word: string): boolean => content.toLowerCase().includes(word);
  const isForOtherRole =
    role !== undefined &&
    object.kind === "FlinkDeployment" &&
    names(role === "jobmanager" ? "taskmanager" : "jobmanager") &&
    ![role, "podtemplate", "flinkversion", "flink-memory", "$patch", '"op"'].some(names);
  return BEARS_ON_MEMORY.test(content) && !isForOtherRole;
}

/** Prefixes and suffixes may have been added to the name on either side. */
export function aimsAt({ kind, name }: Patch, object: Manifest["object"]): boolean {
  const own = String(getAt(object, ["metadata", "name"]));
  return (
    (!kind || kind === object.kind || isPattern(kind)) &&
    (!name || name.includes(own) || own.includes(name) || isPattern(name))
  );
}

function isPattern(selector: string): boolean {
  return /[^\w.-]/.test(selector);
}
