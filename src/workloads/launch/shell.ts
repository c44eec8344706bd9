/** A script given to `sh -c`: the Flink processes that it starts, and what it may have done to them first. */
import { type Assignment, type Command, forEachChild, parse, type Redirection, type SyntaxNode } from "unbash";
import type { Path } from "../../kubernetes/json.js";
import type { Environment } from "../pod/environment.js";
import { TooLarge, UNKNOWN } from "../process.js";
import { basename, type Launch, type Scope, type Word } from "./launch.js";
import { expandWord, wordValue } from "./shell-words.js";

/** Linux passes no longer argument to a program, so a longer script never runs. */
const LONGEST_SCRIPT = 128 * 1024;
const DEEPEST_NESTING = 200;
const MOST_LAUNCHES = 32;

const BRANCHES = new Set(["If", "Case", "For", "While", "Function", "Select", "ArithmeticFor"]);
const CONFIG_FILE = /(?:flink-conf|config)\.yaml|\0$/;
const CONFIG_FOLDER = /(?:^|\/)conf\/?$|\/flink\/?$/;
const COPIERS = new Set(["cp", "mv", "ln", "install", "rsync", "curl", "wget"]);
const EDITORS = new Set(["sed", "tee", "yq", "awk", "perl", "config-parser-utils.sh"]);
const INTERPRETERS = /^(?:(?:ba|da|a)?sh|python[\d.]*)$|\.(?:sh|py)$/;

type FindLaunches = (words: readonly Word[], scope: Scope) => Launch[];

export function shellLaunches(text: string, path: Path | undefined, scope: Scope, find: FindLaunches): Launch[] {
  if (text.length > LONGEST_SCRIPT || !/manager|standalone-job|flink/i.test(text)) return [];
  const script = parse(text);
  if (script.errors?.length) return [];
  const run = new ScriptRun(text, path, scope, find);
  run.visit(script, 0, false);
  if (run.branched < 2) return run.launches;
  const branch = { what: "which branch of the script runs", holdsTotal: true, anything: true };
  return run.launches.map((launch) => ({ ...launch, before: [...launch.before, branch] }));
}

/** Later commands must not change what a process saw. */
function frozen({ environment, entrypoint, ...launch }: Launch): Launch {
  return {
    ...launch,
    environment: environment.snapshot(),
    entrypoint: entrypoint && { ...entrypoint, environment: entrypoint.environment.snapshot() },
  };
}

/** Follows a script from top to bottom, without running any of it. */
class ScriptRun {
  readonly launches: Launch[] = [];
  branched = 0;
  private readonly environment: Environment;
  private readonly before = new Map<string, Scope["before"][number]>();

  constructor(
    private readonly text: string,
    private readonly path: Path | undefined,
    private scope: Scope,
    private readonly find: FindLaunches,
  ) {
    this.environment = scope.environment.inner();
  }

  visit(node: SyntaxNode, depth: number, branched: boolean): void {
    if (depth > DEEPEST_NESTING) throw new TooLarge(`a script nests more than ${DEEPEST_NESTING} levels deep`);
    if (node.type === "Command") {
      this.run(node, branched);
      return;
    }
    if (node.type === "Redirected") this.noteRedirects(node.redirects, node);
    if (node.type !== "Word")
      forEachChild(node, (child) => this.visit(child, depth + 1, branched || BRANCHES.has(node.type)));
  }

  private run(command: Command, branched: boolean): void {
    const assignments = command.prefix.filter((item) => item.type === "Assignment");
    const exported = command.args.filter((item) => item.type === "Assignment");
    this.noteRedirects(command.redirects, command);
    if (!command.name || exported.length > 0) {
      this.assign(this.environment, [...assignments, ...exported], branched);
      return;
    }
    const words = [command.name, ...command.args.filter((item) => item.type === "Word")].flatMap((word) =>
      expandWord(word, this.environment, this.path),
    );
    const environment = assignments.length > 0 ? this.environment.inner() : this.environment;
    this.assign(environment, assignments, false);
    const found = this.find(words, {
      ...this.scope,
      environment,
      before: [...this.scope.before, ...this.before.values()],
    });
    if (found.length === 0) {
      this.noteCommand(words, command);
      return;
    }
    this.launches.push(...found.map(frozen));
    if (this.launches.length > MOST_LAUNCHES)
      throw new TooLarge(`a script starts more than ${MOST_LAUNCHES} Flink processes`);
    // An entrypoint's edits to the file stay for the processes that start after it.
    this.scope = { ...this.scope, entrypoint: this.scope.entrypoint ?? this.launches.at(-1)?.entrypoint };
    if (branched) this.branched++;
  }

  private assign(environment: Environment, assignments: readonly Assignment[], branched: boolean): void {
    for (const { name, value, append } of assignments) {
      const known = !branched && !append && value.type === "Word";
      environment.set(name, {
        value: known ? wordValue(value, environment) : UNKNOWN,
        hiddenIn: "the container's script",
      });
    }
  }

  private noteRedirects(redirects: readonly Redirection[], node: { pos: number; end: number }): void {
    for (const redirect of redirects) {
      if (redirect.type !== "Redirect" || !redirect.target || !redirect.operator.includes(">")) continue;
      const body = redirects.find((each) => each.type === "HereDoc")?.body.text ?? "";
      const text = this.text.slice(node.pos, node.end);
      // Appending text that we can read, and that sets no memory, leaves the total where it was.
      const harmless = redirect.operator === ">>" && (body !== "" || /^(?:echo|printf)\b/.test(text));
      if (CONFIG_FILE.test(wordValue(redirect.target, this.environment))) this.noteWrite(harmless, text + body);
    }
  }

  private noteCommand(words: readonly Word[], node: Command): void {
    const name = basename(words[0]);
    const names = (pattern: RegExp): boolean => words.slice(1).some(({ value }) => pattern.test(value));
    if (COPIERS.has(name) && (names(/(?:flink-conf|config)\.yaml/) || CONFIG_FOLDER.test(words.at(-1)?.value ?? ""))) {
      this.noteWrite(false, "");
    } else if (EDITORS.has(name) && names(CONFIG_FILE)) {
      this.noteWrite(name === "sed", this.text.slice(node.pos, node.end));
    } else if (["source", ".", "eval", "unset"].includes(name)) {
      this.before.set("environment", {
        what: `what ${name} does in the container's script`,
        holdsTotal: false,
        anything: true,
      });
    } else if (INTERPRETERS.test(name)) {
      this.before.set("program", { what: "a script that runs before Flink", holdsTotal: false });
    }
  }

  private noteWrite(harmless: boolean, text: string): void {
    const holdsTotal = !harmless || /memory|heap/i.test(text) || this.before.get("write")?.holdsTotal === true;
    this.before.set("write", { what: "a script that writes the configuration file", holdsTotal });
  }
}
