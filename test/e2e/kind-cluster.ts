/** The cluster that kind.sh makes, where the chart's pods really run. */
import { expect } from "vitest";
import { eventually } from "../support/network.js";
import { type Cluster, NAME, NAMESPACE, toolsFor } from "./tools.js";

export async function kindCluster(kubeconfig: string): Promise<Cluster> {
  const tools = await toolsFor(kubeconfig);
  const kubectl = (args: string) => tools.kubectl(`-n ${NAMESPACE} ${args}`);
  const selector = `-l app.kubernetes.io/instance=${NAME}`;
  const pods = async () => (await tools.json(`-n ${NAMESPACE} get pods ${selector}`)).items;
  const settled = (count: number) => eventually(async () => expect(await pods()).toHaveLength(count), 180);
  async function scale(replicas: number) {
    // As Helm's own field manager, so that a later upgrade meets no conflict.
    await kubectl(`patch deployment ${NAME} --field-manager=helm -p {"spec":{"replicas":${replicas}}}`);
    await kubectl(`rollout status deployment/${NAME} --timeout=3m`);
    await settled(replicas);
  }
  return {
    ...tools,
    values: ["--set=image.tag=e2e,image.pullPolicy=Never"],
    startWebhook: () => scale(2),
    stopWebhook: () => scale(0),
    async rollingRestart() {
      await kubectl(`rollout restart deployment/${NAME}`);
      await scale(2);
    },
    async metrics() {
      const paths = (await pods()).map(
        ({ metadata }) => `/api/v1/namespaces/${NAMESPACE}/pods/https:${metadata.name}:8443/proxy/metrics`,
      );
      return Promise.all(paths.map(async (path) => (await kubectl(`get --raw ${path}`)).stdout));
    },
    logs: async () => (await kubectl(`logs ${selector} --tail=-1`)).stdout,
    close: async () => {},
  };
}
