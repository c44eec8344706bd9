import { eventually } from "../support/network.js";
import { provide, ROOT, run } from "../support/toolchain.js";

export const CHART = `${ROOT}charts/flink-memory-webhook`;
export const NAME = "flink-memory-webhook";
export const NAMESPACE = "flink-memory";

/** kubectl and Helm for one cluster. Both reject with their own message when they fail. */
export async function toolsFor(kubeconfig: string) {
  const paths = { kubectl: await provide("go-tool", "kubectl"), helm: await provide("go-tool", "helm") };
  const env = { PATH: process.env.PATH, HOME: `${kubeconfig}.home`, KUBECONFIG: kubeconfig };
  const tool = (name: keyof typeof paths) => (args: string | string[], input?: unknown) => {
    const running = run(paths[name], typeof args === "string" ? args.split(" ") : args, { env, maxBuffer: 2 ** 26 });
    running.child.stdin.on("error", () => {}).end(typeof input === "object" ? JSON.stringify(input) : input);
    return running;
  };
  const kubectl = tool("kubectl");
  const json = async (args: string, input?: unknown) => JSON.parse((await kubectl(`${args} -o json`, input)).stdout);
  // kubectl fails, instead of waiting, on a definition that has no conditions yet.
  const waitForCrds = () => eventually(() => kubectl("wait --for=condition=Established crd --all"));
  return { kubeconfig, paths, env, kubectl, helm: tool("helm"), json, waitForCrds };
}

export type Tools = Awaited<ReturnType<typeof toolsFor>>;

/** What the suite needs of a cluster beyond its API. */
export interface Cluster extends Tools {
  /** Helm arguments that this cluster needs. */
  values: string[];
  /** Brings the chart's Deployment up as it is now, all replicas at once. */
  startWebhook(): Promise<void>;
  stopWebhook(): Promise<void>;
  rollingRestart(): Promise<void>;
  /** Each replica's. */
  metrics(): Promise<string[]>;
  logs(): Promise<string>;
  close(): Promise<void>;
}

/** A definition that takes any content, for a kind whose operator is not at hand. */
export function crd(apiVersion: string, kind: string) {
  const [group, name] = apiVersion.split("/");
  const plural = `${kind.toLowerCase()}s`;
  const schema = { openAPIV3Schema: { type: "object", "x-kubernetes-preserve-unknown-fields": true } };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${group}`, annotations: { "api-approved.kubernetes.io": "unapproved" } },
    spec: {
      group,
      scope: "Namespaced",
      names: { kind, plural },
      versions: [{ name, served: true, storage: true, schema }],
    },
  };
}
