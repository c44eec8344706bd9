import { container, flinkDeployment as fd, pod, TM } from "../../support/objects.js";

const file = (name, text) => ({ configMaps: { conf: { [name]: text } } });

export const WORKLOAD_CASES = [
  ["invalid-limit", pod({ limit: "2048m", request: "1024m" }), "thousandths of a byte"],
  ["invalid-limit", pod({ limit: "2gb" }), "not a Kubernetes quantity"],
  ["invalid-limit-factor", fd({ config: { "kubernetes.taskmanager.memory.limit-factor": 0.5 } }), "1 or more"],
  ["invalid-config-file", pod({ mount: true }), "line 2: duplicated", file("config.yaml", "a: 1\na: 2")],
  [
    "invalid-config-file",
    pod({ image: "flink:2.0", mount: true }),
    "without config.yaml",
    file("flink-conf.yaml", "a: 1"),
  ],
  [
    "key-prefix-collision",
    fd({ flinkVersion: "v2_0", config: { "state.backend": "rocksdb", "state.backend.incremental": true } }),
    "state.backend.incremental",
  ],
  ["key-prefix-collision", pod({ properties: { "env.java.opts": "-Da=b" } }), "env.java.opts.all"],
  ["exceeds-limit", pod({ properties: { [`${TM}.process.size`]: "3g" } }), "smallest limit that holds it is 3Gi"],
  ["exceeds-limit", pod({ limit: "1Gi", notes: { inject: "none" } }), "the image's stock configuration"],
  ["invalid-annotation", fd({ notes: { inject: "off" } }), "one of full, total, none"],
  ["unseen-input", pod({ mount: true }), "ConfigMap conf"],
  [
    "unknown-version",
    pod({ image: "flink", limit: "8Gi", properties: { [`${TM}.network.min`]: "2g" } }),
    "not on 1.15",
  ],
  ["invalid-argument", pod({ args: ["jobmanager", "-Djobmanager.rpc.address=jm"] }), "Missing argument for option"],
  ["unsupported-version", pod({ image: "flink:1.9.3" }), "Flink 1.9.3 is older"],
  ["assumed-stock", pod({ image: "acme/flink-job:7" }), "flink-memory/assume"],
  ["partial-injection", pod({ vars: { JVM_ARGS: "-Dmine" } }), "a JVM_ARGS of its own"],
  ["left-as-written", pod({ limit: "4Gi", properties: { "env.java.opts.taskmanager": "-Xmx1g" } }), "-Xmx1g"],
  ["heap-shrinks", pod({ limit: "1536Mi" }), "from 1728 MiB to 1536 MiB"],
  ["above-request", pod({ limit: "8Gi", request: "2Gi" }), "request of 2048 MiB"],
  [
    "appended-properties",
    pod({ image: "bitnami/flink:1.19.0", args: undefined, properties: { "parallelism.default": 2 } }),
    "use FLINK_CFG_*",
  ],
  ["decimal-limit", pod({ limit: "2G" }), "Did you mean 2Gi?"],
  ["mixed-units", fd({ tm: { resources: { requests: { memory: "2G" }, limits: { memory: "2Gi" } } } }), "2199Mi"],
  [
    "overlapping-keys",
    pod({ properties: { "state.backend": "rocksdb", "state.backend.incremental": true } }),
    "use state.backend.type",
  ],
  [
    "ignored-config-file",
    pod({ image: "flink:2.0", mount: { mountPath: "/opt/flink/conf/flink-conf.yaml", subPath: "a" } }),
    "mount it as config.yaml",
    file("a", "a: 1"),
  ],
  ["ignored-annotation", pod({ notes: { headrom: "1Gi" } }), "did you mean flink-memory/headroom?"],
  ["no-memory-limit", pod({ limit: null }), "1728 MiB"],
  ["unused-limit", pod({ limit: "8Gi", properties: { [`${TM}.process.size`]: "2g" } }), "2048 MiB of the 8Gi"],
  [
    "memory-emptydir",
    pod({
      spec: {
        containers: [container({ volumeMounts: [{ name: "shm", mountPath: "/dev/shm" }] })],
        volumes: [{ name: "shm", emptyDir: { medium: "Memory" } }],
      },
    }),
    '"shm"',
  ],
  ["repaired", fd({ tm: "512m", notes: { repair: "true" } }), 'to "1280m"'],
];
