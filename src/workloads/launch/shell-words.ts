/** The values of a script's words, as far as the pod's own text decides them. */
import type { Word as ShellWord, WordPart } from "unbash";
import type { Path } from "../../kubernetes/json.js";
import type { Environment } from "../pod/environment.js";
import { UNKNOWN } from "../process.js";
import type { Word } from "./launch.js";

function variable(name: string, environment: Environment): string {
  return environment.substitute(name) ?? (name === "FLINK_HOME" ? "/opt/flink" : UNKNOWN);
}

function partValue(part: WordPart, environment: Environment): string {
  switch (part.type) {
    case "Literal":
    case "AnsiCQuoted":
      return part.value;
    case "SingleQuoted":
      return environment.expand(part.value);
    case "Glob":
      return part.text;
    case "DoubleQuoted":
      return part.parts.map((child) => partValue(child, environment)).join("");
    case "SimpleExpansion":
      return variable(part.text.slice(1), environment);
    case "ParameterExpansion": {
      if (part.prefix || part.index) return UNKNOWN;
      if (!part.operation) return variable(part.parameter, environment);
      const { operation } = part;
      if (operation.type !== "Default" || !/^:[-=]$/.test(operation.operator)) return UNKNOWN;
      return environment.substitute(part.parameter) || wordValue(operation.operand, environment);
    }
    case "CommandExpansion":
      // Kubernetes replaces `$(VAR)` before the shell sees it.
      return environment.substitute(part.text.slice(2, -1)) ?? UNKNOWN;
    default:
      return UNKNOWN;
  }
}

export function wordValue(word: ShellWord, environment: Environment): string {
  return word.parts ? word.parts.map((part) => partValue(part, environment)).join("") : word.value;
}

/** An unquoted variable splits at whitespace. `path` is the script's, if its text can be edited. */
export function expandWord(word: ShellWord, environment: Environment, path: Path | undefined): Word[] {
  const value = wordValue(word, environment);
  const splits = word.parts?.some(({ type }) => type.endsWith("Expansion")) && /^$|\s/.test(value);
  if (splits) return value.split(/\s+/).flatMap((each) => (each ? { value: each } : []));
  return [{ value, at: path && { path, span: [word.pos, word.end] } }];
}
