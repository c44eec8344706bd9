/** A FlinkDeployment's two processes, in the operator's order of precedence. */
import { formatPath, type Path } from "../../kubernetes/json.js";
import type { Role } from "../../memory/model.js";
import { envKey, OPTIONS } from "../../memory/options.js";
import { sizingKeys } from "../../memory/resolve.js";
import { parseSize } from "../../memory/size.js";
import { atLeast, type FlinkVersion, isNewerThanKnown, parseVersion } from "../../memory/version.js";
import type { Annotations } from "../annotations.js";
import { flatten } from "../config/flatten.js";
import type { FlinkProcess, Ignored, Setting, Source, Surroundings } from "../process.js";
import { fieldSetting, isFlinkKey, settingOf, toConfig, whereIs } from "../settings.js";
import { DEFAULTS, operatorDefaults } from "./defaults.js";
import { MAIN_CONTAINER, mainContainer } from "./pod-template.js";
import { parseSpec, type RoleSpec, type Spec } from "./schema.js";
import { parseOperatorMemory } from "./units.js";

/** The limit in `resources`, beside a request. It sizes nothing: the operator turns the pair into a limit factor. */
export const FACTOR_LIMIT = envKey("factor-limit");

/** The Flink that the operator itself runs on, and so the likeliest reading of a spec that names none. */
export const OPERATORS_FLINK: FlinkVersion = { major: 1, minor: 20 };
const OTHER_VERSIONS: readonly FlinkVersion[] = [
  { major: 1, minor: 16 },
  { major: 2, minor: 0 },
];

const ROLES = {
  jobmanager: { field: "jobManager", variables: "containerized.master.env." },
  taskmanager: { field: "taskManager", variables: "containerized.taskmanager.env." },
} as const;

/** Both switches, each under either of its names. */
const AUTOTUNING = ["enabled", "memory.tuning.enabled"].map((key) => [
  `job.autoscaler.${key}`,
  `kubernetes.operator.job.autoscaler.${key}`,
]);

const RESOURCE: Source = { kind: "resource" };

interface Deployment {
  readonly spec: Spec;
  readonly path: Path;
  readonly namespace: string;
  readonly surroundings: Surroundings;
  readonly configuration: readonly Setting[];
}

export function readDeployment(
  value: unknown,
  path: Path,
  namespace: string,
  annotations: Annotations,
  surroundings: Surroundings,
): FlinkProcess[] {
  const spec = parseSpec(value, path);
  const deployment = { spec, path, namespace, surroundings, configuration: readConfiguration(spec, path) };
  const version = parseVersion(spec.flinkVersion ?? "") ?? annotations["flink-version"];
  return (["jobmanager", "taskmanager"] as const).map((role) => {
    if (version) return readRole(deployment, role, version);
    const otherVersions = (): FlinkProcess[] => OTHER_VERSIONS.map((other) => readRole(deployment, role, other));
    return readRole(deployment, role, OPERATORS_FLINK, otherVersions);
  });
}

function readConfiguration(spec: Spec, at: Path): Setting[] {
  const path = [...at, "flinkConfiguration"];
  const source: Source = { kind: "configuration", name: formatPath(path) };
  return flatten(spec.flinkConfiguration ?? {}, path)
    .filter(({ key, value }) => isFlinkKey(key) && !(Array.isArray(value) && value.length === 0))
    .map((leaf) => ({ key: leaf.key, value: leaf.text, source, place: { path: leaf.path } }));
}

function readRole(
  deployment: Deployment,
  role: Role,
  version: FlinkVersion,
  otherVersions?: () => FlinkProcess[],
): FlinkProcess {
  const { spec, namespace, surroundings } = deployment;
  const { field, variables } = ROLES[role];
  const path = [...deployment.path, field];
  const operator = surroundings.operatorConfig();
  const defaults = operatorDefaults(operator, namespace, version);
  const configured = [...(defaults ?? []), ...deployment.configuration];
  const isOn = (key: string): boolean => settingOf(configured, key)?.value.toLowerCase() === "true";
  const templates = [
    { item: spec.podTemplate, path: [...deployment.path, "podTemplate"] },
    { item: spec[field]?.podTemplate, path: [...path, "podTemplate"] },
  ];
  const main = mainContainer(templates, isOn("kubernetes.operator.pod-template.merge-arrays-by-name"));
  const ignored: Ignored[] = [];
  const resources = readResources(spec[field], path, role, ignored);
  const settings = [
    ...main.variables,
    // A key that becomes a variable of this role's pods is filed as that variable.
    ...configured.map((setting) =>
      setting.key.startsWith(variables) ? asVariable(setting, setting.key.slice(variables.length)) : setting,
    ),
    ...resources,
    ...main.limits,
  ];
  ignored.push(...overriddenTotal(deployment.configuration, resources[0]));

  const configuration = [...deployment.path, "flinkConfiguration"];
  const autotuned = AUTOTUNING.every((keys) => keys.some(isOn));
  // The operator and the pod's scripts read a legacy heap key differently, and pins would side with one of them.
  const { size, megabytes } = OPTIONS[role].legacyHeap;
  const hasLegacyHeap = configured.some(({ key }) => key === size || key === megabytes);
  return {
    role,
    version,
    native: true,
    otherVersions,
    container: MAIN_CONTAINER,
    path,
    launcher: "operator",
    settings,
    ignored,
    unseen: defaults
      ? []
      : [{ what: DEFAULTS, holdsTotal: sizingKeys(toConfig(settings), { role, version }).length === 0 }],
    totalMayBeIn: operator === undefined ? DEFAULTS : undefined,
    faults: [],
    sharesLimit: false,
    totalOnly: !!otherVersions || autotuned || hasLegacyHeap || isNewerThanKnown(version),
    nestsKeys: atLeast(version, 2, 0),
    usesPython: /python|\.py$/i.test(`${spec.job?.entryClass} ${spec.job?.jarURI}`),
    memoryVolumes: main.memoryVolumes,
    route: { kind: "configuration", path: configuration },
    jvmRoute: { kind: "configuration", path: configuration, key: `${variables}JVM_ARGS` },
  };
}

function asVariable(setting: Setting, name: string): Setting {
  if (!/JAVA|JVM/.test(name)) return setting;
  const source: Source = { kind: setting.source.kind, name: `${setting.key} in ${setting.source.name}` };
  return { key: envKey(name), value: setting.value, source, place: setting.place };
}

/** The total first, if there is one. Any entry in `resources`, even CPU alone, switches `resource` off. */
function readResources(spec: RoleSpec, path: Path, role: Role, ignored: Ignored[]): Setting[] {
  const total = (value: string | number | null | undefined, ...field: string[]): Setting[] =>
    value === undefined || value === null
      ? []
      : [fieldSetting(OPTIONS[role].totalProcess.key, value, [...path, ...field], RESOURCE)];
  const { requests, limits } = spec?.resources ?? {};
  const deprecated = total(spec?.resource?.memory, "resource", "memory");
  if (Object.keys({ ...requests, ...limits }).length === 0) return deprecated;
  for (const setting of deprecated) {
    ignored.push({
      setting,
      rule: "overridden-setting",
      reason: "any entry in resources switches all of resource off",
    });
  }
  const request = total(requests?.memory, "resources", "requests", "memory");
  const limit = total(limits?.memory, "resources", "limits", "memory");
  if (request.length === 0) return limit;
  return [
    ...request,
    ...limit.map((setting): Setting => ({ ...setting, key: FACTOR_LIMIT, source: { kind: "field" } })),
  ];
}

function overriddenTotal(configuration: readonly Setting[], resource: Setting | undefined): Ignored[] {
  const setting = settingOf(configuration, resource?.key);
  if (!setting || !resource || parseSize(setting.value) === parseOperatorMemory(resource.value)) return [];
  return [{ setting, rule: "overridden-setting", reason: `the operator overwrites it with ${whereIs(resource)}` }];
}
