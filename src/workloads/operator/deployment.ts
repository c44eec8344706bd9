/** A FlinkDeployment's two processes, in the operator's order of precedence. */
import { type Path, under } from "../../kubernetes/json.js";
import type { Role } from "../../memory/model.js";
import { envKey, OPTIONS } from "../../memory/options.js";
import { hasSizingKey } from "../../memory/resolve.js";
import { atLeast, type FlinkVersion, isNewerThanKnown, parseVersion } from "../../memory/version.js";
import type { Annotations } from "../annotations.js";
import { sizesClient, takesOneOption } from "../jvm-args.js";
import type { FlinkProcess, Ignored, JvmRoute, Setting, Source, Surroundings } from "../process.js";
import { toConfig } from "../settings.js";
import { type Configuration, type Deployment, ownSettings, readConfiguration } from "./configuration.js";
import { DEFAULTS } from "./installation.js";
import { JVM_VARIABLE, MAIN_CONTAINER, type MainContainer, mainContainer } from "./pod-template.js";
import { loserOf, memoryField, readResources, rivalTotal } from "./resources.js";
import { parseSpec } from "./schema.js";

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

export function readDeployment(
  value: unknown,
  path: Path,
  namespace: string,
  annotations: Annotations,
  surroundings: Surroundings,
): FlinkProcess[] {
  const spec = parseSpec(value, path);
  const deployment = { spec, path, namespace, annotations, surroundings, own: ownSettings(spec, path) };
  const version = parseVersion(spec.flinkVersion ?? "") ?? annotations["flink-version"];
  const configuration = readConfiguration(deployment, version ?? OPERATORS_FLINK);
  return (["jobmanager", "taskmanager"] as const).map((role) => {
    if (version) return readRole(deployment, configuration, role);
    const otherVersions = (): FlinkProcess[] =>
      OTHER_VERSIONS.map((other) => readRole(deployment, readConfiguration(deployment, other), role));
    return readRole(deployment, configuration, role, otherVersions);
  });
}

function readRole(
  deployment: Deployment,
  configuration: Configuration,
  role: Role,
  otherVersions?: () => FlinkProcess[],
): FlinkProcess {
  const { spec } = deployment;
  const { version, defaults } = configuration;
  const { field, variables } = ROLES[role];
  const roleSpec = spec[field];
  const path = under(deployment.path, field);
  const templates = [
    { item: spec.podTemplate, path: under(deployment.path, "podTemplate") },
    { item: roleSpec?.podTemplate, path: under(path, "podTemplate") },
  ];
  const main = mainContainer(templates, configuration.mergesByName);
  const ignored: Ignored[] = [];
  const resources = readResources(roleSpec, path, role, ignored);
  const rival = rivalTotal(deployment.own, resources[0]);
  // A switch that restarts nothing decides between the two totals, so pins for either could meet the other.
  const contested = role === "taskmanager" && rival !== undefined;
  const tunedTotal = contested && configuration.tuning ? rival : undefined;
  if (rival && resources[0]) ignored.push(loserOf(resources[0], rival, !!tunedTotal));
  const settings = main.variables.slice();
  for (const setting of configuration.settings)
    if (setting !== tunedTotal) settings.push(asVariable(setting, variables));
  settings.push(...resources);
  if (tunedTotal) settings.push(tunedTotal);
  settings.push(...main.limits);

  // The operator and the pod's scripts read a legacy heap key differently, and pins would side with one of them.
  const { size, megabytes } = OPTIONS[role].legacyHeap;
  const hasLegacyHeap = configuration.settings.some(({ key }) => key === size || key === megabytes);
  const holdsTotal = (): boolean =>
    !hasSizingKey(toConfig(settings.filter(({ source }) => source.kind !== "defaults")), { role, version });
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
    totalMayBeIn: configuration.hasOperator ? undefined : DEFAULTS,
    problems: [],
    sharesLimit: false,
    totalOnly: !!otherVersions || configuration.autotuned || contested || hasLegacyHeap || isNewerThanKnown(version),
    nestsKeys: atLeast(version, 2, 0),
    addedKeys: configuration.addedKeys,
    memoryField: memoryField(roleSpec, path),
    route: { kind: "configuration", path: configuration.path },
    jvmRoute: settings.some(sizesClient) ? undefined : jvmRoute(configuration, main, role),
    usesPython: configuration.usesPython,
    parallelism: configuration.parallelism,
    javaVersion: configuration.javaVersion,
    jemalloc: main.disablesJemalloc ? false : undefined,
    largestLimit: configuration.largestLimit,
    memoryVolumes: main.memoryVolumes,
  };
}

/** There is none where our `JVM_ARGS` could hide one that the pod gets in another way. */
function jvmRoute(
  { path, version, mayHaveJvmArgs }: Configuration,
  main: MainContainer,
  role: Role,
): JvmRoute | undefined {
  if (mayHaveJvmArgs || main.envFromPrefixes.some((prefix) => "JVM_ARGS".startsWith(prefix))) return undefined;
  return { kind: "configuration", path, key: `${ROLES[role].variables}JVM_ARGS`, oneOption: takesOneOption(version) };
}

/** A key under `prefix` becomes a variable of the role's pods. One that the JVM may read is filed as that variable. */
function asVariable(setting: Setting, prefix: string): Setting {
  const name = setting.key.startsWith(prefix) ? setting.key.slice(prefix.length) : undefined;
  if (name === undefined || !JVM_VARIABLE.test(name)) return setting;
  const source: Source = { kind: setting.source.kind, name: `${setting.key} in ${setting.source.name}` };
  return { key: envKey(name), value: setting.value, source, place: setting.place };
}
