import { closest } from "fastest-levenshtein";
import { quote } from "../../memory/describe.js";
import { DESCRIPTIONS } from "../../rules/catalog/descriptions.js";
import { isRule, RULES, type Rule, severityOf } from "../../rules/catalog.js";
import { paint } from "../color.js";
import { UsageError } from "../exit.js";
import examples from "./rule-examples.json" with { type: "json" };

/** `make generate` writes these from the tested cases. */
const EXAMPLES: Readonly<Record<string, { readonly manifest: string; readonly finding: string }>> = examples;

export function runRules(name: string | undefined): void {
  const names = Object.keys(RULES) as Rule[];
  if (name === undefined) {
    const width = Math.max(...names.map(({ length }) => length));
    for (const rule of names.toSorted()) {
      const [firstSentence] = DESCRIPTIONS[rule][0].split(/(?<=\.) /, 1);
      console.log(`${rule.padEnd(width)}  ${severityOf(rule).padEnd(7)}  ${firstSentence}`);
    }
    return;
  }
  if (!isRule(name)) {
    throw new UsageError(`there is no rule ${quote(name)}; did you mean ${closest(name.slice(0, 64), names)}?`);
  }
  const [cause, fix] = DESCRIPTIONS[name];
  const { manifest = "", finding = "" } = EXAMPLES[name] ?? {};
  const paragraphs = [
    `${paint("bold", name)} (${severityOf(name)})`,
    cause,
    manifest.replace(/^/gm, "    "),
    finding,
    ...(fix ? [`Fix: ${fix}`] : []),
    `See docs/rules.md#${name}`,
  ];
  console.log(paragraphs.join("\n\n"));
}
