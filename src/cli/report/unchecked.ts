import { getAt, type JsonObject } from "../../kubernetes/json.js";
import { type Lookalike, looksLikeFlink } from "../../manifests/lookalike.js";
import { lineOf, type Manifest } from "../../manifests/manifest.js";
import { isSilenced } from "../../rules/catalog.js";
import { type Policy, PREFIX } from "../../workloads/annotations.js";
import type { Result } from "./result.js";

/** For an object in which no process was found: one result if it looks like Flink all the same, or none. */
export function uncheckedResults(
  object: JsonObject,
  policy: Policy,
  manifest?: Manifest,
  lookalike: Lookalike | undefined = looksLikeFlink(object),
): Result[] {
  if (!lookalike || isSilenced("not-checked", policy)) return [];
  const field = (...path: string[]): string | undefined => {
    const value = getAt(object, ["metadata", ...path]);
    return typeof value === "string" ? value : undefined;
  };
  if (field("annotations", `${PREFIX}ignore`)?.includes("not-checked")) return [];
  const line = manifest && lineOf(manifest, lookalike.path);
  return [
    {
      kind: String(object.kind),
      name: field("name") ?? field("generateName") ?? "",
      namespace: field("namespace"),
      file: manifest?.file,
      line: manifest && lineOf(manifest, []),
      allowed: true,
      sizings: [],
      findings: [{ ...lookalike, rule: "not-checked", severity: "warning", fixes: [], line }],
    },
  ];
}
