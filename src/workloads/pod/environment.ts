/** A container's environment, as the kubelet builds it. */

import { variableIn, variablesIn } from "../../kubernetes/config-map.js";
import { removeItems } from "../../kubernetes/edit.js";
import type { Path } from "../../kubernetes/json.js";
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
}

/** An `envFrom` source that we cannot list. */
interface HiddenSource {
  readonly what: string;
  readonly prefix: string;
}

/** Variables can double each other's length. Linux starts no process whose arguments come near this in all. */
const MOST_EXPANDED = 2 ** 20;

const MOST_SOURCES = 100;

export class Environment {
  constructor(
    private readonly variables = new Map<string, Variable>(),
    private readonly hidden: readonly HiddenSource[] = [],
    private readonly budget = { characters: MOST_EXPANDED },
    private readonly outer?: Environment,
  ) {}

  get(name: string): Variable | undefined {
    return this.variables.get(name) ?? this.outer?.get(name);
  }

  set(name: string, variable: Variable): void {
    this.variables.set(name, variable);
  }

  names(): string[] {
    return [...new Set([...(this.outer?.names() ?? []), ...this.variables.keys()])];
  }

  /** A shell's or a command's own variables, over these. */
  inner(): Environment {
    return new Environment(new Map(), this.hidden, this.budget, this);
  }

  /** As it is now, whatever a script sets later. The container's own variables never change, so are not copied. */
  snapshot(): Environment {
    return this.outer
      ? new Environment(new Map(this.variables), this.hidden, this.budget, this.outer.snapshot())
      : this;
  }

  /** The source that may set this variable without our knowing. */
  mayHide(name: string): string | undefined {
    return this.get(name) ? undefined : this.hidden.find(({ prefix }) => name.startsWith(prefix))?.what;
  }

  /** A variable's value for use inside another. */
  substitute(name: string): string | undefined {
    const value = this.get(name)?.value;
    if (value === undefined) return this.mayHide(name) === undefined ? undefined : UNKNOWN;
    this.budget.characters -= value.length;
    return this.budget.characters < 0 ? UNKNOWN : value;
  }

  /** Kubernetes' `$(VAR)`, which leaves an undefined name as it stands. */
  expand(text: string): string {
    if (!text.includes("$")) return text;
    return text.replace(/\$\$|\$\(([^()]*)\)/g, (match, name?: string) =>
      name === undefined ? "$" : (this.substitute(name) ?? match),
    );
  }

  /** The image's `envsubst`. A name that the pod does not set may be one of the image's own. */
  envsubst(text: string): string {
    if (!text.includes("$")) return text;
    return text.replace(/\$([a-z_]\w*)|\$\{([a-z_]\w*)\}/gi, (_, bare?: string, braced?: string) => {
      return this.substitute(bare ?? braced ?? "") ?? UNKNOWN;
    });
  }
}

export function readEnvironment(container: Container, at: Path, lookup: ConfigMapLookup): Environment {
  const environment = fromSources(container.envFrom ?? [], lookup);
  container.env?.forEach((entry, index) => {
    const text = entry.value ?? "";
    const variable = entry.valueFrom
      ? referenced(entry.valueFrom, container, lookup)
      : { value: environment.expand(text), written: { path: [...at, "env", index], text } };
    environment.set(entry.name ?? "", variable);
  });
  return environment;
}

function fromSources(sources: NonNullable<Container["envFrom"]>, lookup: ConfigMapLookup): Environment {
  if (sources.length > MOST_SOURCES) throw new TooLarge(`a container has more than ${MOST_SOURCES} envFrom sources`);
  const variables = new Map<string, Variable>();
  const hidden: HiddenSource[] = [];
  for (const { configMapRef, secretRef, ...source } of sources) {
    const prefix = source.prefix ?? "";
    const configMap = configMapRef?.name ?? "";
    const data = configMapRef ? lookup(configMap) : undefined;
    if (!data) hidden.push({ prefix, what: configMapRef ? `ConfigMap ${configMap}` : `Secret ${secretRef?.name}` });
    for (const [key, value] of variablesIn(data)) variables.set(prefix + key, { value, configMap });
  }
  return new Environment(variables, hidden);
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
  return { value: ownMemory(from.resourceFieldRef, container) ?? UNKNOWN };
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
export function variableSetting(key: string, name: string, { value, written, configMap }: Variable): Setting {
  const where = configMap === undefined ? "" : ` in ConfigMap ${configMap}`;
  return {
    key,
    value,
    source: { kind: "variable", name: `the variable ${name}${where}`, configMap },
    place: written && { path: [...written.path, "value"], drop: removeItems(written.path) },
  };
}
