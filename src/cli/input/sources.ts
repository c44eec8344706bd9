/** Reads what a command was given: files, folders, and what charts and overlays render to. */
import { resolve } from "node:path";
import type { Decoded } from "../../manifests/encoding.js";
import { mayChange } from "../../manifests/kustomization.js";
import { looksLikeFlink } from "../../manifests/lookalike.js";
import { type InputError, readStream, type Stream } from "../../manifests/manifest.js";
import { isMeantAsManifest, isTemplate, mentionsFlink } from "../../manifests/sniff.js";
import { reasonOf, UsageError } from "../exit.js";
import { FileTooLarge, readFile, readText, STDIN } from "../files.js";
import { type Overlay, Overlays, textOf } from "./overlays.js";
import { type WalkOptions, walk } from "./walk.js";

export interface SourceOptions extends WalkOptions {
  readonly namespace?: string;
  readonly render?: boolean;
  readonly values?: readonly string[];
}

export interface Source extends Stream {
  /** The first line that is not UTF-8. */
  readonly lossyLine?: number;
  /** It was found in a folder, so nobody said that it is a finished manifest. */
  readonly found?: boolean;
}

export interface Sources {
  readonly streams: readonly Source[];
  readonly overlays: Overlays;
  /** About inputs that gave no stream. */
  readonly errors: readonly InputError[];
  /** What was skipped, and how to check it. */
  readonly notes: readonly InputError[];
}

export async function readSources(names: readonly string[], options: SourceOptions): Promise<Sources> {
  const { files, charts, kustomizations, errors, hasFolder } = walk(names, options);
  if (options.values && !(options.render && charts.length > 0))
    throw new UsageError("--values goes with --render, and a folder that holds a Helm chart");
  const overlays = new Overlays(kustomizations);
  errors.push(...overlays.errors.filter(({ file, line }) => !isTemplate(textOf(file) ?? "", line)));
  const isBuilt = (file: string): boolean => !!options.render && overlays.of(file).length > 0;
  const skipped = { errors, notes: [] as InputError[] };
  const streams: Source[] = [];
  for (const { file, named } of files) {
    if (named) streams.push(...(await readNamed(file, errors)));
    else if (!overlays.isPatch(file) && !isBuilt(file)) streams.push(...readFound(file, skipped));
  }
  if (options.render)
    streams.push(...(await (await import("./render.js")).render(charts, overlays.all, options, errors)));
  else skipped.notes.push(...charts.map(chartNote), ...overlayNotes(overlays, streams));
  if (errors.length === 0 && !hasFolder && files.length > 0) requireObjects(streams);
  return { streams, overlays, ...skipped };
}

/** A folder may well hold none. From a file or a pipe, it means that an earlier step went wrong. */
function requireObjects(streams: readonly Stream[]): void {
  if (streams.every(({ manifests, errors }) => manifests.length + errors.length === 0))
    throw new UsageError("the input holds no Kubernetes objects");
}

async function readNamed(file: string, errors: InputError[]): Promise<Source[]> {
  const name = file === STDIN ? "stdin" : file;
  const decoded = await readText(file).catch((error) => void errors.push({ file: name, message: reasonOf(error) }));
  return decoded ? [{ ...readStream(name, decoded.text), lossyLine: decoded.lossyLine }] : [];
}

function readFound(file: string, { errors, notes }: { errors: InputError[]; notes: InputError[] }): Source[] {
  let decoded: Decoded;
  try {
    decoded = readFile(file);
  } catch (error) {
    if (error instanceof FileTooLarge) notes.push({ file, message: `skipped, as ${error.message}` });
    else errors.push({ file, message: reasonOf(error) });
    return [];
  }
  const stream = manifestsIn(file, decoded.text, notes);
  return stream ? [{ lossyLine: decoded.lossyLine, found: true, ...stream }] : [];
}

/** Undefined for a file that is something else: settings, data, or a template. */
function manifestsIn(file: string, text: string, notes: InputError[]): Stream | undefined {
  if (!text.includes("kind")) return undefined;
  const stream = readStream(file, text);
  const [error] = stream.errors;
  if (!error) return stream.manifests.some(({ object }) => object.apiVersion || object.metadata) ? stream : undefined;
  if (!isMeantAsManifest(text)) return undefined;
  if (!isTemplate(text, error.line)) return stream;
  if (mentionsFlink(text)) notes.push({ file, message: "skipped a template; render it, and check the result" });
  return undefined;
}

function chartNote(folder: string): InputError {
  return { file: folder, message: "skipped a Helm chart; to check it, run `flink-memory check --render`" };
}

/** Overlays that do more to Flink than the files that were read show. */
function overlayNotes(overlays: Overlays, streams: readonly Source[]): InputError[] {
  if (overlays.all.length === 0) return [];
  const read = new Map(streams.map(({ file, manifests }) => [resolve(file), manifests]));
  const hidesFlink = ({ files, patches }: Overlay): boolean =>
    [...files].some(([absolute, file]) => {
      const manifests = read.get(absolute) ?? readStream(file, textOf(file) ?? "").manifests;
      const flinks = manifests.filter(({ object }) => looksLikeFlink(object));
      return flinks.some((each) => !read.has(absolute) || patches.some((patch) => mayChange(patch, each)));
    });
  return overlays.all.filter(hidesFlink).map(({ folder }) => ({
    file: folder,
    message: "skipped what Kustomize builds here; to check it, run `flink-memory check --render`",
  }));
}
