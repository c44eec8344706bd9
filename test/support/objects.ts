/** Small manifests to vary. */
export const MIB = 2 ** 20;
export const TM = "taskmanager.memory";
export const JM = "jobmanager.memory";

export function annotations(values = {}) {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [`flink-memory/${name}`, value]));
}

export function lines(settings) {
  return Object.entries(settings)
    .map(([key, value]) => `${key}: ${value}\n`)
    .join("");
}

export function container({
  limit = "2Gi",
  request = undefined,
  vars = undefined,
  properties = undefined,
  ...rest
} = {}) {
  const all = {
    ...vars,
    ...(properties && { FLINK_PROPERTIES: typeof properties === "string" ? properties : lines(properties) }),
  };
  const env = Object.entries(all).map(([name, value]) =>
    typeof value === "string" ? { name, value } : { name, valueFrom: value },
  );
  const resources = { ...(limit && { limits: { memory: limit } }), ...(request && { requests: { memory: request } }) };
  const args = rest.command ? undefined : ["taskmanager"];
  return plain({ name: "flink", image: "flink:1.20", args, env: env.length > 0 ? env : undefined, resources, ...rest });
}

export function pod({ notes = undefined, metadata = {}, spec = {}, mount = undefined, ...rest } = {}) {
  const volumeMounts = mount && [{ name: "conf", mountPath: "/opt/flink/conf", ...(mount === true ? {} : mount) }];
  return plain({
    apiVersion: "v1",
    kind: "Pod",
    metadata: { name: "flink", annotations: notes && annotations(notes), ...metadata },
    spec: {
      containers: [container({ volumeMounts, ...rest })],
      volumes: mount && [{ name: "conf", configMap: { name: "conf" } }],
      ...spec,
    },
  });
}

export function workload(kind, { metadata, spec }, own = {}) {
  const template = { metadata: { ...metadata, name: undefined, labels: { app: "flink" } }, spec };
  const inner = { selector: kind.endsWith("Job") ? undefined : { matchLabels: { app: "flink" } }, template };
  return plain({
    apiVersion: kind.endsWith("Job") ? "batch/v1" : "apps/v1",
    kind,
    metadata: { name: "flink", ...own },
    spec: kind === "CronJob" ? { schedule: "@daily", jobTemplate: { spec: inner } } : inner,
  });
}

export function flinkDeployment({
  tm = "2048m",
  jm = "1024m",
  config = undefined,
  notes = undefined,
  metadata = {},
  ...spec
} = {}) {
  const role = (memory) => (typeof memory === "string" ? { resource: { cpu: 1, memory } } : (memory ?? undefined));
  return plain({
    apiVersion: "flink.apache.org/v1beta1",
    kind: "FlinkDeployment",
    metadata: { name: "flink", annotations: notes && annotations(notes), ...metadata },
    spec: {
      image: "flink:1.20",
      flinkVersion: "v1_20",
      flinkConfiguration: config,
      jobManager: role(jm),
      taskManager: role(tm),
      ...spec,
    },
  });
}

export function blueGreen({ metadata, spec }) {
  return {
    apiVersion: "flink.apache.org/v1beta1",
    kind: "FlinkBlueGreenDeployment",
    metadata,
    spec: { template: { spec } },
  };
}

export function mainTemplate(main, others = []) {
  return { spec: { containers: [{ name: "flink-main-container", ...main }, ...others] } };
}

export const OWNED = {
  ownerReferences: [{ apiVersion: "apps/v1", kind: "ReplicaSet", name: "r", uid: "1", controller: true }],
};

/** As it would arrive over the wire: nothing undefined, nothing shared. */
export function plain(value) {
  return JSON.parse(JSON.stringify(value));
}
