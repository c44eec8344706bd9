/** A ConfigMap that is changed by itself. Its workloads are not known here, so it can only draw warnings. */

import { type ConfigMapData, fileIn, fileNamesIn } from "../kubernetes/config-map.js";
import type { Role } from "../memory/model.js";
import { OPTIONS } from "../memory/options.js";
import { hasSizingKey } from "../memory/resolve.js";
import { type FlinkVersion, NEWEST } from "../memory/version.js";
import { isSilenced } from "../rules/catalog.js";
import { asWritten } from "../rules/sizing.js";
import type { Policy } from "../workloads/annotations.js";
import { LEGACY_FILE, parseEitherSyntax, parseFile, STANDARD_FILE } from "../workloads/config/syntax.js";
import { processOf } from "../workloads/described.js";
import type { Setting, Source } from "../workloads/process.js";
import { toConfig } from "../workloads/settings.js";
import type { Finding } from "./finding.js";
import { verdictOnProcess } from "./verdict.js";

const MOST_FILES = 8;
const ROLES: readonly Role[] = ["jobmanager", "taskmanager"];
const VERSIONS: readonly FlinkVersion[] = [{ major: 1, minor: 20 }, { major: 1, minor: 16 }, NEWEST];

export function configMapFindings(name: string, data: ConfigMapData, policy: Policy): Finding[] {
  const files = fileNamesIn(data).filter((key) => /(?:task|job)manager/.test(fileIn(data, key) ?? ""));
  return files.slice(0, MOST_FILES).flatMap((key): Finding[] => {
    const source: Source = { kind: "file", name: `${key} of ConfigMap ${name}`, configMap: name };
    const text = fileIn(data, key) ?? "";
    const parsed =
      key === LEGACY_FILE || key === STANDARD_FILE ? parseFile(key, text, source) : parseEitherSyntax(text, source);
    if ("settings" in parsed) {
      const versions = VERSIONS.filter(({ major, minor }) => (key === STANDARD_FILE ? minor !== 16 : major === 1));
      // A file that is copied through `envsubst` has its values only in the pod.
      const hasVariables = parsed.settings.some(
        ({ key: each, value }) => each.includes(".memory.") && value.includes("$"),
      );
      return hasVariables ? [] : ROLES.flatMap((role) => errorsOnEvery(versions, role, parsed.settings, policy));
    }
    // Beside a flink-conf.yaml, as in the operator's ConfigMap, nothing may ever read this file.
    if (key !== STANDARD_FILE || files.includes(LEGACY_FILE) || isSilenced("invalid-config-file", policy)) return [];
    const message = `Flink cannot load ${source.name}: ${parsed.error}`;
    return [{ rule: "invalid-config-file", severity: "warning", message, path: [], fixes: [] }];
  });
}

function errorsOnEvery(
  versions: readonly FlinkVersion[],
  role: Role,
  own: readonly Setting[],
  policy: Policy,
): Finding[] {
  // A total may come from a limit. Under a stand-in for it, only values that Flink cannot read are the file's mistake.
  const standIn: Setting = { key: OPTIONS[role].totalProcess.key, value: "64g", source: { kind: "derived" } };
  const found = versions.map((version) => {
    const sized = hasSizingKey(toConfig(own), { role, version });
    const { findings } = verdictOnProcess(processOf(role, version, sized ? own : [standIn, ...own]), asWritten(policy));
    return findings.filter(({ rule, severity }) => severity === "error" && (sized || rule.startsWith("invalid-")));
  });
  if (found.some(({ length }) => length === 0)) return [];
  return (found[0] ?? []).map((finding) => ({ ...finding, severity: "warning" }));
}
