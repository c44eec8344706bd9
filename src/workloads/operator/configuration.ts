/** What a FlinkDeployment's two roles share: its configuration over the operator's defaults, and what follows from that. */
import { formatPath, type Path, under } from "../../kubernetes/json.js";
import { parseQuantity } from "../../kubernetes/quantity.js";
import { type Option, TASK_MANAGER } from "../../memory/options.js";
import { atLeast, type FlinkVersion } from "../../memory/version.js";
import type { Annotations } from "../annotations.js";
import { flatten } from "../config/flatten.js";
import { setsNoJvmArgs } from "../pod/image.js";
import type { FlinkProcess, Setting, Source, Surroundings } from "../process.js";
import { isFlinkKey, settingOf } from "../settings.js";
import { addedKeys } from "./added-keys.js";
import { type Defaults, operatorDefaults } from "./defaults.js";
import type { Spec } from "./schema.js";

export interface Deployment {
  readonly spec: Spec;
  readonly path: Path;
  readonly namespace: string;
  readonly annotations: Annotations;
  readonly surroundings: Surroundings;
  /** The settings of `flinkConfiguration`, which are the same under every version. */
  readonly own: readonly Setting[];
}

export interface Configuration
  extends Pick<FlinkProcess, "version" | "addedKeys" | "usesPython" | "parallelism" | "javaVersion" | "largestLimit"> {
  /** Where `flinkConfiguration` is. */
  readonly path: Path;
  readonly defaults: Defaults;
  /** The defaults, then the deployment's own. */
  readonly settings: readonly Setting[];
  readonly hasOperator: boolean;
  readonly mergesByName: boolean;
  /** Memory tuning is switched on. It tunes only if the autoscaler is on too. */
  readonly tuning: boolean;
  readonly autotuned: boolean;
  readonly mayHaveJvmArgs: boolean;
}

const FIELD = "flinkConfiguration";
const AUTOSCALER = switchNamed("job.autoscaler.enabled");
const MEMORY_TUNING = switchNamed("job.autoscaler.memory.tuning.enabled");
const MERGE_BY_NAME = switchNamed("kubernetes.operator.pod-template.merge-arrays-by-name");

export function readConfiguration(deployment: Deployment, version: FlinkVersion): Configuration {
  const { spec, namespace, surroundings, own } = deployment;
  const operators = surroundings.operatorConfigurations();
  const defaults = operatorDefaults(operators, namespace, version);
  const settings = defaults.settings.length === 0 ? own : defaults.settings.concat(own);
  const tuning = isOn(settings, MEMORY_TUNING);
  const largest = surroundings.limitRange?.(namespace)?.max;
  return {
    version,
    path: under(deployment.path, FIELD),
    defaults,
    settings,
    hasOperator: operators.length > 0,
    mergesByName: isOn(settings, MERGE_BY_NAME),
    tuning,
    autotuned: tuning && isOn(settings, AUTOSCALER),
    mayHaveJvmArgs: mayHaveJvmArgs(deployment, settings),
    addedKeys: atLeast(version, 2, 0) ? addedKeys(spec, settings) : undefined,
    usesPython: /python|\.py$/i.test(`${spec.job?.entryClass} ${spec.job?.jarURI}`),
    parallelism: parallelismOf(spec, settings),
    javaVersion: Number(/(?:^|[-:])java(\d{1,2})(?:$|[-@])/.exec(spec.image ?? "")?.[1]) || undefined,
    largestLimit: largest === undefined ? undefined : parseQuantity(largest),
  };
}

export function ownSettings(spec: Spec, at: Path): Setting[] {
  const path = under(at, FIELD);
  const source: Source = { kind: "configuration", name: formatPath(path) };
  const settings: Setting[] = [];
  for (const leaf of flatten(spec.flinkConfiguration ?? {}, path)) {
    if (!isFlinkKey(leaf.key) || (Array.isArray(leaf.value) && leaf.value.length === 0)) continue;
    settings.push({ key: leaf.key, value: leaf.text, source, place: { path: leaf.path } });
  }
  return settings;
}

/** Replicas, where they are set, win over the job's own parallelism. */
function parallelismOf({ job, taskManager }: Spec, configured: readonly Setting[]): number | undefined {
  const slots = Number(settingOf(configured, TASK_MANAGER.slots.key)?.value ?? 1);
  const parallelism = job && (taskManager?.replicas ? taskManager.replicas * slots : job.parallelism);
  return parallelism && Number.isSafeInteger(parallelism) && parallelism > 0 ? parallelism : undefined;
}

/** The autoscaler's keys also work under an older name, with the operator's prefix. */
function switchNamed(key: string): Option {
  return { key, alias: `kubernetes.operator.${key}` };
}

function isOn(configured: readonly Setting[], { key, alias }: Option): boolean {
  const setting = settingOf(configured, key) ?? settingOf(configured, alias);
  return setting?.value.toLowerCase() === "true";
}

/** Our `JVM_ARGS` would hide one that the pods get in any of these ways, today or after a later change to them. */
function mayHaveJvmArgs({ spec, annotations, surroundings }: Deployment, configured: readonly Setting[]): boolean {
  const value = (key: string): string | undefined => settingOf(configured, key)?.value;
  const image = spec.image || (value("kubernetes.container.image.ref") ?? value("kubernetes.container.image"));
  return (
    (image !== undefined && !setsNoJvmArgs(image, surroundings, annotations.assume === "stock")) ||
    !!value("kubernetes.env.secretKeyRef")?.includes("JVM_ARGS") ||
    configured.some(({ key }) => key.startsWith("kubernetes.pod-template-file"))
  );
}
