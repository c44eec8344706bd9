/** The kinds of object that can run Flink, and where in each the pod or the cluster is described. */
import type { JsonObject, Path } from "../../kubernetes/json.js";

export interface Kind {
  /** With the version that the audit lists. Any version of the group is read. */
  readonly apiVersion: string;
  readonly kind: string;
  /**
   * `template`: the webhook only checks it, and injects its pods. `deployment`: a FlinkDeployment's spec.
   * `custom`: another resource, which runs as it is written.
   */
  readonly shape: "pod" | "template" | "deployment" | "custom";
  readonly path: Path;
  /** Not even `mutate` writes into it. */
  readonly checkedOnly?: boolean;
}

const SPEC = ["spec"];
const TEMPLATE = ["spec", "template"];
const FLINK = "flink.apache.org/v1beta1";

/** An owner comes before what it owns. */
export const KINDS: readonly Kind[] = [
  { apiVersion: "platform.confluent.io/v1beta1", kind: "FlinkApplication", shape: "custom", path: SPEC },
  { apiVersion: FLINK, kind: "FlinkBlueGreenDeployment", shape: "deployment", path: [...TEMPLATE, "spec"] },
  { apiVersion: FLINK, kind: "FlinkDeployment", shape: "deployment", path: SPEC },
  { apiVersion: FLINK, kind: "FlinkSessionJob", shape: "custom", path: SPEC },
  { apiVersion: "flinkoperator.k8s.io/v1beta1", kind: "FlinkCluster", shape: "custom", path: SPEC },
  { apiVersion: "argoproj.io/v1alpha1", kind: "Rollout", shape: "template", path: TEMPLATE, checkedOnly: true },
  { apiVersion: "apps/v1", kind: "Deployment", shape: "template", path: TEMPLATE },
  { apiVersion: "apps/v1", kind: "StatefulSet", shape: "template", path: TEMPLATE },
  { apiVersion: "apps/v1", kind: "DaemonSet", shape: "template", path: TEMPLATE },
  { apiVersion: "apps/v1", kind: "ReplicaSet", shape: "template", path: TEMPLATE, checkedOnly: true },
  { apiVersion: "v1", kind: "ReplicationController", shape: "template", path: TEMPLATE, checkedOnly: true },
  { apiVersion: "batch/v1", kind: "CronJob", shape: "template", path: ["spec", "jobTemplate", ...TEMPLATE] },
  { apiVersion: "batch/v1", kind: "Job", shape: "template", path: TEMPLATE },
  { apiVersion: "v1", kind: "Pod", shape: "pod", path: [] },
];

function idOf(apiVersion: string, kind: string): string {
  return apiVersion.slice(0, apiVersion.indexOf("/") + 1) + kind;
}

const BY_ID = new Map(KINDS.map((each) => [idOf(each.apiVersion, each.kind), each]));

export function kindOf({ apiVersion, kind }: JsonObject): Kind | undefined {
  return typeof apiVersion === "string" && typeof kind === "string" ? BY_ID.get(idOf(apiVersion, kind)) : undefined;
}
