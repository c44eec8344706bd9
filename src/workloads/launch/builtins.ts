/** The shell's own commands that change its state or decide its branches. */
import { UNKNOWN } from "../process.js";
import type { Word } from "./launch.js";
import { notUnderstood, pathIn, type State } from "./state.js";

/** Undefined for a test whose outcome only the running pod knows. */
export function testOutcome(words: readonly string[]): boolean | undefined {
  const [first = "", second = "", third = ""] = words;
  if (words.some((word) => word.includes(UNKNOWN))) return undefined;
  if (first === "!" && words.length > 1) return negated(testOutcome(words.slice(1, 5)));
  if (words.length <= 1) return first !== "";
  if (words.length === 2 && /^-[nz]$/.test(first)) return (second === "") === (first === "-z");
  if (words.length === 3 && /^[!=]?=$/.test(second)) return (first === third) === (second !== "!=");
  return undefined;
}

export function negated(outcome: boolean | undefined): boolean | undefined {
  return outcome === undefined ? undefined : !outcome;
}

/** Undefined for any other command. */
export function runBuiltin(name: string, words: readonly Word[], state: State): State | undefined {
  const values = words.map(({ value }) => value);
  const done = { ...state, succeeded: true };
  switch (name) {
    case "[":
      return { ...state, succeeded: testOutcome(values.slice(0, -1)) };
    case "test":
      return { ...state, succeeded: testOutcome(values) };
    case "false":
      return { ...state, succeeded: false };
    case "exit":
      return { ...state, stopped: "exited", succeeded: undefined };
    case "cd":
      return { ...done, cwd: pathIn(state, /^[^-~]/.test(values[0] ?? "") ? (values[0] ?? "") : UNKNOWN) };
    case "shift":
      return { ...done, parameters: state.parameters.toSpliced(1, Number(values[0] ?? 1)) };
    case "set":
      if (values[0] === "--")
        return { ...done, parameters: [state.parameters[0] ?? { value: "sh" }, ...words.slice(1)] };
      return values.every((value) => /^(?:[-+][Eeuvxo]+|pipefail|errexit|nounset|xtrace)$/.test(value))
        ? done
        : notUnderstood(state, "the options of set");
    case "export":
      return values.reduce(exporting, done);
    case "unset":
      // The variable is then the script's, so nothing is injected through it.
      return {
        ...done,
        environment: values.reduce((each, variable) => each.with(variable, { value: "" }), state.environment),
      };
    default:
      return undefined;
  }
}

function exporting(state: State, word: string): State {
  const [, name, value] = /^(\w+)(?:=(.*))?$/s.exec(word) ?? [];
  if (!name) return notUnderstood(state, "what the script exports");
  const variable = value === undefined ? state.environment.get(name) : { value, changeable: true };
  return variable ? { ...state, environment: state.environment.with(name, { ...variable, local: false }) } : state;
}
