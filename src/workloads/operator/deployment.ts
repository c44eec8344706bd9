/** A FlinkDeployment's two processes, in the operator's order of precedence. */
import { formatPath, type Path } from "../../kubernetes/json.js";
import { parseQuantity } from "../../kubernetes/quantity.js";
import type { Role } from "../../memory/model.js";
import { envKey, OPTIONS, TASK_MANAGER } from "../../memory/options.js";
import { sizingKeys } from "../../memory/resolve.js";
import { atLeast, type FlinkVersion, isNewerThanKnown, parseVersion } from "../../memory/version.js";
import type { Annotations } from "../annotations.js";
import { flatten } from "../config/flatten.js";
import { sizesClient, takesOneOption } from "../jvm-args.js";
import { setsNoJvmArgs } from "../pod/image.js";
import type { FlinkProcess, Ignored, Setting, Source, Surroundings } from "../process.js";
import { isFlinkKey, settingOf, toConfig } from "../settings.js";
import { addedKeys } from "./added-keys.js";
import { operatorDefaults } from "./defaults.js";
import { DEFAULTS } from "./installation.js";
import { MAIN_CONTAINER, type MainContainer, mainContainer } from "./pod-template.js";
import { loserOf, memoryField, readResources, rivalTotal } from "./resources.js";
import { parseSpec, type Spec } from "./schema.js";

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

interface Deployment {
  readonly spec: Spec;
  readonly path: Path;
  readonly namespace: string;
  readonly surroundings: Surroundings;
  readonly annotations: Annotations;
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
  const deployment = { spec, path, namespace, surroundings, annotations, configuration: readConfiguration(spec, path) };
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
  const operators = surroundings.operatorConfigurations();
  const defaults = operatorDefaults(operators, namespace, version);
  const configured = [...defaults.settings, ...deployment.configuration];
  const templates = [
    { item: spec.podTemplate, path: [...deployment.path, "podTemplate"] },
    { item: spec[field]?.podTemplate, path: [...path, "podTemplate"] },
  ];
  const main = mainContainer(templates, isOn(configured, "kubernetes.operator.pod-template.merge-arrays-by-name"));
  const ignored: Ignored[] = [];
  const resources = readResources(spec[field], path, role, ignored);
  const tuning = isOn(configured, "job.autoscaler.memory.tuning.enabled");
  const rival = rivalTotal(deployment.configuration, resources[0]);
  // A switch that restarts nothing decides between the two totals, so pins for either could meet the other.
  const contested = role === "taskmanager" && rival !== undefined;
  const tunedTotal = contested && tuning ? rival : undefined;
  if (rival && resources[0]) ignored.push(loserOf(resources[0], rival, !!tunedTotal));
  const settings = [
    ...main.variables,
    // A key that becomes a variable of this role's pods is filed as that variable.
    ...configured
      .filter((setting) => setting !== tunedTotal)
      .map((setting) =>
        setting.key.startsWith(variables) ? asVariable(setting, setting.key.slice(variables.length)) : setting,
      ),
    ...resources,
    ...(tunedTotal ? [tunedTotal] : []),
    ...main.limits,
  ];

  const configuration = [...deployment.path, "flinkConfiguration"];
  const autotuned = tuning && isOn(configured, "job.autoscaler.enabled");
  // The operator and the pod's scripts read a legacy heap key differently, and pins would side with one of them.
  const { size, megabytes } = OPTIONS[role].legacyHeap;
  const hasLegacyHeap = configured.some(({ key }) => key === size || key === megabytes);
  const nestsKeys = atLeast(version, 2, 0);
  const holdsTotal = (): boolean =>
    sizingKeys(toConfig(settings.filter(({ source }) => source.kind !== "defaults")), { role, version }).length === 0;
  return {
    role,
    version,
    // Only a native TaskManager is sized by the JobManager. The other pods resolve for themselves, in Flink's scripts.
    native: role === "taskmanager" && spec.mode !== "standalone",
    otherVersions,
    container: MAIN_CONTAINER,
    path,
    launcher: "operator",
    settings,
    ignored,
    unseen: defaults.unseen ? [{ what: defaults.unseen, holdsTotal: holdsTotal() }] : [],
    totalMayBeIn: operators.length === 0 ? DEFAULTS : undefined,
    problems: [],
    sharesLimit: false,
    totalOnly: !!otherVersions || autotuned || contested || hasLegacyHeap || isNewerThanKnown(version),
    nestsKeys,
    addedKeys: nestsKeys ? addedKeys(spec, configured) : undefined,
    memoryField: memoryField(spec[field], path),
    route: { kind: "configuration", path: configuration },
    jvmRoute:
      mayHaveJvmArgs(deployment, configured, main) || settings.some(sizesClient)
        ? undefined
        : {
            kind: "configuration",
            path: configuration,
            key: `${variables}JVM_ARGS`,
            oneOption: takesOneOption(version),
          },
    ...jobAndContainer(deployment, configured, main),
  };
}

/** What the checks need to know beside the settings. */
function jobAndContainer(
  { spec, namespace, surroundings }: Deployment,
  configured: readonly Setting[],
  main: MainContainer,
): Pick<FlinkProcess, "usesPython" | "parallelism" | "javaVersion" | "jemalloc" | "largestLimit" | "memoryVolumes"> {
  return {
    usesPython: /python|\.py$/i.test(`${spec.job?.entryClass} ${spec.job?.jarURI}`),
    parallelism: parallelismOf(spec, configured),
    javaVersion: Number(/(?:^|[-:])java(\d{1,2})(?:$|[-@])/.exec(spec.image ?? "")?.[1]) || undefined,
    jemalloc: main.disablesJemalloc ? false : undefined,
    largestLimit: parseQuantity(surroundings.limitRange?.(namespace)?.max ?? ""),
    memoryVolumes: main.memoryVolumes,
  };
}

/** Replicas, where they are set, win over the job's own parallelism. */
function parallelismOf({ job, taskManager }: Spec, configured: readonly Setting[]): number | undefined {
  const slots = Number(settingOf(configured, TASK_MANAGER.slots.key)?.value ?? 1);
  const parallelism = job && (taskManager?.replicas ? taskManager.replicas * slots : job.parallelism);
  return parallelism && Number.isSafeInteger(parallelism) && parallelism > 0 ? parallelism : undefined;
}

/** The autoscaler's keys also work under an older name, with the operator's prefix. */
function isOn(configured: readonly Setting[], key: string): boolean {
  const setting = settingOf(configured, key) ?? settingOf(configured, `kubernetes.operator.${key}`);
  return setting?.value.toLowerCase() === "true";
}

/** Our `JVM_ARGS` would hide one that the pod gets in any of these ways, today or after a later change to them. */
function mayHaveJvmArgs(
  { spec, surroundings, annotations }: Deployment,
  configured: readonly Setting[],
  main: MainContainer,
): boolean {
  const value = (key: string): string | undefined => settingOf(configured, key)?.value;
  const image = spec.image || (value("kubernetes.container.image.ref") ?? value("kubernetes.container.image"));
  return (
    (image !== undefined && !setsNoJvmArgs(image, surroundings, annotations.assume === "stock")) ||
    main.envFromPrefixes.some((prefix) => "JVM_ARGS".startsWith(prefix)) ||
    !!value("kubernetes.env.secretKeyRef")?.includes("JVM_ARGS") ||
    configured.some(({ key }) => key.startsWith("kubernetes.pod-template-file"))
  );
}

function asVariable(setting: Setting, name: string): Setting {
  if (!/JAVA|JVM/.test(name)) return setting;
  const source: Source = { kind: setting.source.kind, name: `${setting.key} in ${setting.source.name}` };
  return { key: envKey(name), value: setting.value, source, place: setting.place };
}
