/** From a container's command to the Flink processes that it starts, through entrypoints, wrappers and shells. */
import { type Path, under } from "../../kubernetes/json.js";
import type { Container } from "../../kubernetes/schema.js";
import { printable } from "../../memory/describe.js";
import type { FlinkVersion } from "../../memory/version.js";
import type { ImageContents } from "../image-contents.js";
import type { Environment } from "../pod/environment.js";
import { CONFIG_NAME, textOf } from "../pod/files.js";
import type { Image } from "../pod/image.js";
import { TooLarge, UNKNOWN } from "../process.js";
import { runBuiltin } from "./builtins.js";
import { configured, withDefaultFiles } from "./entrypoint.js";
import { javaLaunches } from "./java.js";
import { basename, type Launch, type Scope, type Word } from "./launch.js";
import { inherited, modeLaunch, scriptLaunches } from "./scripts.js";
import { type Runner, runScript } from "./shell.js";
import { initial, notUnderstood, pathIn, returned, type State, started } from "./state.js";
import { printed, runTool } from "./tools.js";

/** Programs that run their arguments, and how many words of their own come first. */
const WRAPPERS = new Map(
  Object.entries({ nohup: 0, tini: 0, "dumb-init": 0, env: 0, gosu: 1, "su-exec": 1, timeout: 1 }),
);
const SHELLS = new Set(["sh", "bash", "dash", "ash"]);
const DEEPEST_NESTING = 200;
const BITNAMI_ENTRYPOINT = "/opt/bitnami/scripts/flink/entrypoint.sh";
const BITNAMI_RUN = "/opt/bitnami/scripts/flink/run.sh";

export type Start = Image["family"];

/** The ways in which a container's command can go. `start` says whose entrypoint a container without one has. */
export function runContainer(
  container: Container,
  at: Path,
  { start, entrypoint, cmd = [] }: { readonly start: Start } & Partial<ImageContents>,
  scope: Scope,
  version: FlinkVersion,
): State[] {
  const { environment } = scope;
  const command = wordsOf(container, "command", at, environment);
  const args = wordsOf(container, "args", at, environment);
  const state = initial(scope);
  const reader = new CommandReader(version, environment.budget);
  if (command.length > 0) return reader.run([...command, ...args], state);
  const words = args.length > 0 ? args : cmd.map((value) => ({ value }));
  if (entrypoint?.length === 0) return reader.run(words, state);
  if (start === "statefun") return [statefun(args, at, state)];
  if (start === "bitnami") return reader.bitnami(words.length > 0 ? words : [{ value: BITNAMI_RUN }], state);
  return reader.entrypoint(words, replaceable(state, "/docker-entrypoint.sh"));
}

function wordsOf(container: Container, field: "command" | "args", at: Path, environment: Environment): Word[] {
  return (container[field] ?? []).map((written, index) => {
    const { value, changeable } = environment.expandTracked(written);
    return { value, changeable, written, at: { path: under(at, field, index) } };
  });
}

/** Stateful Functions' image: the role is in `ROLE`, and only the master passes its arguments on. */
function statefun(args: readonly Word[], container: Path, state: State): State {
  const role = state.environment.get("ROLE")?.value ?? "worker";
  if (role === "worker") return started(state, modeLaunch("taskmanager", [], undefined, state));
  // The image's command is implied, so ours go at the very start of `args`.
  const first: Word = { value: "", at: { path: [...container, "args", -1] } };
  return started(state, role === "master" ? modeLaunch("standalone-job", args, first, state) : []);
}

function replaceable(state: State, path: string): State {
  return state.files.isAltered(path) ? notUnderstood(state, `${path}, which is not the image's own`) : state;
}

class CommandReader implements Runner {
  private depth = 0;

  constructor(
    private readonly version: FlinkVersion,
    private readonly budget: { steps: number },
  ) {}

  step<T>(work: () => T): T {
    if (--this.budget.steps < 0) throw new TooLarge("the pod's scripts take too many steps to follow");
    if (++this.depth > DEEPEST_NESTING) throw new TooLarge(`a script nests more than ${DEEPEST_NESTING} levels deep`);
    const result = work();
    this.depth--;
    return result;
  }

  run(words: readonly Word[], state: State): State[] {
    return this.step(() => {
      const [first, ...rest] = words;
      if (!first) return [state];
      if (first.value === "exec") {
        const ended = (each: State): State => ({ ...each, stopped: each.stopped ?? "exited" });
        return rest.length > 0 ? this.run(rest, state).map(ended) : [state];
      }
      const known = runBuiltin(first.value, rest, state);
      return known ? [known] : this.program(first, rest, state).map((each) => returned(each, state));
    });
  }

  private program(first: Word, rest: readonly Word[], state: State): State[] {
    const name = basename(first);
    const path = first.value.includes("/") ? pathIn(state, first.value) : "";
    const script = path && state.files.isAltered(path) ? textOf(state.files.read(path)) : UNKNOWN;
    if (!script.includes(UNKNOWN) && /^#!.*\b(?:ba|da|a)?sh\b/.test(script))
      return this.script(script, undefined, [first, ...rest], state);
    if (name === "docker-entrypoint.sh") return this.entrypoint(rest, ownEntrypoint(state, path));
    if (path === BITNAMI_ENTRYPOINT) return this.bitnami(rest, state);
    if (path === BITNAMI_RUN) return [bitnamiRun(rest, state)];
    if (SHELLS.has(name)) return this.shell(rest, state);
    const own = WRAPPERS.get(name);
    if (own !== undefined) return this.wrapped(name, rest, own, state);
    const words = [first, ...rest];
    const launches = name === "java" ? javaLaunches(words, inherited(state)) : loggedLaunches(words, state);
    if (launches.length > 0) return [started(state, launches)];
    const isStandard = /^(?:(?:\/usr)?\/s?bin\/)?[^/]+$/.test(first.value);
    return [(isStandard ? runTool(name, rest, state) : undefined) ?? unknownCommand(name, rest, state)];
  }

  /** The official entrypoint prepares the file, then starts a role or runs whatever it was given. */
  entrypoint(words: readonly Word[], before: State): State[] {
    const state = configured(before, "official", this.version);
    const [mode, ...rest] = words;
    if (mode?.value === "native-k8s") return this.shell([{ value: "-c" }, ...rest], state);
    const launches = modeLaunch(mode?.value ?? "", rest, mode, state);
    return launches.length > 0 ? [started(state, launches)] : this.run(words, state);
  }

  /** Bitnami's applies the variables only when it is asked for exactly `run.sh`. */
  bitnami(words: readonly Word[], before: State): State[] {
    const state = withDefaultFiles(replaceable(before, BITNAMI_ENTRYPOINT), this.version);
    return this.run(words, words[0]?.value === BITNAMI_RUN ? configured(state, "bitnami", this.version) : state);
  }

  private wrapped(name: string, words: readonly Word[], own: number, before: State): State[] {
    const found = words.findIndex(({ value }) => !/^-|^\w+=/.test(value));
    const start = found < 0 ? words.length : found;
    let state = before;
    for (const { value: word } of words.slice(0, start)) {
      const [, variable, value = ""] = /^(\w+)=(.*)$/s.exec(word) ?? [];
      if (variable) state = { ...state, environment: state.environment.with(variable, { value, changeable: true }) };
      else if (name === "env" && word !== "--") state = notUnderstood(state, "the options of env");
    }
    const command = words.slice(start + own);
    return command.length > 0 ? this.run(command, state) : [printed(state, UNKNOWN)];
  }

  private shell(words: readonly Word[], state: State): State[] {
    const start = words.findIndex(
      ({ value }, i) => !/^[-+]/.test(value) && !/^[-+]\w*o$/.test(words[i - 1]?.value ?? ""),
    );
    const script = words[start];
    if (!script) return [notUnderstood(state, "a shell that reads its commands from standard input")];
    const rest = words.slice(start + 1);
    if (!words.slice(0, start).some(({ value }) => /^-[a-z]*c[a-z]*$/.test(value))) {
      const text = textOf(state.files.read(pathIn(state, script.value)));
      if (text.includes(UNKNOWN)) return this.run([script, ...rest], state);
      return this.script(text, undefined, [script, ...rest], state);
    }
    // A script is parsed as written, so that positions in it hold. One inside another's quotes cannot be edited safely.
    const isEditable = script.written !== undefined && !script.written.includes("$$");
    return isEditable
      ? this.script(script.written, script.at?.path, rest, state)
      : this.script(script.value, undefined, rest, state);
  }

  private script(text: string, path: Path | undefined, parameters: readonly Word[], state: State): State[] {
    return runScript(text, path, { ...state, environment: state.environment.exported(), parameters }, this);
  }
}

/** A daemon's output goes to a file, and no JVM starts if that cannot be opened. */
function loggedLaunches(words: readonly Word[], state: State): Launch[] {
  const launches = scriptLaunches(words, state);
  if (!launches[0]?.daemon) return launches;
  const log = `${launches[0].home ?? state.environment.get("FLINK_HOME")?.value}/log`;
  if (state.files.isWritable(`${log}/flink.out`) !== false) return launches;
  return scriptLaunches(
    words,
    notUnderstood(state, `the daemon's log folder ${log}, which the container cannot write`),
  );
}

/** A script of this name in another folder is not known to be the official one. */
function ownEntrypoint(state: State, path: string): State {
  const isOfficial = path === "" || path === "/docker-entrypoint.sh";
  return isOfficial ? replaceable(state, "/docker-entrypoint.sh") : notUnderstood(state, `the script ${path}`);
}

function bitnamiRun(rest: readonly Word[], state: State): State {
  const { environment } = state;
  const mode = environment.get("FLINK_MODE")?.value ?? (environment.mayHide("FLINK_MODE") ? "" : "jobmanager");
  return started(state, modeLaunch(mode, rest, undefined, replaceable(state, BITNAMI_RUN)));
}

/** Even where the user vouches for the script, a command that names the configuration is there to change it. */
function unknownCommand(name: string, rest: readonly Word[], state: State): State {
  const what = `the command ${printable(name.replaceAll(UNKNOWN, "…").slice(0, 40))}`;
  const named = rest
    .map(({ value }) => pathIn(state, value.replace(/^-[\w-]+=/, "")))
    .filter((path) => CONFIG_NAME.test(path) || path === state.files.disk.conf);
  const files = named.slice(0, 8).reduce((each, path) => each.obscure(path, what), state.files);
  return notUnderstood(printed({ ...state, files }, UNKNOWN), what);
}
