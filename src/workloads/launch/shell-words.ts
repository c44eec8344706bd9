/** The values of a script's words, as far as the pod's own text decides them. */
import type {
  ArithmeticExpression,
  Assignment,
  ParameterExpansionPart,
  ParsedScript,
  Word as ShellWord,
  WordPart,
} from "unbash";
import type { Path } from "../../kubernetes/json.js";
import { UNKNOWN } from "../process.js";
import type { Word } from "./launch.js";
import type { State } from "./state.js";

const MOST_WORDS = 10_000;

/** Expands the words of one command. Its substitutions run commands, so `state` moves on. */
export class Expansion {
  constructor(
    public state: State,
    /** The script's place, if its text is as the user wrote it: Kubernetes has yet to expand that, and we can edit it. */
    private readonly path: Path | undefined,
    private readonly substitute: (script: ParsedScript, state: State) => { state: State; text: string },
  ) {}

  /** An unquoted variable splits at whitespace. */
  words(word: ShellWord): Word[] {
    if (/^"?\$(?:@|\{@\})"?$|^\$\*$/.test(word.text)) {
      const all = this.state.parameters.slice(1, MOST_WORDS);
      return word.text.startsWith('"') ? all : all.flatMap((each) => (/^$|\s/.test(each.value) ? split(each) : each));
    }
    const expanded = this.state.environment.track(() => this.value(word));
    if (word.parts?.some(({ type }) => type.endsWith("Expansion")) && /^$|\s/.test(expanded.value))
      return split(expanded);
    return [{ ...expanded, at: this.path && { path: this.path, span: [word.pos, word.end] } }];
  }

  value({ parts, value }: { readonly parts?: readonly WordPart[]; readonly value: string }): string {
    return parts ? parts.map((part) => this.part(part)).join("") : value;
  }

  assign({ name, value, index, append }: Assignment, exported: boolean): void {
    const text = value.type === "Word" && !index ? this.value(value) : UNKNOWN;
    const { environment } = this.state;
    const whole = append ? environment.inShell(name) + text : text;
    this.state = { ...this.state, environment: environment.assign(name, whole, exported) };
  }

  /** Text that the shell leaves alone. */
  quoted(text: string): string {
    return this.path ? this.state.environment.expand(text) : text;
  }

  private part(part: WordPart): string {
    switch (part.type) {
      case "Literal":
      case "AnsiCQuoted":
        return part.value;
      case "SingleQuoted":
        return this.quoted(part.value);
      case "Glob":
        return part.text;
      case "DoubleQuoted":
        return part.parts.map((child) => this.part(child)).join("");
      case "SimpleExpansion":
        return this.variable(part.text.slice(1));
      case "ParameterExpansion":
        return this.parameter(part);
      case "ArithmeticExpansion":
        return String(this.arithmetic(part.expression, 0) ?? UNKNOWN);
      case "CommandExpansion": {
        // Kubernetes replaces `$(VAR)` before the shell sees it.
        const replaced = /^\$\([\w.-]+\)$/.test(part.text) ? this.quoted(part.text) : part.text;
        return replaced === part.text ? this.output(part.script) : replaced;
      }
      case "ProcessSubstitution":
        this.output(part.script);
        return UNKNOWN;
      default:
        return UNKNOWN;
    }
  }

  private output(script: ParsedScript | undefined): string {
    if (!script) return UNKNOWN;
    const { state, text } = this.substitute(script, this.state);
    this.state = state;
    return text;
  }

  private variable(name: string): string {
    const { environment, parameters } = this.state;
    if (/^[1-9]\d*$/.test(name)) return environment.spend(parameters[Number(name)]?.value ?? "");
    return /^[a-z_]\w*$/i.test(name) ? environment.inShell(name) : UNKNOWN;
  }

  private parameter({ prefix, index, operation, parameter }: ParameterExpansionPart): string {
    if (prefix || index) return UNKNOWN;
    const value = this.variable(parameter);
    if (!operation) return value;
    if (operation.type !== "Default") return UNKNOWN;
    const { operator, operand } = operation;
    if (operator.endsWith("?")) return value;
    if (operator !== ":-" && operator !== ":=") return UNKNOWN;
    const result = value || this.value(operand);
    const { environment } = this.state;
    if (operator === ":=" && !value)
      this.state = { ...this.state, environment: environment.assign(parameter, result, false) };
    return result;
  }

  private arithmetic(node: ArithmeticExpression | undefined, depth: number): bigint | undefined {
    if (!node || depth > 20) return undefined;
    if (node.type === "ArithmeticGroup") return this.arithmetic(node.expression, depth + 1);
    if (node.type === "ArithmeticWord") {
      const name = /^\$?\{?([a-z_]\w*)\}?$/i.exec(node.value)?.[1];
      const text = name ? this.variable(name) : node.value;
      return /^(?:0|[1-9]\d{0,14})$/.test(text) ? BigInt(text) : undefined;
    }
    if (node.type !== "ArithmeticBinary") return undefined;
    const [left, right] = [node.left, node.right].map((side) => this.arithmetic(side, depth + 1));
    return left === undefined || right === undefined ? undefined : calculate(left, node.operator, right);
  }
}

function calculate(left: bigint, operator: string, right: bigint): bigint | undefined {
  if (operator === "/") return right === 0n ? undefined : left / right;
  const result = { "+": left + right, "-": left - right, "*": left * right }[operator];
  return result === undefined ? undefined : BigInt.asIntN(64, result);
}

export function split({ value, changeable }: Word): Word[] {
  return value.split(/\s+/, MOST_WORDS).flatMap((each) => (each ? { value: each, changeable } : []));
}
