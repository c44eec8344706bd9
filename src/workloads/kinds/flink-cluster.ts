/** Spotify's FlinkCluster: standalone pods, under a configuration file that its operator writes. */
import * as z from "zod/mini";
import { removeItems } from "../../kubernetes/edit.js";
import { formatPath, type Path } from "../../kubernetes/json.js";
import { parseQuantity } from "../../kubernetes/quantity.js";
import { list, map, parser, quantity, text } from "../../kubernetes/schema.js";
import type { Role } from "../../memory/model.js";
import { envKey, OPTIONS } from "../../memory/options.js";
import { MIB, roundUp } from "../../memory/size.js";
import { parseVersion } from "../../memory/version.js";
import type { Annotations } from "../annotations.js";
import { processOf } from "../described.js";
import { readImage } from "../pod/image.js";
import { type FlinkProcess, LIMIT, type Setting, type Source, type Surroundings } from "../process.js";
import { isFlinkKey, resourceSettings } from "../settings.js";

const percent = z.nullish(z.int());
const RoleSpec = map({
  resources: map({ limits: map({ memory: quantity }), requests: map({ memory: quantity }) }),
  memoryProcessRatio: percent,
  memoryOffHeapRatio: percent,
  memoryOffHeapMin: quantity,
});
const Spec = z.object({
  flinkVersion: quantity,
  image: map({ name: text }),
  flinkProperties: z.nullish(z.record(z.string(), z.nullish(z.union([z.string(), z.number(), z.boolean()])))),
  envVars: list(z.object({ name: text, value: text })),
  jobManager: RoleSpec,
  taskManager: RoleSpec,
  job: map({ parallelism: z.nullish(z.int()) }),
});
const parseSpec = parser(Spec);

const FIELDS = { jobmanager: "jobManager", taskmanager: "taskManager" } as const;
const DEFAULT_LIMIT: Setting = {
  key: LIMIT,
  value: "2Gi",
  source: { kind: "field", name: "the default memory limit" },
};

/** None where the Flink inside may be older than 1.10. */
export function readFlinkCluster(
  value: unknown,
  at: Path,
  annotations: Annotations,
  surroundings: Surroundings,
): FlinkProcess[] {
  const spec = parseSpec(value, at);
  const declared = parseVersion(String(spec.flinkVersion ?? ""));
  const version = annotations["flink-version"] ?? readImage(spec.image?.name ?? "", surroundings).version ?? declared;
  if (!version) return [];
  const properties = [...at, "flinkProperties"];
  const source: Source = { kind: "configuration", name: formatPath(properties) };
  const configured = Object.entries(spec.flinkProperties ?? {})
    .filter(([key]) => isFlinkKey(key))
    .map(([key, each]) => ({ key, value: String(each ?? ""), source, place: { path: [...properties, key] } }));
  const variables = (spec.envVars ?? []).flatMap(({ name, value: each }, index): Setting | [] => {
    if (!name || !/JAVA|JVM/.test(name) || !each) return [];
    const place = { path: [...at, "envVars", index, "value"], drop: removeItems([...at, "envVars", index]) };
    return { key: envKey(name), value: each, source: { kind: "variable", name: `the variable ${name}` }, place };
  });
  return (["jobmanager", "taskmanager"] as const).map((role) => {
    const [own, path] = [spec[FIELDS[role]], [...at, FIELDS[role]]];
    const resources = own?.resources ? resourceSettings(own.resources, [...path, "resources"]) : [DEFAULT_LIMIT];
    return {
      ...processOf(role, version, [...configured, ...variables, ...resources]),
      container: role,
      path,
      parallelism: spec.job?.parallelism ?? undefined,
      fromLimit: declared ? processSize(role, own) : legacyHeap(role, own),
      route: { kind: "configuration", path: properties },
    };
  });
}

function percentOf(bytes: bigint, share: number): bigint {
  return (bytes * BigInt(Math.max(0, share)) + 99n) / 100n;
}

function processSize(role: Role, spec: z.infer<typeof RoleSpec>): FlinkProcess["fromLimit"] {
  const ratio = spec?.memoryProcessRatio ?? 80;
  return {
    key: OPTIONS[role].totalProcess.key,
    name: `at a memoryProcessRatio of ${ratio}%`,
    bytesIn: (limit) => roundUp(percentOf(limit, ratio), MIB),
  };
}

/** Without a `flinkVersion` from 1.10 on, the operator writes the older heap keys, whatever the image holds. */
function legacyHeap(role: Role, spec: z.infer<typeof RoleSpec>): FlinkProcess["fromLimit"] {
  const least = parseQuantity(String(spec?.memoryOffHeapMin ?? "600M")) ?? 0n;
  return {
    key: OPTIONS[role].legacyHeap.size,
    name: "less the off-heap margin that the operator keeps without a flinkVersion",
    bytesIn: (limit) => {
      const share = percentOf(limit, spec?.memoryOffHeapRatio ?? 25);
      const heap = limit - (share > least ? share : least);
      return heap > 0n ? roundUp(heap, MIB) : 0n;
    },
  };
}
