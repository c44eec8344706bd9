/** A Flink process that is known by its settings alone, with no container around it. */
import type { Role } from "../memory/model.js";
import type { FlinkVersion } from "../memory/version.js";
import type { FlinkProcess, Setting } from "./process.js";

export function processOf(role: Role, version: FlinkVersion, settings: readonly Setting[]): FlinkProcess {
  return {
    role,
    version,
    container: "",
    path: [],
    launcher: "scripts",
    settings,
    ignored: [],
    unseen: [],
    problems: [],
    sharesLimit: false,
    totalOnly: false,
    nestsKeys: false,
    usesPython: false,
    memoryVolumes: [],
    route: { kind: "arguments", insertion: { path: [], at: 0, inScript: false }, split: false },
  };
}
