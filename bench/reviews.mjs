// Reviews as an API server sends them, with managed fields and the last applied manifest. Half are FlinkDeployments
// from kubectl, half are a controller's pods; the small ones are all pods.
// Sizes, slots, versions and tuning vary with the index.
const VERSIONS = ["1.18", "1.19", "1.20", "2.0", "2.2"];
const TUNING = [
  {},
  { "state.backend.type": "rocksdb" },
  { "state.backend.type": "rocksdb", "taskmanager.memory.managed.fraction": "0.3" },
  { "taskmanager.memory.jvm-metaspace.size": "320m", "taskmanager.memory.task.off-heap.size": "64m" },
];

function settings(i) {
  return {
    "taskmanager.numberOfTaskSlots": String(1 + (i % 3)),
    "execution.checkpointing.interval": `${10 + (i % 50)}s`,
    "execution.checkpointing.dir": `s3://checkpoints/job-${i}`,
    "high-availability.type": "kubernetes",
    "high-availability.storageDir": `s3://recovery/job-${i}`,
    "metrics.reporter.prom.factory.class": "org.apache.flink.metrics.prometheus.PrometheusReporterFactory",
    ...TUNING[(i >> 1) % TUNING.length],
  };
}

function managedFields(value) {
  if (Array.isArray(value)) {
    return Object.fromEntries(
      value.filter((item) => item.name).map((item) => [`k:{"name":"${item.name}"}`, managedFields(item)]),
    );
  }
  if (typeof value !== "object") return {};
  return Object.fromEntries([
    [".", {}],
    ...Object.entries(value).map(([key, each]) => [`f:${key}`, managedFields(each)]),
  ]);
}

export function flinkDeployment(i, mib) {
  const version = VERSIONS[i % VERSIONS.length];
  const main = { name: "flink-main-container", env: [{ name: "AWS_REGION", value: "eu-west-1" }] };
  return {
    apiVersion: "flink.apache.org/v1beta1",
    kind: "FlinkDeployment",
    metadata: { name: `job-${i}`, namespace: `team-${i % 40}`, labels: { team: `team-${i % 40}`, app: `job-${i}` } },
    spec: {
      image: `registry.example/jobs/job-${i}:${i % 97}`,
      flinkVersion: `v${version.replace(".", "_")}`,
      serviceAccount: "flink",
      flinkConfiguration: settings(i),
      podTemplate: { spec: { nodeSelector: { pool: "streaming" }, containers: [main] } },
      jobManager: { resource: { cpu: 1, memory: `${1024 + (i % 1024)}m` } },
      taskManager: { resource: { cpu: 2, memory: `${mib}m` } },
      job: { jarURI: "local:///opt/flink/usrlib/job.jar", parallelism: 1 + (i % 16), upgradeMode: "savepoint" },
    },
  };
}

function pod(i, mib, owned) {
  const properties = Object.entries(settings(i)).map(([key, value]) => `${key}: ${value}\n`);
  const owner = { apiVersion: "apps/v1", kind: "ReplicaSet", name: `job-${i}-7d9f`, uid: `uid-${i}`, controller: true };
  const container = {
    name: "taskmanager",
    image: `flink:${VERSIONS[i % VERSIONS.length]}`,
    args: ["taskmanager"],
    ports: [{ name: "rpc", containerPort: 6122, protocol: "TCP" }],
    env: [
      { name: "POD_IP", valueFrom: { fieldRef: { apiVersion: "v1", fieldPath: "status.podIP" } } },
      { name: "FLINK_PROPERTIES", value: properties.join("") },
    ],
    resources: { limits: { cpu: "2", memory: `${mib}Mi` }, requests: { cpu: "1", memory: `${mib}Mi` } },
    volumeMounts: [
      { name: "kube-api-access", readOnly: true, mountPath: "/var/run/secrets/kubernetes.io/serviceaccount" },
    ],
    livenessProbe: {
      tcpSocket: { port: 6122 },
      timeoutSeconds: 1,
      periodSeconds: 60,
      successThreshold: 1,
      failureThreshold: 3,
    },
    terminationMessagePath: "/dev/termination-log",
    terminationMessagePolicy: "File",
    imagePullPolicy: "IfNotPresent",
  };
  const sources = [
    { serviceAccountToken: { expirationSeconds: 3607, path: "token" } },
    { configMap: { name: "kube-root-ca.crt", items: [{ key: "ca.crt", path: "ca.crt" }] } },
    {
      downwardAPI: { items: [{ path: "namespace", fieldRef: { apiVersion: "v1", fieldPath: "metadata.namespace" } }] },
    },
  ];
  const toleration = (key) => ({
    key: `node.kubernetes.io/${key}`,
    operator: "Exists",
    effect: "NoExecute",
    tolerationSeconds: 300,
  });
  return {
    apiVersion: "v1",
    kind: "Pod",
    metadata: {
      name: `job-${i}`,
      namespace: `team-${i % 40}`,
      labels: { app: `job-${i}` },
      ...(owned && { ownerReferences: [owner] }),
    },
    spec: {
      containers: [container],
      volumes: [{ name: "kube-api-access", projected: { sources, defaultMode: 420 } }],
      ...{
        restartPolicy: "Always",
        terminationGracePeriodSeconds: 30,
        dnsPolicy: "ClusterFirst",
        serviceAccountName: "flink",
      },
      tolerations: ["not-ready", "unreachable"].map(toleration),
    },
    status: {},
  };
}

/** Stands in the uid, and is overwritten with a counter in each request that is sent. */
export const SERIAL = "############";

const sizeOf = (i, denied) => (denied ? 400 + (i % 500) : 2048 + ((i * 7) % 14_000));

export function review(i, denied) {
  return reviewOf(i % 2 === 0 ? flinkDeployment(i, sizeOf(i, denied)) : pod(i, sizeOf(i, denied), !denied));
}

/** A pod with no volumes, probes or tolerations, and few settings. */
export function smallPod(i, denied) {
  const { spec, ...rest } = pod(i, sizeOf(i, denied), !denied);
  const [{ volumeMounts, livenessProbe, env, ...container }] = spec.containers;
  const properties = { ...env[1], value: `jobmanager.rpc.address: job-${i}\n${env[1].value.split("\n")[0]}\n` };
  const containers = [{ ...container, env: [env[0], properties] }];
  return { ...rest, spec: { ...spec, containers, volumes: [], tolerations: [] } };
}

export function smallReview(i, denied) {
  return reviewOf(smallPod(i, denied));
}

function reviewOf(manifest) {
  const fieldsV1 = managedFields({ metadata: { labels: manifest.metadata.labels }, spec: manifest.spec });
  const metadata = {
    ...manifest.metadata,
    ...(!manifest.metadata.ownerReferences && {
      annotations: { "kubectl.kubernetes.io/last-applied-configuration": JSON.stringify(manifest) },
    }),
    managedFields: [
      {
        manager: "kubectl",
        operation: "Update",
        apiVersion: manifest.apiVersion,
        time: "2026-01-01T00:00:00Z",
        fieldsType: "FieldsV1",
        fieldsV1,
      },
    ],
  };
  const kind = {
    group: manifest.apiVersion.replace(/\/?v1\w*$/, ""),
    version: manifest.apiVersion.split("/").at(-1),
    kind: manifest.kind,
  };
  const resource = { group: kind.group, version: kind.version, resource: `${manifest.kind.toLowerCase()}s` };
  const request = {
    ...{ uid: `0df28fbd-5f5f-11e8-bc74-${SERIAL}`, kind, resource, requestKind: kind, requestResource: resource },
    ...{ name: metadata.name, namespace: metadata.namespace, operation: "CREATE", dryRun: false, oldObject: null },
    userInfo: {
      username: `system:serviceaccount:${metadata.namespace}:deployer`,
      groups: ["system:serviceaccounts", "system:authenticated"],
    },
    object: { ...manifest, metadata },
    options: { kind: "CreateOptions", apiVersion: "meta.k8s.io/v1", fieldValidation: "Strict" },
  };
  return { kind: "AdmissionReview", apiVersion: "admission.k8s.io/v1", request };
}
