// Creating pods through a real API server: with the chart's webhooks, with two that do nothing, and with two that
// only replay one patch of ours, which shows how much of the cost is the API server's own.
import { readFileSync, writeFileSync } from "node:fs";
import { Agent, request } from "node:https";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { loadAll } from "js-yaml";
import { patchFor } from "./load.mjs";
import { median, report } from "./report.mjs";
import { smallPod, smallReview } from "./reviews.mjs";
import { certificate, startBare, startWebhook } from "./servers.mjs";

const ROUNDS = 15;
const WARM_UP = 5;
const PODS = 200;

/** The e2e suite's, which is TypeScript. It finds the checkout two folders above itself. */
async function startControlPlane(folder) {
  const outfile = resolve("node_modules/.cache/control-plane.mjs");
  await build({ entryPoints: ["test/e2e/control-plane.ts"], outfile, bundle: true, format: "esm", platform: "node" });
  const write = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  return (await import(pathToFileURL(outfile))).startControlPlane({ folder, write });
}

/** The chart's registration for one namespace. The idle webhooks keep only the rule for pods, and no condition. */
function registration(configuration, namespace, port, caBundle) {
  const idle = namespace === "idle";
  const webhooks = configuration.webhooks
    .filter(({ name }) => !idle || name.startsWith("pods."))
    .map(({ clientConfig, matchConditions, ...webhook }) => ({
      ...webhook,
      failurePolicy: "Fail",
      matchConditions: idle ? undefined : matchConditions,
      namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": namespace } },
      clientConfig: { url: `https://127.0.0.1:${port}${clientConfig.service.path}`, caBundle },
    }));
  return { ...configuration, metadata: { name: namespace }, webhooks };
}

function podCreator(kubeconfig) {
  const { clusters, users } = JSON.parse(readFileSync(kubeconfig, "utf8"));
  const agent = new Agent({ keepAlive: true, ca: readFileSync(clusters[0].cluster["certificate-authority"]) });
  const headers = { authorization: `Bearer ${users[0].user.token}`, "content-type": "application/json" };
  let serial = 0;
  return async (namespace) => {
    const pod = smallPod(serial++, false);
    const body = JSON.stringify({ ...pod, metadata: { ...pod.metadata, namespace } });
    const url = `${clusters[0].cluster.server}/api/v1/namespaces/${namespace}/pods`;
    const started = performance.now();
    const response = await new Promise((done, failed) =>
      request(url, { method: "POST", agent, headers }, done).on("error", failed).end(body),
    );
    const answer = await text(response);
    const time = performance.now() - started;
    if (response.statusCode !== 201 || answer.includes("flink-memory/injected") !== (namespace !== "idle")) {
      throw new Error(`unexpected answer in ${namespace}: ${answer}`);
    }
    return time;
  };
}

function reportSide(measure, rounds, side, target) {
  const ratios = rounds.map((times) => median(times[side]) / median(times.idle));
  const [own, idle] = [side, "idle"].map((name) => median(rounds.map((times) => median(times[name]))).toFixed(2));
  const spread = `rounds from ${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
  report(measure, median(ratios), target, `${own} and ${idle} ms; ${spread}`);
}

export async function measureCluster(folder) {
  const { kubectl, helm, kubeconfig, close } = await startControlPlane(folder);
  try {
    const { cert, key } = certificate(folder);
    const sized = await startWebhook([`--kubeconfig=${kubeconfig}`, `--tls-cert=${cert}`, `--tls-key=${key}`]);
    const servers = {
      sized,
      idle: await startBare({ cert, key }),
      replayed: await startBare({ cert, key }, await patchFor(sized.port, smallReview(0, false))),
    };
    const chart = loadAll((await helm("template bench charts/flink-memory-webhook")).stdout);
    for (const [namespace, { port }] of Object.entries(servers)) {
      await kubectl(`create namespace ${namespace}`);
      for (const configuration of chart.filter((each) => each?.webhooks))
        await kubectl("create -f -", registration(configuration, namespace, port, readFileSync(cert, "base64")));
    }
    // The API server learns of a registration by a watch. A pod that it misses fails the run.
    await sleep(3_000);
    const create = podCreator(kubeconfig);
    const rounds = [];
    for (let round = 0; round < WARM_UP + ROUNDS; round++) {
      const times = { sized: [], idle: [], replayed: [] };
      for (const namespace of round % 2 ? ["sized", "idle", "replayed"] : ["replayed", "idle", "sized"])
        for (let i = 0; i < PODS; i++) times[namespace].push(await create(namespace));
      if (round >= WARM_UP) rounds.push(times);
    }
    reportSide("Creating a pod, over the same with idle webhooks", rounds, "sized", "<= 1.2");
    reportSide("The same for webhooks that only replay a patch", rounds, "replayed");
  } finally {
    await close();
  }
}
