/** The keys that the operator and Flink's client put into a deployment's configuration, beside the user's. */
import type { Setting } from "../process.js";
import { settingOf } from "../settings.js";
import type { RoleSpec, Spec } from "./schema.js";

const ALWAYS = [
  "kubernetes.namespace",
  "kubernetes.cluster-id",
  "kubernetes.rest-service.exposed.type",
  "kubernetes.jobmanager.owner.reference",
  "kubernetes.jobmanager.annotations",
  "execution.target",
  "web.cancel.enable",
];

const WITH_A_JOB = [
  "parallelism.default",
  "pipeline.name",
  "execution.shutdown-on-application-finish",
  "execution.submit-failed-job-on-application-error",
  "execution.checkpointing.externalized-checkpoint-retention",
];

function hasCpu(role: RoleSpec): boolean {
  const { requests, limits } = role?.resources ?? {};
  return (requests?.cpu ?? limits?.cpu ?? role?.resource?.cpu ?? undefined) !== undefined;
}

export function addedKeys(spec: Spec, configured: readonly Setting[]): string[] {
  const value = (key: string): string | undefined => settingOf(configured, key)?.value.toLowerCase();
  const availability = value("high-availability.type") ?? value("high-availability") ?? "none";
  const probed = value("kubernetes.operator.jm-deployment.startup.probe.enabled") !== "false";
  const keys = spec.job ? [...ALWAYS, ...WITH_A_JOB] : [...ALWAYS];
  if (spec.image) keys.push("kubernetes.container.image.ref");
  if (spec.imagePullPolicy) keys.push("kubernetes.container.image.pull-policy");
  if (spec.serviceAccount) keys.push("kubernetes.service-account");
  if (spec.jobManager) keys.push("kubernetes.jobmanager.replicas");
  if (hasCpu(spec.jobManager)) keys.push("kubernetes.jobmanager.cpu.amount");
  if (hasCpu(spec.taskManager)) keys.push("kubernetes.taskmanager.cpu.amount");
  if (probed || spec.podTemplate || spec.jobManager?.podTemplate) keys.push("kubernetes.pod-template-file.jobmanager");
  if (spec.podTemplate || spec.taskManager?.podTemplate) keys.push("kubernetes.pod-template-file.taskmanager");
  if (availability !== "none") keys.push("high-availability.cluster-id");
  if (spec.job?.jarURI && spec.mode !== "standalone") keys.push("pipeline.jars");
  return keys;
}
