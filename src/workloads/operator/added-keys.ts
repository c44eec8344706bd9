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
  const conditional = {
    "kubernetes.container.image.ref": spec.image,
    "kubernetes.container.image.pull-policy": spec.imagePullPolicy,
    "kubernetes.service-account": spec.serviceAccount,
    "kubernetes.jobmanager.replicas": spec.jobManager,
    "kubernetes.jobmanager.cpu.amount": hasCpu(spec.jobManager),
    "kubernetes.taskmanager.cpu.amount": hasCpu(spec.taskManager),
    "kubernetes.pod-template-file.jobmanager": probed || spec.podTemplate || spec.jobManager?.podTemplate,
    "kubernetes.pod-template-file.taskmanager": spec.podTemplate || spec.taskManager?.podTemplate,
    "high-availability.cluster-id": availability !== "none",
    "pipeline.jars": spec.job?.jarURI && spec.mode !== "standalone",
  };
  const present = Object.entries(conditional).flatMap(([key, isSet]) => (isSet ? key : []));
  return [...ALWAYS, ...(spec.job ? WITH_A_JOB : []), ...present];
}
