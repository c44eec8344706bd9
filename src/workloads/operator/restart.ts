/** Which changes to a FlinkDeployment's spec make the operator stop the job and deploy it again. */
import { equal, getAt, isObject, type JsonObject, type Path, setAt } from "../../kubernetes/json.js";
import { flatten } from "../config/flatten.js";

/** What the operator's comparison passes over. */
const IGNORED_KEYS = ["job.autoscaler", "parallelism.default", "kubernetes.operator"];
const IGNORED_FIELDS: readonly Path[] = [
  ...[
    "upgradeMode",
    "initialSavepointPath",
    "allowNonRestoredState",
    "savepointTriggerNonce",
    "checkpointTriggerNonce",
    "autoscalerResetNonce",
  ].map((field) => ["job", field]),
  ...[[], ["jobManager"], ["taskManager"]].flatMap((role) =>
    ["apiVersion", "kind"].map((field) => [...role, "podTemplate", field]),
  ),
];

/** What it may apply to the running job, by deployment mode. */
const SCALED_KEYS = ["pipeline.jobvertex-parallelism-overrides"];
const SCALED_FIELDS: readonly Path[] = [
  ["job", "parallelism"],
  ["taskManager", "replicas"],
];

/** Setting one of these restarts the job; removing it does not. */
const NONCES: readonly Path[] = [["restartNonce"], ["job", "savepointRedeployNonce"]];

/** What the operator fills in, so that writing it out is no change. */
const FILLED_IN: readonly (readonly [Path, unknown])[] = [
  [["mode"], "native"],
  [["job", "state"], "running"],
  [["job", "parallelism"], 0],
  [["jobManager", "replicas"], 1],
];

/** True only where a restart is certain. Suspending is none by itself; resuming is one. */
export function restartsJob(before: unknown, after: unknown): boolean {
  if (!isObject(before) || !isObject(after)) return true;
  const standalone = after.mode === "standalone";
  const passedOver = [
    ...IGNORED_FIELDS,
    ...(standalone ? SCALED_FIELDS : []),
    ...NONCES.filter((path) => (getAt(after, path) ?? undefined) === undefined),
    ...(getAt(after, ["job", "state"]) === "suspended" ? [["job", "state"]] : []),
  ];
  const prefixes = standalone ? IGNORED_KEYS : [...IGNORED_KEYS, ...SCALED_KEYS];
  return (
    !equal(keysOf(before, prefixes), keysOf(after, prefixes)) ||
    !holdSame(fieldsOf(before, passedOver), fieldsOf(after, passedOver))
  );
}

/** The operator compares configuration as flattened text: `2g` is not `2048m`, but `2` is `"2"`. */
function keysOf({ flinkConfiguration }: JsonObject, ignored: readonly string[]): JsonObject {
  const leaves = flatten(isObject(flinkConfiguration) ? flinkConfiguration : {}).filter(
    ({ key, value }) => !ignored.some((prefix) => key.startsWith(prefix)) && !equal(value, []),
  );
  return Object.fromEntries(leaves.map(({ key, text }) => [key, text]));
}

function fieldsOf(spec: JsonObject, passedOver: readonly Path[]): JsonObject {
  const defaults = FILLED_IN.filter(([path, value]) => getAt(spec, path) === value).map(([path]) => path);
  return [["flinkConfiguration"], ...passedOver, ...defaults].reduce<JsonObject>(
    (rest, path) => (getAt(rest, path) === undefined ? rest : setAt(rest, path, undefined)),
    spec,
  );
}

/** Null, empty and absent count as the same, since the operator's classes may read them so. */
function holdSame(a: unknown, b: unknown): boolean {
  const pairs = [[a, b]];
  for (let pair = pairs.pop(); pair; pair = pairs.pop()) {
    const [left, right] = pair.map((value) => value ?? {});
    if (left === right) continue;
    if (typeof left !== "object" || typeof right !== "object") return false;
    for (const key of new Set([...Object.keys(left as object), ...Object.keys(right as object)])) {
      pairs.push([getAt(left, [key]), getAt(right, [key])]);
    }
  }
  return true;
}
