/** Follows a shell script from top to bottom, without running any of it. */
import {
  type AndOr,
  type Case,
  type Command,
  type For,
  type If,
  type ParsedScript,
  type Pipeline,
  parse,
  type Redirection,
  type Statement,
  type SyntaxNode,
  type TestExpression,
  type While,
} from "unbash";
import type { Path } from "../../kubernetes/json.js";
import { type Content, textOf } from "../pod/files.js";
import { UNKNOWN } from "../process.js";
import { negated, testOutcome } from "./builtins.js";
import { matching } from "./copy.js";
import type { Word } from "./launch.js";
import { redirected } from "./redirects.js";
import { Expansion } from "./shell-words.js";
import { merged, notUnderstood, returned, type State } from "./state.js";

/** Linux passes no longer argument to a program, so a longer script never runs. */
const LONGEST_SCRIPT = 128 * 1024;
const MOST_ROUNDS = 64;

export interface Runner {
  run(words: readonly Word[], state: State): State[];
  /** Counts work and depth, and throws `TooLarge` beyond their limits. */
  step<T>(work: () => T): T;
}

export function runScript(text: string, path: Path | undefined, state: State, runner: Runner): State[] {
  state.environment.budget.steps -= text.length >> 6;
  const script = text.length > LONGEST_SCRIPT ? undefined : parse(text);
  if (!script || script.errors?.length) return [notUnderstood(state, "a script that cannot be read")];
  return new Script(path, runner).list(script.commands, [state]);
}

/** The ways on which the last command had this outcome, or may have. */
function where(states: readonly State[], succeeded: boolean): State[] {
  return states.flatMap((state) => (state.stopped || state.succeeded === !succeeded ? [] : { ...state, succeeded }));
}

function stopped(states: readonly State[]): State[] {
  return states.filter((state) => state.stopped);
}

class Script {
  private readonly functions = new Map<string, SyntaxNode>();

  constructor(
    private readonly path: Path | undefined,
    private readonly runner: Runner,
  ) {}

  list(nodes: readonly SyntaxNode[], states: readonly State[]): State[] {
    let current = [...states];
    for (const node of nodes) current = merged(current.flatMap((state) => this.visit(node, state)));
    return current;
  }

  private visit(node: SyntaxNode, state: State): State[] {
    return state.stopped ? [state] : this.runner.step(() => this.dispatch(node, state));
  }

  private dispatch(node: SyntaxNode, state: State): State[] {
    switch (node.type) {
      case "Statement":
        return this.statement(node, state);
      case "Command":
        return this.redirect(node.redirects, state, (inner) => this.command(node, inner));
      case "Redirected":
        return this.redirect(node.redirects, state, (inner) => this.visit(node.command, inner));
      case "CompoundList":
        return this.list(node.commands, [state]);
      case "BraceGroup":
        return this.visit(node.body, state);
      case "Subshell":
        return this.visit(node.body, state).map((each) => returned(each, state));
      case "AndOr":
        return this.andOr(node, state);
      case "Pipeline":
        return this.pipeline(node, state);
      case "If":
        return this.branches(node, state);
      case "Case":
        return this.cases(node, state);
      case "While":
        return this.loop(node, state);
      case "For":
        return this.each(node, state);
      case "TestCommand":
        return [this.test(node.expression, state)];
      case "Function":
        this.functions.set(node.name.value, node.body);
        return [state];
      default:
        return [notUnderstood(state, "a part of the script that is not understood")];
    }
  }

  private statement({ command, background }: Statement, state: State): State[] {
    const states = this.visit(command, state);
    if (!background) return states;
    return states.map((each) => {
      const later: State = { ...returned(each, state), stopped: undefined, succeeded: true };
      const races = each.files !== state.files && each.launches === state.launches;
      return races ? notUnderstood(later, "a write in the background") : later;
    });
  }

  private expansion(state: State): Expansion {
    return new Expansion(state, this.path, (script, before) => this.substitute(script, before));
  }

  private substitute(script: ParsedScript, state: State): { state: State; text: string } {
    const [first = state, ...others] = new Script(undefined, this.runner).list(script.commands, [
      { ...state, output: [] },
    ]);
    const isPlain = [first, ...others].every(
      ({ files, launches }) => files === state.files && launches === state.launches,
    );
    const unknown = [first, ...others].find((each) => each.unknown)?.unknown;
    return {
      state: isPlain ? { ...state, unknown } : notUnderstood(state, "a command substitution"),
      text: others.length > 0 ? UNKNOWN : state.environment.spend(withoutLineEnds(first.output)),
    };
  }

  private redirect(redirects: readonly Redirection[], state: State, run: (state: State) => State[]): State[] {
    return redirects.length === 0 ? run(state) : redirected(redirects, this.expansion(state), run);
  }

  private command({ name, prefix, args }: Command, before: State): State[] {
    const expansion = this.expansion(before);
    const words = [...(name ? [name] : []), ...args].flatMap((item) =>
      item.type === "Word" ? expansion.words(item) : [],
    );
    const declares = args.some((item) => item.type === "Assignment");
    const exports = declares ? name?.value === "export" || words.some(({ value }) => /^-\w*x/.test(value)) : !!name;
    for (const item of [...prefix, ...args]) if (item.type === "Assignment") expansion.assign(item, exports);
    const { state } = expansion;
    if (!name || (declares && name.value !== "export")) return [{ ...state, succeeded: true }];
    const body = this.functions.get(words[0]?.value ?? "");
    const states = body
      ? this.visit(body, { ...state, parameters: words }).map((each) => ({ ...each, parameters: state.parameters }))
      : this.runner.run(words, state);
    const isTemporary = !declares && prefix.some(({ type }) => type === "Assignment");
    return isTemporary ? states.map((each) => ({ ...each, environment: before.environment })) : states;
  }

  private andOr({ commands, operators }: AndOr, state: State): State[] {
    return commands.reduce<State[]>(
      (states, command, index) => {
        if (index === 0) return this.list([command], states);
        const runsOn = operators[index - 1] === "&&";
        return merged([...stopped(states), ...this.list([command], where(states, runsOn)), ...where(states, !runsOn)]);
      },
      [state],
    );
  }

  private pipeline({ commands, prefixes }: Pipeline, before: State): State[] {
    const piped = (states: State[], command: SyntaxNode, index: number): State[] =>
      merged(states).flatMap((state) => {
        const input = index === 0 ? before.input : state.output;
        const output = index === commands.length - 1 ? before.output : [];
        return this.visit(command, { ...state, input, output }).map((each) => returned(each, before));
      });
    const states = commands.length === 1 ? this.list(commands, [before]) : commands.reduce(piped, [before]);
    const isNegated = prefixes.filter(({ type }) => type === "Negation").length % 2 === 1;
    return isNegated ? states.map((state) => ({ ...state, succeeded: negated(state.succeeded) })) : states;
  }

  private branches(node: If, state: State): State[] {
    const taken: State[] = [];
    let left = [state];
    for (const branch of [node, ...node.elif]) {
      const tested = this.list([branch.clause], left);
      taken.push(...stopped(tested), ...this.list([branch.then], where(tested, true)));
      left = where(tested, false);
    }
    return [
      ...taken,
      ...(node.else ? this.list([node.else], left) : left.map((each) => ({ ...each, succeeded: true }))),
    ];
  }

  private cases({ word, items }: Case, before: State): State[] {
    const expansion = this.expansion(before);
    const value = expansion.value(word);
    const taken: State[] = [];
    for (const { pattern, body, terminator } of items) {
      const outcomes = pattern.map((each) => each.text === "*" || isEqual(value, expansion.value(each)));
      if (outcomes.every((outcome) => outcome === false)) continue;
      const fallsThrough = terminator !== undefined && terminator !== ";;";
      const { state } = expansion;
      taken.push(...this.visit(body, fallsThrough ? notUnderstood(state, "a case that falls through") : state));
      if (outcomes.includes(true)) return taken;
    }
    return [...taken, expansion.state];
  }

  private loop({ kind, clause, body }: While, state: State): State[] {
    const tested = this.visit(clause, state);
    const entered = where(tested, kind === "while");
    return [
      ...stopped(tested),
      ...where(tested, kind !== "while"),
      ...entered.flatMap((each) => this.repeated(body, each)),
    ];
  }

  /** A body that runs any number of times: what it changes is then not known. */
  private repeated(body: SyntaxNode, state: State): State[] {
    return this.visit(body, state).map((each) => {
      if (each.stopped === "waiting") return each;
      const after = { ...each, environment: each.environment.forgetSince(state.environment) };
      const changes = each.files !== state.files || each.launches !== state.launches;
      return changes ? notUnderstood(after, "a loop in the container's script") : after;
    });
  }

  private each({ name, wordlist, body }: For, before: State): State[] {
    const expansion = this.expansion(before);
    const values = (wordlist?.flatMap((word) => expansion.words(word)) ?? before.parameters.slice(1))
      .slice(0, MOST_ROUNDS + 1)
      .flatMap(({ value }) => (/[*?[]/.test(value) ? (matching(value, before) ?? UNKNOWN) : value));
    const given = (state: State, value: string): State => ({
      ...state,
      environment: state.environment.assign(name.value, value, false),
    });
    const { state } = expansion;
    if (values.length > MOST_ROUNDS || values.some((value) => value.includes(UNKNOWN)))
      return this.repeated(body, given(state, UNKNOWN));
    return values.reduce(
      (states, value) =>
        this.list(
          [body],
          states.map((each) => given(each, value)),
        ),
      [state],
    );
  }

  private test(node: TestExpression, state: State): State {
    const expansion = this.expansion(state);
    let succeeded: boolean | undefined;
    if (node.type === "TestUnary") succeeded = testOutcome([node.operator, expansion.value(node.operand)]);
    if (node.type === "TestBinary" && /^[!=]?=$/.test(node.operator)) {
      const equal = isEqual(expansion.value(node.left), expansion.value(node.right));
      succeeded = node.operator === "!=" ? negated(equal) : equal;
    }
    return { ...expansion.state, succeeded };
  }
}

function isEqual(value: string, pattern: string): boolean | undefined {
  return value.includes(UNKNOWN) || /[*?[\0]/.test(pattern) ? undefined : value === pattern;
}

function withoutLineEnds(output: Content | undefined): string {
  const text = textOf(output);
  let end = text.length;
  while (text[end - 1] === "\n") end--;
  return text.slice(0, end);
}
