/** A command's redirections: where its input comes from, and which files its output goes to. */
import type { HereDoc, Redirect, Redirection } from "unbash";
import { type Content, unseen } from "../pod/files.js";
import { UNKNOWN } from "../process.js";
import type { Expansion } from "./shell-words.js";
import { pathIn, type State } from "./state.js";
import { script, writeTo } from "./tools.js";

export function redirected(
  redirects: readonly Redirection[],
  expansion: Expansion,
  run: (state: State) => State[],
): State[] {
  const outer = expansion.state;
  let { input } = outer;
  const targets: { path: string; append: boolean; isOutput: boolean }[] = [];
  for (const redirect of redirects) {
    const target = redirect.type !== "HereDoc" && redirect.target ? expansion.value(redirect.target) : UNKNOWN;
    if (redirect.type === "HereDoc") input = hereDocument(redirect, expansion);
    else if (redirect.type === "HereString") input = script(`${target}\n`);
    else if (redirect.operator === "<") input = outer.files.read(pathIn(outer, target));
    else targets.push(destination(redirect, target));
  }
  const captures = targets.some(({ isOutput }) => isOutput);
  return run({ ...expansion.state, input, output: captures ? [] : outer.output }).map((state) => {
    const restored = { ...state, input: outer.input, output: captures ? outer.output : state.output };
    const last = targets.findLast(({ isOutput }) => isOutput);
    return targets.reduce<State>((each, target) => {
      const content = (target === last && state.output) || unseen("what a command in the script prints");
      return writeTo(each, target.path, content, target.append);
    }, restored);
  });
}

function destination(
  { operator, descriptor }: Redirect,
  target: string,
): { path: string; append: boolean; isOutput: boolean } {
  const isOutput = operator.includes(">") && (!descriptor || ("value" in descriptor && descriptor.value === 1));
  const isDescriptor = operator.endsWith("&") && /^[\d-]$/.test(target);
  return { path: isDescriptor ? "/dev/fd" : target, append: operator.endsWith(">>"), isOutput };
}

function hereDocument({ operator, delimiter, body }: HereDoc, expansion: Expansion): Content {
  const text = delimiter?.quoted
    ? expansion.quoted(body.text)
    : expansion.value({ parts: body.parts, value: body.text });
  return script(operator === "<<-" ? text.replace(/^\t+/gm, "") : text);
}
