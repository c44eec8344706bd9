/** The operator's own configuration, which lies under every FlinkDeployment's. */
import { equal } from "../../kubernetes/json.js";
import { atLeast, type FlinkVersion, parseVersion } from "../../memory/version.js";
import type { OperatorConfiguration, Setting } from "../process.js";
import { toConfig } from "../settings.js";
import { DEFAULTS, DEFAULTS_SOURCE } from "./installation.js";

export interface Defaults {
  /** Weakest first. Where they are in doubt, the likeliest. */
  readonly settings: readonly Setting[];
  /** Names them, and why they are in doubt. */
  readonly unseen?: string;
}

const SCOPED = /^kubernetes\.operator\.default-configuration\.(namespace|flink-version)\.([^.]+)\.(.+)$/;

/** Keys by which two configurations may differ and still size every job alike. */
const WITHOUT_EFFECT = /^metrics\.|^kubernetes\.operator\.(?!job\.autoscaler\.|pod-template\.)/;

const MOST_KEPT = 256;
const kept = new WeakMap<readonly OperatorConfiguration[], Map<string, Defaults>>();

export function operatorDefaults(
  operators: readonly OperatorConfiguration[],
  namespace: string,
  version: FlinkVersion,
): Defaults {
  if (operators.length === 0) return { settings: chartDefaults(version) };
  const known = kept.get(operators) ?? new Map<string, Defaults>();
  if (known.size >= MOST_KEPT) known.clear();
  const id = `${version.major}.${version.minor} ${namespace}`;
  const defaults = known.get(id) ?? chooseDefaults(operators, namespace, version);
  kept.set(operators, known.set(id, defaults));
  return defaults;
}

/** All that matters here of the operator's Helm chart: on 1.18 its JVM options hide the older `env.java.opts`. */
function chartDefaults({ major, minor }: FlinkVersion): Setting[] {
  const value = "--add-opens=java.base/java.lang=ALL-UNNAMED";
  return major === 1 && minor === 18 ? [{ key: "env.java.opts.all", value, source: DEFAULTS_SOURCE }] : [];
}

function chooseDefaults(
  operators: readonly OperatorConfiguration[],
  namespace: string,
  version: FlinkVersion,
): Defaults {
  const watching = [
    ...operators.filter(({ watched }) => watched?.includes(namespace)),
    ...operators.filter(({ watched }) => !watched),
  ];
  if (watching.length === 0) {
    return { settings: [], unseen: `${DEFAULTS} (no operator that was found watches this namespace)` };
  }
  const candidates = watching.map(({ settings }) => settings && inScope(settings, namespace, version));
  const settings = candidates.find((each) => each !== undefined) ?? [];
  if (candidates.includes(undefined)) return { settings, unseen: DEFAULTS };
  const agree = candidates.every((other = []) => other === settings || equal(effectOf(other), effectOf(settings)));
  if (agree) return { settings };
  return { settings, unseen: `${DEFAULTS} (two operators, or two files of one, may apply here, and they differ)` };
}

function effectOf(settings: readonly Setting[]): Record<string, string> {
  return Object.fromEntries(toConfig(settings.filter(({ key }) => !WITHOUT_EFFECT.test(key))));
}

/** Weakest first: plain keys, the namespace's, those from a version on, the version's own. */
function inScope(settings: readonly Setting[], namespace: string, version: FlinkVersion): Setting[] {
  return settings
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
