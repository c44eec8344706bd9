/** Bitnami's image: each `FLINK_CFG_*` variable sets one key. */
import { type Environment, variableSetting } from "../pod/environment.js";
import type { Setting } from "../process.js";

const BITNAMI_PREFIX = "FLINK_CFG_";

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
