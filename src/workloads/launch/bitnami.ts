/** Bitnami's image: the role is in `FLINK_MODE`, and each `FLINK_CFG_*` variable sets one key. */
import { type Environment, variableSetting } from "../pod/environment.js";
import type { Setting } from "../process.js";
import type { Launch, Scope, Word } from "./launch.js";
import { modeLaunch } from "./scripts.js";

export const BITNAMI_PREFIX = "FLINK_CFG_";

export function bitnamiLaunches(rest: readonly Word[], scope: Scope): Launch[] {
  const { environment } = scope;
  const mode = environment.get("FLINK_MODE")?.value ?? (environment.mayHide("FLINK_MODE") ? "" : "jobmanager");
  const launches = modeLaunch(mode, rest, undefined, { ...scope, entrypoint: { family: "bitnami", environment } });
  return launches.map((launch) => ({ ...launch, home: "/opt/bitnami/flink" }));
}

export function bitnamiVariable(key: string): string {
  return BITNAMI_PREFIX + key.replaceAll("-", "__").replaceAll(".", "_").toUpperCase();
}

export function bitnamiSettings(environment: Environment): Setting[] {
  return environment.names().flatMap((name) => {
    const variable = name.startsWith(BITNAMI_PREFIX) ? environment.get(name) : undefined;
    if (!variable) return [];
    const key = name.slice(BITNAMI_PREFIX.length).replaceAll("__", "-").replaceAll("_", ".").toLowerCase();
    return variableSetting(key, name, variable);
  });
}
