/** Stateful Functions' image: the role is in `ROLE`, and only the master passes its arguments on. */
import type { Path } from "../../kubernetes/json.js";
import type { Launch, Scope, Word } from "./launch.js";
import { modeLaunch } from "./scripts.js";

export function statefunLaunches(rest: readonly Word[], container: Path, scope: Scope): Launch[] {
  // The image brings its own file in place of Flink's stock one.
  const before = [...scope.before, { what: "the StateFun image's configuration", holdsTotal: true }];
  const role = scope.environment.get("ROLE")?.value ?? "worker";
  if (role === "worker") return modeLaunch("taskmanager", [], undefined, { ...scope, before });
  // The image's command is implied, so ours go at the very start of `args`.
  const start: Word = { value: "", at: { path: [...container, "args", -1] } };
  return role === "master" ? modeLaunch("standalone-job", rest, start, { ...scope, before }) : [];
}
