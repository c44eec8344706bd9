/** From a container's command to the Flink processes that it starts, through entrypoints, wrappers and shells. */
import type { Path } from "../../kubernetes/json.js";
import type { Container } from "../../kubernetes/schema.js";
import type { Role } from "../../memory/model.js";
import type { Environment } from "../pod/environment.js";
import type { Image } from "../pod/image.js";
import { bitnamiLaunches } from "./bitnami.js";
import { javaLaunches } from "./java.js";
import { basename, type Launch, type Scope, type Word } from "./launch.js";
import { modeLaunch, scriptLaunches } from "./scripts.js";
import { shellLaunches } from "./shell.js";
import { statefunLaunches } from "./statefun.js";

/** Programs that run their arguments, and how many words of their own come first. */
const WRAPPERS = new Map(Object.entries({ exec: 0, nohup: 0, tini: 0, "dumb-init": 0, env: 0, gosu: 1, "su-exec": 1 }));
const SHELLS = new Set(["sh", "bash", "dash", "ash"]);
const MOST_WRAPPERS = 12;

/** Cheap enough to ask of every container, and true of all that could start Flink. */
export function mayStartFlink({ image, command, args, env }: Container): boolean {
  const mentions = (text: string | null | undefined): boolean =>
    /flink|statefun|(?:task|job)manager|standalone-job/i.test(text ?? "");
  return (
    mentions(image) ||
    [...(command ?? []), ...(args ?? [])].some(mentions) ||
    !!env?.some(({ name }) => name === "FLINK_MODE")
  );
}

export function findLaunches(
  container: Container,
  at: Path,
  image: Image,
  environment: Environment,
  role?: Role,
): Launch[] {
  const wordsOf = (field: "command" | "args"): Word[] =>
    (container[field] ?? []).map((text, i) => ({ value: environment.expand(text), at: { path: [...at, field, i] } }));
  const command = wordsOf("command");
  const words = [...command, ...wordsOf("args")];
  const scope: Scope = { environment, before: [] };
  // A script is parsed as written, so that positions in it hold. Its words expand `$(VAR)` for themselves.
  const written = (word: Word): string => {
    const [field, index] = word.at && !word.at.span ? word.at.path.slice(-2) : [];
    return container[field as "command" | "args"]?.[Number(index)] ?? word.value;
  };
  const reader = new CommandReader(written);
  const found = command.length > 0 ? reader.read(words, scope, 0) : imageDefault(reader, words, at, image, scope);
  if (!role) return found;
  const named = found.filter((launch) => launch.role === role);
  return named.length > 0 ? named : [{ ...throughEntrypoint(scope), role, program: "unknown", arguments: words }];
}

function throughEntrypoint({ environment, before }: Scope): Scope {
  return { environment, before, entrypoint: { family: "official", environment } };
}

/** With no `command`, the image's own entrypoint gets the arguments. */
function imageDefault(reader: CommandReader, words: readonly Word[], at: Path, image: Image, scope: Scope): Launch[] {
  const { environment } = scope;
  const isStatefunRole = /^(?:master|worker)$/.test(environment.get("ROLE")?.value ?? "");
  if (image.family === "statefun" || (isStatefunRole && environment.get("MASTER_HOST") && image.mentionsFlink)) {
    return statefunLaunches(words, at, scope);
  }
  if (image.family === "bitnami") return words.length > 0 ? reader.read(words, scope, 0) : bitnamiLaunches([], scope);
  if (words.length === 0 && environment.get("FLINK_MODE") && image.family === "custom")
    return bitnamiLaunches([], scope);
  return reader.entrypoint(words, scope, 0);
}

class CommandReader {
  constructor(private readonly written: (word: Word) => string) {}

  read(words: readonly Word[], scope: Scope, depth: number): Launch[] {
    const [first, ...rest] = words;
    if (!first || depth > MOST_WRAPPERS) return [];
    const name = basename(first);
    if (name === "docker-entrypoint.sh") return this.entrypoint(rest, scope, depth + 1);
    if (first.value.endsWith("/bitnami/scripts/flink/entrypoint.sh")) return this.read(rest, scope, depth + 1);
    if (first.value.endsWith("/bitnami/scripts/flink/run.sh")) return bitnamiLaunches(rest, scope);
    if (name === "java") return javaLaunches(words, scope);
    if (SHELLS.has(name)) return this.shell(rest, scope, depth + 1);
    const own = WRAPPERS.get(name);
    return own === undefined ? scriptLaunches(words, scope) : this.wrapped(rest.slice(own), scope, depth + 1);
  }

  /** The official entrypoint prepares the file, then starts a role or runs whatever it was given. */
  entrypoint(words: readonly Word[], outer: Scope, depth: number): Launch[] {
    const scope = throughEntrypoint(outer);
    const [mode, ...rest] = words;
    if (mode?.value === "native-k8s") return this.shell([{ value: "-c" }, ...rest], scope, depth + 1);
    const launches = modeLaunch(mode?.value ?? "", rest, mode, scope);
    return launches.length > 0 ? launches : this.read(words, scope, depth + 1);
  }

  private wrapped(words: readonly Word[], scope: Scope, depth: number): Launch[] {
    const start = words.findIndex(({ value }) => !/^-|^\w+=/.test(value));
    if (start <= 0) return this.read(words, scope, depth);
    const environment = scope.environment.inner();
    for (const word of words.slice(0, start)) {
      const [, name, value = ""] = /^(\w+)=(.*)$/s.exec(word.value) ?? [];
      if (name) environment.set(name, { value });
    }
    return this.read(words.slice(start), { ...scope, environment }, depth);
  }

  private shell(words: readonly Word[], scope: Scope, depth: number): Launch[] {
    const start = words.findIndex(
      ({ value }, i) => !/^[-+]/.test(value) && !/^[-+]\w*o$/.test(words[i - 1]?.value ?? ""),
    );
    const script = words[start];
    if (!script) return [];
    if (!words.slice(0, start).some(({ value }) => /^-[a-z]*c[a-z]*$/.test(value)))
      return this.read(words.slice(start), scope, depth);
    // A script inside another's quotes is read, but its text cannot be edited safely.
    const path = script.at?.span ? undefined : script.at?.path;
    return shellLaunches(this.written(script), path, scope, (inner, innerScope) =>
      this.read(inner, innerScope, depth + 1),
    );
  }
}
