/** A local cluster with the operator's CRDs and the chart installed, for the length of one test file. */
import { existsSync } from "node:fs";
import { afterAll, beforeAll, expect } from "vitest";
import { useCli } from "../support/cli.js";
import { eventually } from "../support/network.js";
import { flinkDeployment } from "../support/objects.js";
import { ROOT } from "../support/toolchain.js";
import { localCluster } from "./local-cluster.js";
import { CHART, NAME, NAMESPACE } from "./tools.js";

const OPERATORS_CRDS = `${ROOT}../shared/crds`;

export function useInstalledChart() {
  const cli = useCli();
  const installed = {
    cli,
    cluster: undefined as Awaited<ReturnType<typeof localCluster>>,
    apply: (object, flags = "") => installed.cluster.json(`apply -f - ${flags}`.trim(), object),
    patch: (what, spec) => installed.cluster.json(`patch ${what} --type=merge -p ${JSON.stringify({ spec })}`),
    async start() {
      await installed.cluster.startWebhook();
      const probe = flinkDeployment({ tm: "1.5g" });
      await eventually(() => expect(installed.apply(probe, "--dry-run=server")).rejects.toThrow("invalid-size"));
    },
  };
  beforeAll(async () => {
    installed.cluster = await localCluster(cli);
    const { kubectl, helm, values } = installed.cluster;
    await kubectl(`apply -f ${ROOT}deploy/namespace.yaml`);
    await kubectl(
      `apply --server-side -f ${existsSync(OPERATORS_CRDS) ? OPERATORS_CRDS : `${ROOT}test/e2e/crds.yaml`}`,
    );
    await installed.cluster.waitForCrds();
    await helm(["install", NAME, CHART, "-n", NAMESPACE, ...values, "--set=replicas=1"]);
    await installed.start();
  });
  afterAll(() => installed.cluster?.close());
  return installed;
}

export function configMap(name, data, namespace = "default") {
  return { apiVersion: "v1", kind: "ConfigMap", metadata: { name, namespace }, data };
}

export function listOf(...items) {
  return { apiVersion: "v1", kind: "List", items };
}
