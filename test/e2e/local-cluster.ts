/** Plays kubelet and kube-proxy: the chart's pods are local processes, behind a TCP proxy on the Service's cluster IP. */
import { once } from "node:events";
import { connect, createServer, type Server } from "node:net";
import { https } from "../support/cli.js";
import { startControlPlane } from "./control-plane.js";
import { type Cluster, NAME, NAMESPACE } from "./tools.js";
import { mountedArguments } from "./volumes.js";

export async function localCluster(cli, apiServerFlags = {}) {
  const controlPlane = await startControlPlane(cli, apiServerFlags);
  const { json, kubectl } = controlPlane;
  const everStarted = [];
  let ready = [];
  let proxy: Server | undefined;
  let connections = 0;

  async function startReplicas(count?: number) {
    const { spec } = await json(`-n ${NAMESPACE} get deployment ${NAME}`);
    const { serviceAccountName } = spec.template.spec;
    const token = (await kubectl(`-n ${NAMESPACE} create token ${serviceAccountName}`)).stdout.trim();
    const args = [
      ...(await mountedArguments(controlPlane, cli, spec.template.spec)),
      `--kubeconfig=${controlPlane.kubeconfigFor("webhook", token)}`,
    ];
    const replicas = Array.from({ length: count ?? spec.replicas }, () => cli.serve(args));
    everStarted.push(...replicas);
    ready.push(...(await Promise.all(replicas.map(async (replica) => ({ ...replica, port: await replica.port })))));
  }

  /** As the Deployment controller does. The chart reads this to tell whether old replicas are left. */
  async function reportRolledOut() {
    const { metadata } = await json(`-n ${NAMESPACE} get deployment ${NAME}`);
    const status = { observedGeneration: metadata.generation, replicas: ready.length, updatedReplicas: ready.length };
    await kubectl(`-n ${NAMESPACE} patch deployment ${NAME} --subresource=status -p ${JSON.stringify({ status })}`);
  }

  async function startProxy() {
    const { spec } = await json(`-n ${NAMESPACE} get service ${NAME}`);
    if (!spec.clusterIP.startsWith("127.")) throw new Error(`${spec.clusterIP} is not on loopback`);
    proxy = createServer((socket) => {
      const upstream = connect(ready[connections++ % ready.length].port, "127.0.0.1");
      socket.on("error", () => upstream.destroy()).pipe(upstream);
      upstream.on("error", () => socket.destroy()).pipe(socket);
    });
    await once(proxy.listen(spec.ports[0].port, spec.clusterIP), "listening");
  }

  async function stopWebhook() {
    proxy?.close();
    ready = [];
    await Promise.all(everStarted.map((replica) => replica.stop()));
  }

  const cluster: Cluster = {
    ...controlPlane,
    // Port 443 needs root.
    values: ["--set=service.port=9443,shutdownDelaySeconds=2"],
    async startWebhook() {
      await startReplicas();
      await startProxy();
      await reportRolledOut();
    },
    stopWebhook,
    async rollingRestart() {
      for (const old of [...ready]) {
        await startReplicas(1);
        ready = ready.filter((replica) => replica !== old);
        const status = await old.stop("SIGTERM");
        if (status !== 0) throw new Error(`a replica exited with ${status}:\n${old.output()}`);
      }
      await reportRolledOut();
    },
    metrics: () => Promise.all(ready.map(async ({ port }) => (await https(port, "/metrics")).text)),
    logs: async () => everStarted.map((replica) => replica.output()).join(""),
    async close() {
      await stopWebhook();
      await controlPlane.close();
    },
  };
  return { ...controlPlane, ...cluster, ports: () => ready.map(({ port }) => port) };
}
