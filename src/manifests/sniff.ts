/** What a file in a folder is meant to be, told from its text, since it may not parse. */

export function mentionsFlink(text: string): boolean {
  return /flink|statefun|(?:task|job)manager/i.test(text);
}

const KIND = /kind["']?\s*:\s*["']?[A-Z]/;
const API_VERSION = /apiVersion["']?\s*:\s*["']?(?:[\w.-]+\/)?v\d/;
const AT_TOP = new RegExp(`^(?:${KIND.source}|${API_VERSION.source})`, "m");

export function isMeantAsManifest(text: string): boolean {
  return AT_TOP.test(text) || (KIND.test(text) && API_VERSION.test(text));
}

/** Go, Jinja, ERB and Terraform directives at the start of a line, and expressions that stand for a whole value. */
const DIRECTIVE = /^[ \t]*(?:- +)?(?:\{\{|\{%|<%|%\{|\$\{|[\w./"'-]+:[ \t]+\{\{)/m;
const MARK = /\{\{|\{%|<%|\$\{/;

/** Whether text that does not parse at a line, counted from 1, is a template. A quoted `{{` elsewhere proves nothing. */
export function isTemplate(text: string, line = 1): boolean {
  // What a block scalar holds, such as an alert's text or a script, is not the manifest's own syntax.
  const syntax = text.replace(/^( *)(?:- )?[^\s#][^\n]*: *[|>][-+]?\r?\n(?:\1 [^\n]*\n|\r?\n)*/gm, "");
  return DIRECTIVE.test(syntax) || MARK.test(text.split("\n", line).at(-1) ?? "");
}

const PLACEHOLDER = /\$\{?[a-z_]\w*|\$\(\w+\)|\{\{.*\}\}|<[a-z][\w -]*>|__[a-z]\w*__|[%@][a-z][\w.]*[%@]/i;

/** Whether a value waits for a tool such as envsubst or sed to fill it in. */
export function isPlaceholder(value: unknown): boolean {
  return typeof value === "string" && value.length <= 200 && PLACEHOLDER.test(value);
}
