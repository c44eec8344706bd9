/** The operator's own configuration, which lies under every FlinkDeployment's. */
import { dataAt } from "../../kubernetes/schema.js";
import { atLeast, type FlinkVersion, parseVersion } from "../../memory/version.js";
import { LEGACY_FILE, parseConfigMapFile, STANDARD_FILE } from "../config/syntax.js";
import type { Setting, Source, Surroundings } from "../process.js";

/** The name that the operator's Helm chart gives it. */
export const OPERATOR_CONFIG_MAP = "flink-operator-config";

export const DEFAULTS = "the operator's default configuration";

const SOURCE: Source = { kind: "defaults", name: DEFAULTS };
const SCOPED = /^kubernetes\.operator\.default-configuration\.(namespace|flink-version)\.([^.]+)\.(.+)$/;

/** All that matters here of the operator's Helm chart: on 1.18 its JVM options hide the older `env.java.opts`. */
function chartDefaults({ major, minor }: FlinkVersion): Setting[] {
  const value = "--add-opens=java.base/java.lang=ALL-UNNAMED";
  return major === 1 && minor === 18 ? [{ key: "env.java.opts.all", value, source: SOURCE }] : [];
}

/** Weakest first: plain keys, the namespace's, those from a version on, the version's own. Undefined if unreadable. */
export function operatorDefaults(
  data: ReturnType<Surroundings["operatorConfig"]>,
  namespace: string,
  version: FlinkVersion,
): Setting[] | undefined {
  if (data === undefined) return chartDefaults(version);
  if (data === "unreadable") return undefined;
  const name = ([LEGACY_FILE, STANDARD_FILE] as const).find((file) => dataAt(data, file) !== undefined);
  if (!name) return [];
  const parsed = parseConfigMapFile(data, name, name, SOURCE);
  if ("error" in parsed) return undefined;
  return parsed.settings
    .flatMap((setting) => {
      const [, scope, selector = "", key = ""] = SCOPED.exec(setting.key) ?? [];
      if (scope === undefined) return { rank: 0, setting };
      const rank = scope === "namespace" ? (selector === namespace ? 1 : undefined) : versionRank(selector, version);
      return rank === undefined ? [] : { rank, setting: { ...setting, key } };
    })
    .sort((a, b) => a.rank - b.rank)
    .map(({ setting }) => setting);
}

function versionRank(selector: string, version: FlinkVersion): number | undefined {
  const named = parseVersion(selector.replace(/\+$/, ""));
  if (!named || !atLeast(version, named.major, named.minor)) return undefined;
  if (selector.endsWith("+")) return named.major * 100 + named.minor;
  return named.major === version.major && named.minor === version.minor ? 10_000 : undefined;
}
