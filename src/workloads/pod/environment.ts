/** A container's environment, as the kubelet builds it. */

import { variableIn, variablesIn } from "../../kubernetes/config-map.js";
import { removeItems } from "../../kubernetes/edit.js";
import { type Path, under } from "../../kubernetes/json.js";
import { parseQuantity } from "../../kubernetes/quantity.js";
import type { Container, EnvVar } from "../../kubernetes/schema.js";
import { type Setting, TooLarge, UNKNOWN } from "../process.js";
import type { ConfigMapLookup } from "./volumes.js";

export interface Variable {
  /** May hold `UNKNOWN`. */
  readonly value: string;
  /** Its entry in `env`, and the text there before `$(VAR)` was expanded. */
  readonly written?: { readonly path: Path; readonly text: string };
  readonly configMap?: string;
  /** Why the value is unknown. */
  readonly hiddenIn?: string;
  /** It comes from outside the object, or through a script, so may be another when the container restarts. */
  readonly changeable?: boolean;
  /** A shell's own, which the programs that it starts do not get. */
  readonly local?: boolean;
}

/** An `envFrom` source that we cannot list. */
export interface HiddenSource {
  readonly what: string;
  readonly prefix: string;
  readonly isSecret: boolean;
}

/** The work that one pod may still cost: variables can double each other's length, and scripts can loop. */
export interface Budget {
  characters: number;
  steps: number;
  /** How many changeable values have been substituted. */
  changeable: number;
}

export function newBudget(): Budget {
  return { characters: 2 ** 18, steps: 50_000, changeable: 0 };
}

const MOST_SOURCES = 100;
const MOST_FROM_SOURCES = 10_000;
const MOST_IN_SCRIPT = 500;

/** Names that the runtime, a shell, a base image, Kubernetes' service links or other webhooks set. */
const AMBIENT =
  /^(?:HOSTNAME|HOME|PATH|PWD|USER|E?UID|PPID|RANDOM|SECONDS|SHELL|TERM|IFS|LANG\w*|(?:BASH|LC|JAVA|KUBERNETES|AWS|AZURE|BITNAMI|OS|APP|STATEFUN)_?\w*|FLINK_(?!PROPERTIES)\w*|ROLE|MASTER_HOST)$|_SERVICE_|_PORT/;

type Variables = ReadonlyMap<string, Variable>;

const NO_VARIABLES: Variables = new Map();

interface Base {
  readonly container: Variables;
  readonly image: Variables;
  /** The image sets nothing else but ambient names. */
  readonly complete: boolean;
  readonly hidden: readonly HiddenSource[];
  readonly budget: Budget;
}

/** Never changed in place, so that a process keeps what it saw. */
export class Environment {
  constructor(
    private readonly base: Base,
    private readonly script: Variables = NO_VARIABLES,
  ) {}

  get budget(): Budget {
    return this.base.budget;
  }

  get hidden(): readonly HiddenSource[] {
    return this.base.hidden;
  }

  get(name: string): Variable | undefined {
    return this.script.get(name) ?? this.base.container.get(name) ?? this.base.image.get(name);
  }

  names(): string[] {
    return [...new Set([...this.base.image.keys(), ...this.base.container.keys(), ...this.script.keys()])];
  }

  with(name: string, variable: Variable): Environment {
    if (this.script.size >= MOST_IN_SCRIPT) throw new TooLarge(`a script sets more than ${MOST_IN_SCRIPT} variables`);
    return new Environment(this.base, new Map(this.script).set(name, variable));
  }

  /** A variable that was exported before stays so. */
  assign(name: string, value: string, exported: boolean): Environment {
    const earlier = this.get(name);
    const local = !exported && (!earlier || earlier.local);
    return this.with(name, { value, local, changeable: true, hiddenIn: "the container's script" });
  }

  /** What a program that starts now gets. */
  exported(): Environment {
    return this.script.size === 0
      ? this
      : new Environment(this.base, new Map([...this.script].filter(([, { local }]) => !local)));
  }

  /** With what has been set since then unknown. */
  forgetSince(earlier: Environment): Environment {
    if (earlier === this) return this;
    const forgotten = [...this.script].map(([name, variable]): [string, Variable] => [
      name,
      earlier.script.get(name) === variable ? variable : { ...variable, value: UNKNOWN },
    ]);
    return new Environment(this.base, new Map(forgotten));
  }

  /** The source that may set this variable without our knowing. */
  mayHide(name: string): string | undefined {
    return this.get(name) ? undefined : this.hidden.find(({ prefix }) => name.startsWith(prefix))?.what;
  }

  /** Text that is copied into another, while the budget lasts. */
  spend(text: string): string {
    this.budget.characters -= text.length;
    return this.budget.characters < 0 ? UNKNOWN : text;
  }

  /** A value, and whether a changeable variable went into it. */
  track(make: () => string): { value: string; changeable: boolean } {
    const before = this.budget.changeable;
    const value = make();
    return { value, changeable: this.budget.changeable > before };
  }

  /** `expand`, and whether a changeable variable went into the value. */
  expandTracked(text: string): { value: string; changeable: boolean } {
    return text.includes("$") ? this.track(() => this.expand(text)) : { value: text, changeable: false };
  }

  /** The shell's `$NAME`. */
  inShell(name: string): string {
    const variable = this.get(name);
    if (variable) return this.use(variable);
    const mayBeSet = !this.base.complete || this.mayHide(name) !== undefined || AMBIENT.test(name);
    return mayBeSet ? UNKNOWN : "";
  }

  /** Kubernetes' `$(VAR)`, which knows only the container's own variables and leaves any other name as it stands. */
  expand(text: string): string {
    if (!text.includes("$")) return text;
    return text.replace(/\$\$|\$\(([^()]*)\)/g, (match, name?: string) => {
      if (name === undefined) return "$";
      const variable = this.base.container.get(name);
      if (variable) return this.use(variable);
      return /^[\w.-]+$/.test(name) && this.mayHide(name) !== undefined ? UNKNOWN : match;
    });
  }

  /** The image's `envsubst`. A name that the pod does not set may be one of the image's own. */
  envsubst(text: string): string {
    if (!text.includes("$")) return text;
    return text.replace(/\$([a-z_]\w*)|\$\{([a-z_]\w*)\}/gi, (_, bare?: string, braced?: string) => {
      const variable = this.get(bare ?? braced ?? "");
      return variable ? this.use(variable) : UNKNOWN;
    });
  }

  private use(variable: Variable): string {
    if (variable.changeable || variable.configMap !== undefined) this.budget.changeable++;
    return this.spend(variable.value);
  }
}

export function readEnvironment(
  container: Container,
  at: Path,
  lookup: ConfigMapLookup,
  budget = newBudget(),
  image: { readonly variables?: Readonly<Record<string, string>>; readonly home?: string } = {},
): Environment {
  const { variables, hidden } = fromSources(container.envFrom ?? [], lookup);
  const own = new Map<string, Variable>();
  if (image.home) own.set("FLINK_HOME", { value: image.home, changeable: true });
  for (const [name, value] of Object.entries(image.variables ?? {})) own.set(name, { value, changeable: true });
  const environment = new Environment({
    container: variables,
    image: own,
    complete: image.variables !== undefined,
    hidden,
    budget,
  });
  container.env?.forEach((entry, index) => {
    if (entry.valueFrom) variables.set(entry.name ?? "", referenced(entry.valueFrom, container, lookup));
    else {
      const text = entry.value ?? "";
      const { value, changeable } = environment.expandTracked(text);
      variables.set(entry.name ?? "", { written: { path: under(at, "env", index), text }, value, changeable });
    }
  });
  return environment;
}

function fromSources(
  sources: NonNullable<Container["envFrom"]>,
  lookup: ConfigMapLookup,
): { variables: Map<string, Variable>; hidden: HiddenSource[] } {
  if (sources.length > MOST_SOURCES) throw new TooLarge(`a container has more than ${MOST_SOURCES} envFrom sources`);
  const variables = new Map<string, Variable>();
  const hidden: HiddenSource[] = [];
  let count = 0;
  for (const { configMapRef, secretRef, ...source } of sources) {
    const prefix = source.prefix ?? "";
    const configMap = configMapRef?.name ?? "";
    const data = configMapRef ? lookup(configMap) : undefined;
    const what = configMapRef ? `ConfigMap ${configMap}` : `Secret ${secretRef?.name}`;
    if (!data) hidden.push({ prefix, what, isSecret: !configMapRef });
    const entries = variablesIn(data);
    count += entries.length;
    if (count > MOST_FROM_SOURCES) throw new TooLarge("a container gets more than 10,000 variables from envFrom");
    for (const [key, value] of entries) variables.set(prefix + key, { value, configMap });
  }
  return { variables, hidden };
}

function referenced(from: NonNullable<EnvVar["valueFrom"]>, container: Container, lookup: ConfigMapLookup): Variable {
  if (from.secretKeyRef) return { value: UNKNOWN, hiddenIn: `Secret ${from.secretKeyRef.name}` };
  if (from.configMapKeyRef) {
    const configMap = from.configMapKeyRef.name ?? "";
    // Looked up only if something reads it: most variables have nothing to do with memory.
    return {
      get value(): string {
        return variableIn(lookup(configMap), from.configMapKeyRef?.key ?? "") ?? UNKNOWN;
      },
      configMap,
      hiddenIn: `ConfigMap ${configMap}`,
    };
  }
  // A pod can be resized in place.
  return { value: ownMemory(from.resourceFieldRef, container) ?? UNKNOWN, changeable: true };
}

function ownMemory(
  field: NonNullable<EnvVar["valueFrom"]>["resourceFieldRef"],
  container: Container,
): string | undefined {
  const kind = /^(limits|requests)\.memory$/.exec(field?.resource ?? "")?.[1] as "limits" | "requests" | undefined;
  if (!kind || (field?.containerName || container.name) !== container.name) return undefined;
  const bytes = parseQuantity(String(container.resources?.[kind]?.memory));
  const divisor = parseQuantity(String(field?.divisor)) || 1n;
  return bytes === undefined ? undefined : String((bytes + divisor - 1n) / divisor);
}

/** A variable whose whole value is one setting. */
export function variableSetting(
  key: string,
  name: string,
  { value, written, configMap, changeable }: Variable,
): Setting {
  const where = configMap === undefined ? "" : ` in ConfigMap ${configMap}`;
  return {
    key,
    value,
    source: { kind: "variable", name: `the variable ${name}${where}`, configMap, changeable },
    place: written && { path: [...written.path, "value"], drop: removeItems(written.path) },
  };
}
