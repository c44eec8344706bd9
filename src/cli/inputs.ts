/** The manifests that a command was given, each with its surroundings. */
import type { Context } from "../engine/policy.js";
import { getAt } from "../kubernetes/json.js";
import { MalformedObject } from "../kubernetes/schema.js";
import { ConfigMapIndex } from "../manifests/config-maps.js";
import { LimitRangeIndex } from "../manifests/limit-ranges.js";
import type { Lookalike } from "../manifests/lookalike.js";
import { errorAt, type InputError, type Manifest, scopeOf } from "../manifests/manifest.js";
import { OperatorIndex } from "../manifests/operators.js";
import { isPlaceholder, mentionsFlink } from "../manifests/sniff.js";
import { printable, quote } from "../memory/describe.js";
import { errorsOf } from "../rules/problem.js";
import type { Sizing } from "../rules/sizing.js";
import { isUnreadable, misspeltKind, readWorkload, type Workload } from "../workloads/workload.js";
import { UsageError } from "./exit.js";
import { STDIN } from "./files.js";
import { readSources, type Source, type SourceOptions, type Sources } from "./input/sources.js";
import { readOperatorConfig } from "./operator-config.js";
import { type InputOptions, policyOf } from "./options.js";
import { imagesFor } from "./registries.js";
import type { RegistryOptions } from "./usage/registries.js";

type Use<T> = (workload: Workload, context: Context, manifest: Manifest) => T;
/** `why` is given for an object that cannot be read only because it is not finished. */
type Otherwise<T> = (manifest: Manifest, context: Context, why?: Lookalike) => T[];

export async function loadInputs(
  names: readonly string[],
  options: InputOptions & SourceOptions & RegistryOptions,
): Promise<Inputs> {
  if (names.length === 0 && process.stdin.isTTY)
    throw new UsageError("name a file or a folder, or - for standard input");
  const sources = await readSources(names.length > 0 ? names : [STDIN], options);
  for (const note of sources.notes) console.error(`note: ${describeError(note)}`);
  for (const { file, lossyLine: line } of sources.streams) {
    if (line) console.error(`warning: ${describeError({ file, line, message: "this line is not UTF-8" })}`);
  }
  const operators = await readOperatorConfig(options.operatorConfig);
  const given: Given = {
    policy: policyOf(options),
    namespace: options.namespace ?? "default",
    ...(operators && { operatorConfigurations: () => operators }),
  };
  // Reading the workloads once shows which images they ask for.
  const image = await imagesFor(options, (image) => new Inputs(sources, { ...given, image }).each(() => undefined));
  return new Inputs(sources, { ...given, image });
}

/** What the options decide of every object's context. */
type Given = Pick<Context, "policy" | "namespace"> &
  Partial<Context> & { readonly image?: Awaited<ReturnType<typeof imagesFor>> };

export class Inputs {
  readonly streams: readonly Source[];
  readonly manifests: readonly Manifest[];
  readonly configMaps: ConfigMapIndex;
  /** One for each file. Grows as objects are read. */
  readonly errors: InputError[] = [];
  private readonly firstErrors = new Map<string, { index: number; first: InputError; more: number }>();
  private readonly operators: OperatorIndex;
  private readonly limitRanges: LimitRangeIndex;
  private readonly named: ReadonlySet<string>;

  constructor(
    private readonly sources: Sources,
    private readonly given: Given,
  ) {
    this.streams = sources.streams;
    this.manifests = this.streams.flatMap((stream) => stream.manifests);
    this.named = new Set(this.streams.filter(({ found }) => !found).map(({ file }) => file));
    this.configMaps = new ConfigMapIndex(this.manifests, given.namespace);
    this.limitRanges = new LimitRangeIndex(this.manifests, given.namespace);
    this.operators = new OperatorIndex(this.manifests, this.configMaps, given.namespace);
    for (const { errors } of [sources, ...this.streams, this.configMaps, this.limitRanges]) {
      for (const error of errors) this.addError(error);
    }
  }

  /** The same inputs with other contents, such as after a fix. */
  withStreams(streams: readonly Source[]): Inputs {
    return new Inputs({ ...this.sources, streams }, this.given);
  }

  contextOf(manifest: Manifest): Context {
    const scope = scopeOf(manifest);
    return {
      configMap: (namespace, name) => this.configMaps.find(scope, namespace, name),
      limitRange: (namespace) => this.limitRanges.find(scope, namespace),
      operatorConfigurations: () => this.operators.nearest(scope),
      ...this.given,
    };
  }

  /** Calls `use` for each object that is Flink's, and `otherwise` for the rest. */
  readonly each = <T>(use: Use<T>, otherwise?: Otherwise<T>): T[] =>
    this.manifests.flatMap((manifest) => {
      const context = this.contextOf(manifest);
      try {
        checkKind(manifest);
        const workload = readWorkload(manifest.object, context);
        return workload ? [use(workload, context, manifest)] : (otherwise?.(manifest, context) ?? []);
      } catch (error) {
        const why = this.noteUnreadable(manifest, error);
        return (why && otherwise?.(manifest, context, why)) ?? [];
      }
    });

  /** Adds an error, unless the object is only unfinished. Then it returns why. */
  private noteUnreadable(manifest: Manifest, error: unknown): Lookalike | undefined {
    if (!isUnreadable(error)) throw error;
    // Other people's objects are not ours to find fault with.
    if (!mentionsFlink(manifest.chunk.text)) return undefined;
    const path = error instanceof MalformedObject ? error.path : [];
    const why = path.length > 1 && this.whyUnfinished(manifest, [getAt(manifest.object, path)]);
    if (why) return { message: `it is not checked, as ${error.message}. ${why}`, path };
    this.addError(errorAt(manifest, path, error.message));
    return undefined;
  }

  /** Why a process's errors may be gone by the time that its object is applied, and what to do to find out. */
  excuseFor(manifest: Manifest, sizing: Sizing): string | undefined {
    const values = errorsOf(sizing).map(({ setting }) => setting?.value);
    return this.whyUnfinished(manifest, values, sizing);
  }

  private whyUnfinished(manifest: Manifest, values: readonly unknown[], sizing?: Sizing): string | undefined {
    if (manifest.rendered || this.named.has(manifest.file)) return undefined;
    const overlay = this.sources.overlays.changing(manifest, sizing?.process.role);
    if (overlay) return `Kustomize changes this in ${printable(overlay.folder)}; check what it builds with --render.`;
    const placeholder = values.find(isPlaceholder);
    return placeholder ? `${quote(String(placeholder))} looks like a placeholder; fill it in, then check.` : undefined;
  }

  private addError(error: InputError): void {
    const earlier = this.firstErrors.get(error.file);
    if (!earlier) this.firstErrors.set(error.file, { index: this.errors.push(error) - 1, first: error, more: 0 });
    else {
      const message = `${earlier.first.message} (and ${++earlier.more} more in this file)`;
      this.errors[earlier.index] = { ...earlier.first, message };
    }
  }
}

function checkKind({ object }: Manifest): void {
  const meant = misspeltKind(object);
  if (meant)
    throw new MalformedObject([meant.field], meant.field === "kind" ? `must be written ${meant.kind}` : "is missing");
}

export function describeError({ file, line, message }: InputError): string {
  return printable(`${line === undefined ? file : `${file}:${line}`}: ${message}`);
}

export function printErrors(errors: readonly InputError[]): void {
  for (const error of errors) console.error(`error: ${describeError(error)}`);
}
