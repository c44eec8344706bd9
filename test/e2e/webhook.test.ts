/** The chart and the webhook, through kubectl and Helm. The tests share one cluster, and run in order. */
import { X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { loadAll } from "js-yaml";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { reviewOf } from "../support/admit.js";
import { https, useCli } from "../support/cli.js";
import { eventually } from "../support/network.js";
import { blueGreen, flinkDeployment, lines, OWNED, pod, TM, workload } from "../support/objects.js";
import { ROOT, run } from "../support/toolchain.js";
import { kindCluster } from "./kind-cluster.js";
import { localCluster } from "./local-cluster.js";
import { CHART, type Cluster, NAME, NAMESPACE } from "./tools.js";

const KIND = process.env.KIND_KUBECONFIG;
const OPERATORS_CRDS = `${ROOT}../shared/crds`;
const SECRET = `-n ${NAMESPACE} get secret ${NAME}-ca`;
const JOB = { jarURI: "local:///job.jar", state: "running" };
const cli = useCli();
let cluster: Cluster;

const deployment = (name, { metadata = {}, ...rest } = {}) =>
  flinkDeployment({ metadata: { name, ...metadata }, job: JOB, ...rest });
/** Never scheduled, so that kind pulls no image for it. */
const pending = (name, { metadata = {}, ...rest } = {}) =>
  pod({ metadata: { name, ...metadata }, spec: { nodeSelector: { never: "true" } }, ...rest });
const configMap = (name, settings) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name },
  data: { "flink-conf.yaml": lines(settings) },
});
const apply = (object, flags = "") => cluster.json(`apply -f - ${flags}`.trim(), object);
const dryRun = (object) => cluster.kubectl("create --dry-run=server -o json -f -", object);
const get = (name) => cluster.json(`get flinkdeployment ${name}`);
const helm = (verb, ...more) => cluster.helm([verb, NAME, CHART, "-n", NAMESPACE, ...cluster.values, ...more]);
const decode = (text) => Buffer.from(text, "base64").toString();
const total = async (metric) =>
  (await cluster.metrics())
    .flatMap((text) => [...text.matchAll(new RegExp(`^${metric}\\S* (\\S+)$`, "gm"))])
    .reduce((sum, [, n]) => sum + Number(n), 0);
const reviews = () => total("flink_memory_reviews_total");
const answering = () =>
  eventually(() => expect(dryRun(pending("probe", { limit: "512Mi" }))).rejects.toThrow("too small"));

async function bundles() {
  const { items } = await cluster.json(
    `get mutatingwebhookconfiguration/${NAME} validatingwebhookconfiguration/${NAME}`,
  );
  return items.flatMap(({ webhooks }) => webhooks.map(({ clientConfig }) => decode(clientConfig.caBundle ?? "")));
}

beforeAll(async () => {
  cluster = KIND ? await kindCluster(KIND) : await localCluster(cli);
  await cluster.kubectl(`apply -f ${ROOT}deploy/namespace.yaml`);
});
afterAll(() => cluster?.close());

describe("installing", () => {
  test("needs no Flink operator", async () => {
    await helm("install");
    await cluster.helm(`uninstall ${NAME} -n ${NAMESPACE} --wait`);
    await cluster.kubectl(
      `apply --server-side -f ${existsSync(OPERATORS_CRDS) ? OPERATORS_CRDS : `${ROOT}test/e2e/crds.yaml`}`,
    );
    await cluster.waitForCrds();
    expect((await cluster.json("get crd")).items).toHaveLength(2);
  });

  test("two replicas that start at once agree on one CA, and change no existing object", async () => {
    const existing = [await apply(deployment("earlier")), await apply(deployment("broken", { tm: "512m" }))];
    await apply(workload("Deployment", pending("x", { limit: "4Gi" }), { name: "unsized" }));
    await helm("install");
    await cluster.startWebhook();
    await answering();
    const ca = decode((await cluster.json(SECRET)).data["ca.crt"]);
    expect(new Set(await bundles())).toEqual(new Set([ca]));
    expect((await cluster.logs()).match(/created a CA/g)).toHaveLength(1);
    for (const metrics of await cluster.metrics()) {
      expect(metrics).toContain(`{certificate="ca"} ${Date.parse(new X509Certificate(ca).validTo) / 1000}`);
    }
    expect([await get("earlier"), await get("broken")]).toEqual(existing);
  });

  test("its pods meet the restricted profile, and never wait for the webhook", async () => {
    const { template } = (await cluster.json(`-n ${NAMESPACE} get deployment ${NAME}`)).spec;
    const before = await reviews();
    const own = {
      apiVersion: "v1",
      kind: "Pod",
      metadata: { ...template.metadata, name: "own", namespace: NAMESPACE },
      spec: template.spec,
    };
    await dryRun(own);
    expect(await reviews()).toBe(before);
    delete own.spec.containers[0].securityContext;
    await expect(dryRun(own)).rejects.toThrow("PodSecurity");
  });

  test.each([
    [`get secret/${NAME}-ca -n ${NAMESPACE}`, "yes"],
    [`get secret/other -n ${NAMESPACE}`, "no"],
    [`list secrets -n ${NAMESPACE}`, "no"],
    [`create secrets -n ${NAMESPACE}`, "no"],
    ["update configmaps -A", "no"],
    ["update validatingwebhookconfigurations/other -A", "no"],
  ])("its service account: %s, %s", async (action, answer) => {
    const { stdout } = await cluster
      .kubectl(`auth can-i ${action} --as=system:serviceaccount:${NAMESPACE}:${NAME}`)
      .catch((error) => error);
    expect(stdout.trim()).toBe(answer);
  });

  test("the Helm test passes", async () => {
    if (KIND) return void expect((await cluster.helm(`test ${NAME} -n ${NAMESPACE}`)).stdout).toContain("Succeeded");
    const [hook] = loadAll((await cluster.helm(`get hooks ${NAME} -n ${NAMESPACE}`)).stdout);
    await dryRun(hook);
    const [{ command, env }] = hook.spec.containers;
    const variables = {
      ...Object.fromEntries(env.map(({ name, value }) => [name, value])),
      WEBHOOK_URL: `https://127.0.0.1:${cluster.ports()[0]}`,
    };
    expect((await run(process.execPath, command.slice(1), { env: variables })).stdout).toContain('"allowed":false');
  });

  test("the command in the notes shows a sized pod", async () => {
    const notes = (await cluster.helm(`get notes ${NAME} -n ${NAMESPACE}`)).stdout;
    const command = notes.slice(notes.indexOf("kubectl run")).replace("kubectl", cluster.paths.kubectl);
    expect((await run("sh", ["-c", command], { env: cluster.env })).stdout).toContain(`-D${TM}.process.size=4096m`);
  });
});

describe("kubectl apply", () => {
  test("shows a denial's arithmetic and fixes", async () => {
    const { stderr } = await cluster.kubectl(`apply -f ${ROOT}examples/too-small.yaml`).catch((error) => error);
    expect(stderr).toMatch(
      /denied the request: .*\nTaskManager: 2048 MiB from spec.taskManager.resource.memory is too small/,
    );
    expect(stderr).toMatch(/\n +- +1536 MiB +managed memory/);
    expect(stderr).toContain("Fix: set spec.taskManager.resource.memory to");
  });

  test("shows warnings", async () => {
    const { stderr } = await dryRun(deployment("tight", { tm: "1024m", config: { [`${TM}.manged.size`]: "1\nm" } }));
    expect(stderr).toMatch(/^Warning: TaskManager: tasks get only 25.6 MiB of heap.*\[small-task-heap\]$/m);
    expect(stderr).toMatch(/^Warning: .*did you mean taskmanager.memory.managed.size\? \[unknown-key\]$/m);
  });

  test.each(["Deployment", "StatefulSet", "DaemonSet", "Job", "CronJob"])(
    "checks a %s, and leaves its template alone",
    async (kind) => {
      const make = (limit) =>
        workload(kind, pod({ limit, spec: { restartPolicy: kind.endsWith("Job") ? "Never" : "Always" } }));
      await expect(dryRun(make("512Mi"))).rejects.toThrow("components-exceed-total");
      expect((await dryRun(make("2Gi"))).stdout).not.toContain("flink-memory/");
    },
  );

  test("a dry run shows the injection and stores nothing", async () => {
    expect((await apply(deployment("dry"), "--dry-run=server")).spec.flinkConfiguration[`${TM}.managed.size`]).toBe(
      "665719939b",
    );
    await expect(get("dry")).rejects.toThrow("NotFound");
  });

  test("injects into a blue/green template, and admits a canary", async () => {
    const { spec } = JSON.parse((await dryRun(blueGreen(deployment("parent")))).stdout);
    expect(spec.template.spec.flinkConfiguration[`${TM}.managed.size`]).toBe("665719939b");
    await dryRun({
      ...deployment("canary", { metadata: { labels: { "flink.apache.org/canary": "true" } } }),
      spec: undefined,
    });
  });

  test.each([
    ["client", ""],
    ["server", "--server-side"],
  ])("%s-side: the same manifest restarts nothing, and a new size is recomputed", async (side, flag) => {
    const config = { "taskmanager.numberOfTaskSlots": "2" };
    const created = await apply(deployment(side, { config }), flag);
    expect(created.spec.flinkConfiguration["containerized.taskmanager.env.JVM_ARGS"]).toMatch(/^-Xmx697932173 /);
    expect((await apply(deployment(side, { config }), flag)).metadata.generation).toBe(1);
    const resized = await apply(deployment(side, { tm: "4096m" }), flag);
    expect(resized.spec.flinkConfiguration[`${TM}.managed.size`]).toBe("1438814063b");
    const own = await apply(deployment(side, { tm: "4096m", config: { [`${TM}.managed.size`]: "100m" } }), flag);
    expect(own.spec.flinkConfiguration).toMatchObject({
      [`${TM}.managed.size`]: "100m",
      [`${TM}.task.heap.size`]: "2864038533b",
    });
  });

  test("a label edit and a replace leave the generation alone", async () => {
    const { spec } = await apply(deployment("steady"));
    await cluster.kubectl("label flinkdeployment steady team=data");
    await cluster.kubectl("annotate flinkdeployment steady flink-memory/ignore=unused-limit");
    const replaced = await cluster.json("replace -f -", deployment("steady"));
    expect(replaced).toMatchObject({ metadata: { generation: 1 }, spec });
    expect(replaced.metadata.annotations).toHaveProperty(["flink-memory/injected"]);
  });

  test("kubectl edit: a new size is recomputed, and an edited key of ours becomes the user's", async () => {
    const edit = (script) =>
      run(cluster.paths.kubectl, ["edit", "flinkdeployment", "steady"], {
        env: { ...cluster.env, KUBE_EDITOR: `sed -i -e '${script}'` },
      });
    await edit("s/^\\( *taskmanager.memory.managed.size\\): .*/\\1: 200m/");
    await edit("s/memory: 2048m/memory: 4096m/");
    expect((await get("steady")).spec.flinkConfiguration).toMatchObject({
      [`${TM}.managed.size`]: "200m",
      [`${TM}.network.max`]: "359703515b",
    });
  });

  test("an object from before the webhook, even an invalid one, can be relabelled, scaled, suspended and applied again", async () => {
    for (const [name, tm] of [
      ["earlier", "2048m"],
      ["broken", "512m"],
    ]) {
      await cluster.kubectl(`label flinkdeployment ${name} team=data`);
      expect((await apply(deployment(name, { tm }))).metadata.generation).toBe(1);
      await cluster.kubectl(`scale flinkdeployment ${name} --replicas=3`);
      await cluster.kubectl(`patch flinkdeployment ${name} --type=merge -p {"spec":{"job":{"state":"suspended"}}}`);
      expect((await get(name)).spec.flinkConfiguration).toBeUndefined();
    }
  });

  test("injects into a pod, which can be applied again, grow, and not shrink below its budget", async () => {
    const manifest = pending("sized", { limit: "4Gi", request: "1Gi" });
    const { spec } = await apply(manifest);
    expect(spec.containers[0].args).toContain(`-D${TM}.managed.size=1438814063b`);
    expect((await apply(manifest)).spec).toEqual(spec);
    const resize = (memory) =>
      cluster.kubectl(
        `patch pod sized --subresource=resize -p {"spec":{"containers":[{"name":"flink","resources":{"limits":{"memory":"${memory}"}}}]}}`,
      );
    await resize("5Gi");
    await expect(resize("3Gi")).rejects.toThrow("resize-below-budget");
    await resize("4Gi");
  });

  test("a ConfigMap applied with its workload is read fresh, every time", async () => {
    const together = (size) => ({
      apiVersion: "v1",
      kind: "List",
      items: [
        configMap("conf", { [`${TM}.process.size`]: size, "s3.secret-key": "hunter2" }),
        workload("Deployment", pending("x", { mount: true }), { name: `mounted-${size}` }),
      ],
    });
    for (const mib of [1500, 1600, 1700]) {
      expect((await cluster.kubectl("apply -f -", together(`${mib}m`))).stderr).toBe("");
      await expect(cluster.kubectl("apply -f -", together(`${mib * 2}m`))).rejects.toThrow(`plans for ${mib * 2} MiB`);
    }
  });

  test("a controller's pods follow a ConfigMap that changes, through the cache", async () => {
    for (const mib of [1800, 1900]) {
      await apply(configMap("conf", { [`${TM}.process.size`]: `${mib}m` }));
      await eventually(
        async () =>
          expect((await dryRun(pending("replica", { mount: true, metadata: OWNED }))).stdout).toContain(
            `process.size=${mib * 2 ** 20}b`,
          ),
        10,
      );
    }
  });

  test("the operator's defaults count, once its ConfigMap exists", async () => {
    const small = deployment("defaults", { tm: "900m" });
    await expect(dryRun(small)).rejects.toThrow("too small");
    await apply(
      configMap("flink-operator-config", {
        [`kubernetes.operator.default-configuration.namespace.default.${TM}.managed.size`]: "0",
      }),
    );
    await eventually(() => dryRun(small), 10);
    await cluster.kubectl("delete configmap flink-operator-config");
    await eventually(() => expect(dryRun(small)).rejects.toThrow("too small"), 10);
  });

  test("other pods, and kube-system's, never reach the webhook", async () => {
    const before = await reviews();
    await dryRun(pod({ image: "nginx", args: ["-g", "daemon off;"] }));
    await dryRun(pod({ image: "curl", args: ["http://flink-jobmanager:8081", "jobmanager:8081"] }));
    await dryRun(workload("Deployment", pod({ image: "nginx", args: undefined })));
    await dryRun(pod({ limit: "512Mi", metadata: { namespace: "kube-system" } }));
    await cluster.kubectl("label pod sized team=data");
    expect(await reviews()).toBe(before);
  });
});

describe("operating", () => {
  test("check --cluster pages through it, and ends with what would be denied and resized", async () => {
    const filler = Array.from({ length: 210 }, (_, i) => pending(`filler-${i}`, { image: "nginx", args: undefined }));
    await cluster.kubectl("create -f -", { apiVersion: "v1", kind: "List", items: filler });
    const audit = (...args) => cli.cli(["check", "--cluster", "--kubeconfig", cluster.kubeconfig, ...args]);
    const { stdout, status } = await audit();
    expect(status).toBe(1);
    // It sorts after the filler, and so is on the second page.
    const { results } = JSON.parse((await audit("-o", "json")).stdout);
    expect(results).toContainEqual(expect.objectContaining({ kind: "Pod", name: "sized" }));
    expect(stdout).toMatch(/denied if created anew: 1\n {2}FlinkDeployment default\/broken: components-exceed-total\n/);
    expect(stdout).toMatch(
      /resized as pods are replaced: 1\n {2}Deployment default\/unsized: taskmanager 1728 MiB -> 4096 MiB\n/,
    );
    expect(await audit("-n", NAMESPACE, "-o", "json")).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('"results": []'),
    });
  });

  test("no apply fails across a CA rotation and a rolling restart", async () => {
    const old = decode((await cluster.json(SECRET)).data["ca.crt"]);
    const failures = [];
    let [applies, streaming] = [0, true];
    const stream = async (name) => {
      for (let i = 0; streaming && i < 5000; i++, applies++) {
        await apply(deployment(name, { tm: `${2000 + i}m` })).catch((error) => failures.push(error.message));
        await sleep(100);
      }
    };
    const streams = [stream("stream-a"), stream("stream-b")];
    try {
      await cluster.kubectl(`-n ${NAMESPACE} patch secret ${NAME}-ca --type=json -p [{"op":"remove","path":"/data"}]`);
      await eventually(async () => {
        const ca = decode((await cluster.json(SECRET)).data["ca.crt"]);
        for (const bundle of await bundles()) expect(bundle).toBe(ca + old);
        for (const metrics of await cluster.metrics())
          expect(metrics).toContain(`{certificate="ca"} ${Date.parse(new X509Certificate(ca).validTo) / 1000}`);
      });
      await cluster.rollingRestart();
    } finally {
      streaming = false;
      await Promise.all(streams);
    }
    expect(failures).toEqual([]);
    expect(applies).toBeGreaterThan(10);
  });

  test("a caBundle that is wiped comes back", async () => {
    await cluster.kubectl(
      `patch validatingwebhookconfiguration ${NAME} --type=json -p [{"op":"remove","path":"/webhooks/0/clientConfig/caBundle"}]`,
    );
    await eventually(() => expect(dryRun(deployment("probe", { tm: "512m" }))).rejects.toThrow("too small"));
  });

  test("the logs are JSON, and hold no configuration value", async () => {
    const logs = await cluster.logs();
    expect(
      logs
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line).level),
    ).not.toContain("error");
    expect(logs).not.toContain("hunter2");
  });

  test("with the webhook down, pods are created, FlinkDeployments suspended and deleted, and only memory changes wait", async () => {
    await apply(deployment("doomed", { metadata: { finalizers: ["flinkdeployments.flink.apache.org/finalizer"] } }));
    await cluster.stopWebhook();
    expect((await apply(pending("unattended"))).spec.containers[0].args).toEqual(["taskmanager"]);
    await expect(apply(deployment("doomed", { tm: "3g" }))).rejects.toThrow("failed calling webhook");
    await cluster.kubectl("label flinkdeployment doomed team=data");
    await cluster.kubectl('patch flinkdeployment doomed --type=merge -p {"spec":{"job":{"state":"suspended"}}}');
    await cluster.kubectl("delete flinkdeployment doomed broken --wait=false");
    await cluster.kubectl('patch flinkdeployment doomed --type=merge -p {"metadata":{"finalizers":null}}');
    await expect(get("doomed")).rejects.toThrow("NotFound");
    await cluster.startWebhook();
    await answering();
  });

  test("helm upgrade keeps the CA and the bundle, and warn mode denies nothing", async () => {
    const [{ data }, before] = [await cluster.json(SECRET), await bundles()];
    await helm("upgrade", "--set=enforce=warn");
    expect(await bundles()).toEqual(before);
    await cluster.rollingRestart();
    expect((await cluster.json(SECRET)).data).toEqual(data);
    expect((await dryRun(deployment("tolerated", { tm: "512m" }))).stderr).toMatch(
      /^Warning: .*too small.*\[components-exceed-total\]$/m,
    );
  });
});

// Each cluster has one thing that only it can show.
if (KIND) {
  test("a real Flink pod starts with the injected memory", async () => {
    await apply(pod({ metadata: { name: "real" }, limit: "2Gi" }));
    await cluster.kubectl("wait --for=condition=Ready pod/real --timeout=8m");
    await eventually(async () =>
      expect((await cluster.kubectl("logs real")).stdout).toMatch(/-Xms697932173[\s\S]*Connecting to ResourceManager/),
    );
  });
} else {
  test("with the API server stopped, reviews go on; when it is back, the cache recovers", async () => {
    const validate = async () =>
      (
        await https(cluster.ports()[0], "/validate", { body: reviewOf(pending("x", { mount: true, metadata: OWNED })) })
      ).json().response;
    const watches = async () => (await cluster.logs()).match(/watching ConfigMaps/g).length;
    expect(await validate()).not.toHaveProperty("warnings");
    const before = await watches();
    await cluster.stopApiServer();
    await eventually(async () =>
      expect(await validate()).toMatchObject({
        allowed: true,
        warnings: [expect.stringMatching(/ConfigMap conf;.* \[unseen-input\]/)],
      }),
    );
    await cluster.startApiServer();
    await eventually(async () => expect(await watches()).toBeGreaterThanOrEqual(before + 2));
    expect(await validate()).not.toHaveProperty("warnings");
    await apply(configMap("conf", { [`${TM}.process.size`]: "3g" }));
    await eventually(async () => expect((await validate()).warnings[0]).toContain("[exceeds-limit]"), 10);
  });
}

test("helm uninstall leaves nothing behind, and mutate --strip takes the injections out", async () => {
  await cluster.helm(`uninstall ${NAME} -n ${NAMESPACE} --wait`);
  const kinds =
    "deployments,services,secrets,serviceaccounts,roles,rolebindings,pdb,clusterroles,clusterrolebindings,mutatingwebhookconfigurations,validatingwebhookconfigurations";
  expect((await cluster.kubectl(`get ${kinds} -A -o name`)).stdout).not.toContain(NAME);
  const { stdout } = await cli.cli(["mutate", "--strip", "-"], {
    input: (await cluster.kubectl("get flinkdeployments -o yaml")).stdout,
  });
  await cluster.kubectl("replace -f -", stdout);
  expect((await get("stream-a")).spec.flinkConfiguration).toBeUndefined();
  expect((await get("steady")).spec.flinkConfiguration).toEqual({ [`${TM}.managed.size`]: "200m" });
});

test("the plain manifests are valid, and so is every optional part of the chart that needs no CRD", async () => {
  expect((await cluster.kubectl(`apply --dry-run=server -k ${ROOT}deploy`)).stdout).toContain(
    `deployment.apps/${NAME} created`,
  );
  const values = {
    networkPolicy: { enabled: true, from: [{ ipBlock: { cidr: "127.0.0.1/32" } }] },
    hostNetwork: true,
    certificates: { mode: "secret", secretName: "own", caBundle: "pem" },
    webhook: { namespaceSelector: { matchLabels: { flink: "yes" } } },
  };
  const { stdout } = await helm("template", "-f", cli.write("values.json", JSON.stringify(values)));
  expect((await cluster.kubectl("apply --dry-run=server -f -", stdout)).stdout).toContain(
    `networkpolicy.networking.k8s.io/${NAME} created`,
  );
});
