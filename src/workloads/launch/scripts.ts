/** Flink's start scripts, called directly or through an image's entrypoint. */
import type { Role } from "../../memory/model.js";
import { UNKNOWN } from "../process.js";
import { basename, type Launch, type Scope, type Word } from "./launch.js";
import { pathIn } from "./state.js";

const MODES = new Map<string, Pick<Launch, "role" | "program">>([
  ["jobmanager", { role: "jobmanager", program: "jobmanager.sh" }],
  ["standalone-job", { role: "jobmanager", program: "standalone-job.sh" }],
  ["taskmanager", { role: "taskmanager", program: "taskmanager.sh" }],
]);

const NATIVE_ROLES = new Map<string, Role>([
  ["kubernetes-jobmanager.sh", "jobmanager"],
  ["kubernetes-taskmanager.sh", "taskmanager"],
]);

/** What a process that starts now finds: only exported variables reach it. */
export function inherited({ environment, files, cwd, entrypoint, unknown }: Scope): Scope {
  return { environment: environment.exported(), files, cwd, entrypoint, unknown };
}

/** The launch for an image's mode word, such as `taskmanager`. The history server is neither role. */
export function modeLaunch(mode: string, rest: readonly Word[], anchor: Word | undefined, scope: Scope): Launch[] {
  const script = MODES.get(mode);
  if (!script) return [];
  const { environment, files, cwd, entrypoint, unknown } = inherited(scope);
  const { role, program } = script;
  return [{ role, program, arguments: rest, anchor, environment, files, cwd, entrypoint, unknown }];
}

export function scriptLaunches(words: readonly Word[], scope: Scope): Launch[] {
  const [script, action] = words;
  const name = basename(script);
  const native = NATIVE_ROLES.get(name);
  if (native) return [{ ...inherited(scope), role: native, program: "native", arguments: words.slice(1) }];
  if (!script || !name.endsWith(".sh")) return [];
  const path = script.value.includes("/") ? pathIn(scope, script.value) : "";
  const folder = /^(\/.*)\/bin\/[^/]+$/.exec(path)?.[1];
  const home = folder?.includes(UNKNOWN) ? undefined : folder;
  if (name === "start-cluster.sh") {
    // Other systems have a script of this name.
    if (!/flink/i.test(script.value)) return [];
    const both = ["jobmanager", "taskmanager"].flatMap((mode) => modeLaunch(mode, [], undefined, scope));
    return both.map((launch) => ({ ...launch, home, daemon: true }));
  }
  if (action?.value !== "start" && action?.value !== "start-foreground") return [];
  const launches = modeLaunch(name.slice(0, -".sh".length), words.slice(2), action, scope);
  return launches.map((launch) => ({ ...launch, home, daemon: action.value === "start" }));
}
