import { flinkDeployment as fd, JM, mainTemplate, pod, TM } from "../../support/objects.js";

const tm = (settings, more = {}) =>
  fd({ config: Object.fromEntries(Object.entries(settings).map(([key, value]) => [`${TM}.${key}`, value])), ...more });
const file = (name, text) => ({ configMaps: { conf: { [name]: text } } });
const options = (flags) => fd({ config: { "env.java.opts.taskmanager": flags } });
const rocksdb = (settings, more = {}) => {
  const own = Object.entries(settings).map(([key, value]) => [`state.backend.rocksdb.${key}`, value]);
  return fd({ config: { "state.backend.type": "rocksdb", ...Object.fromEntries(own), ...more } });
};
const RUNNER = ["java", "org.apache.flink.runtime.taskexecutor.TaskManagerRunner"];

export const SETTINGS_CASES = [
  ["missing-total", fd({ tm: null }), `needs ${TM}.process.size`, { operator: {} }],
  ["invalid-size", tm({ "managed.size": "1Gi" }), "Kubernetes units"],
  ["invalid-size", fd({ tm: "1.5Gi" }), 'spec.taskManager.resource.memory is "1.5Gi"'],
  ["invalid-fraction", tm({ "managed.fraction": "30%" }), "from 0 up to"],
  ["invalid-value", fd({ config: { "taskmanager.numberOfTaskSlots": 0 } }), "1 or more"],
  ["invalid-range", tm({ "jvm-overhead.max": "100m" }), "(192 MiB) is above"],
  ["size-overflow", tm({ "task.heap.size": "8388607t", "managed.size": "8388607t" }), "more than Flink can count"],
  ["components-exceed-total", fd({ tm: "512m" }), "accepts is 982m"],
  ["components-exceed-total", fd({ jm: "512m" }), "accepts is 577m, and 608m leaves a heap to start in"],
  ["components-exceed-total", pod({ limit: "512Mi" }), "accepts is 982Mi"],
  [
    "components-mismatch",
    fd({
      jm: null,
      config: { [`${JM}.flink.size`]: "1g", [`${JM}.heap.size`]: "500m", [`${JM}.off-heap.size`]: "100m" },
    }),
    "add up to 600 MiB",
  ],
  ["network-out-of-range", tm({ "task.heap.size": "680m" }), "at least 64 MiB"],
  ["overhead-out-of-range", tm({ "flink.size": "1g" }, { tm: "8g" }), "at most 1024 MiB"],
  ["invalid-segment-size", tm({ "segment-size": "48k" }), "power of two"],
  ["bound-mismatch", pod({ args: ["taskmanager", `-D${TM}.network.max=1g`] }), "equals the resolved"],
  ["missing-components", pod({ command: RUNNER, notes: { inject: "none" } }), "every component"],
  ["heap-too-small", fd({ jm: "577m" }), "heap of 1 MiB"],
  ["metaspace-too-small", tm({ "jvm-metaspace.size": "32m" }), "is 32 MiB"],
  ["metaspace-too-small", tm({ "jvm-metaspace.size": "256" }), "256 bytes"],
  ["invalid-jvm-flag", options("-Xmx1Gi"), "-Xmx1Gi"],
  ["jvm-heap-conflict", options("-Dpassword=hunter2 -Xmx256m"), "-Xmx256m in env.java.opts.taskmanager"],
  ["jvm-direct-too-small", options("-XX:MaxDirectMemorySize=64m"), "network buffers"],
  [
    "multiple-collectors",
    pod({ image: "flink:1.17", vars: { JAVA_TOOL_OPTIONS: "-XX:+UseZGC" } }),
    "-XX:+UseG1GC from Flink",
  ],
  ["segment-size-conflict", tm({ "min-segment-size": "64k" }), "(64 KiB) is above"],
  ["invalid-backend-ratios", rocksdb({ "memory.write-buffer-ratio": "0.95" }), "add up to more than 1"],
  ["bare-number", tm({ "managed.size": 512 }), "did you mean 512m?"],
  ["unknown-key", tm({ "manged.fraction": 0.2 }), `did you mean ${TM}.managed.fraction?`],
  ["unknown-key", fd({ config: { "taskmanger.memory.process.size": "1g" } }), `did you mean ${TM}.process.size?`],
  ["removed-key", fd({ flinkVersion: "v2_0", config: { "jobmanager.heap.size": "1g" } }), `use ${JM}.process.size`],
  ["overridden-setting", tm({ "process.size": "4g" }), "overwrites it with spec.taskManager.resource.memory"],
  [
    "overridden-setting",
    fd({ podTemplate: mainTemplate({ resources: { limits: { memory: "2Gi" } } }) }),
    "overwrites it with 1Gi",
  ],
  [
    "ignored-properties",
    pod({ mount: true, properties: { [`${TM}.process.size`]: "1g" } }),
    "read-only",
    file("flink-conf.yaml", "a: 1"),
  ],
  [
    "ignored-argument",
    pod({ image: "flink:2.3", args: ["jobmanager", `-D${JM}.process.size=1g`] }),
    "takes it for a host",
  ],
  ["ignored-fraction", tm({ "managed.size": "200m", "managed.fraction": 0.1 }), `beside ${TM}.managed.size`],
  ["ignored-jvm-flag", pod({ vars: { JVM_ARGS: "-Xmx1g" } }), "comes after it"],
  ["ignored-jvm-flag", options("-XX:MaxRAMPercentage=75"), "does nothing beside -Xmx"],
  ["jvm-flag-override", options("-Xmx4g"), "risks an OOM kill"],
  ["small-task-heap", fd({ tm: "1g" }), "25.6 MiB of heap; raise spec.taskManager.resource.memory to 1280m"],
  ["small-jobmanager-heap", fd({ jm: "640m" }), "to 768m"],
  ["no-managed-memory", fd({ config: { "state.backend.type": "forst", [`${TM}.managed.fraction`]: 0 } }), "ForSt"],
  [
    "missing-consumer-weight",
    tm({ "managed.consumer-weights": "OPERATOR:70" }, { job: { entryClass: "a.PythonDriver" } }),
    "gives PYTHON no weight",
  ],
  ["few-network-buffers", fd({ job: { parallelism: 2000 } }), "2001 to write + 3999 to read"],
  ["few-network-buffers", tm({ "segment-size": "4m" }), "39 buffers"],
  ["small-metaspace", tm({ "jvm-metaspace.size": "64m" }), "before a job loads any"],
  ["small-direct-memory", tm({ "framework.off-heap.size": "8m" }), "leaves 8 MiB of direct memory"],
  ["small-managed-memory", rocksdb({}, { [`${TM}.managed.size`]: "8m" }), "RocksDB gets only 8 MiB a slot"],
  ["small-jvm-overhead", tm({ "jvm-overhead.min": "0m", "jvm-overhead.max": "0m" }), "JVM overhead is 0"],
  ["large-read-pool", tm({ "framework.off-heap.batch-shuffle.size": "256m" }), "off-heap.size to 320 MiB"],
  [
    "invalid-job-option",
    fd({ config: { "state.backend.rocksdb.block.cache-size": "256Mi" } }),
    "a job that uses RocksDB will fail",
  ],
  [
    "native-exceeds-limit",
    rocksdb({ "memory.fixed-per-slot": "2g" }, { "taskmanager.numberOfTaskSlots": 4 }),
    "8192 MiB = 4 slots x 2048 MiB",
  ],
  ["unbounded-native-memory", rocksdb({ "memory.managed": "false" }), "136 MiB for each state"],
  [
    "checkpoints-on-heap",
    fd({ config: { "execution.checkpointing.interval": "10s" } }),
    "set execution.checkpointing.dir",
  ],
  [
    "no-jemalloc",
    pod({ vars: { DISABLE_JEMALLOC: "true" }, properties: { "state.backend.type": "rocksdb" } }),
    "RocksDB runs without jemalloc",
  ],
  ["unreached-bound", tm({ "jvm-overhead.max": "3g" }), "JVM overhead is 204.8 MiB"],
  ["both-totals", tm({ "flink.size": "1500m" }), "only decides JVM overhead (292 MiB)"],
  ["ignored-backend-size", rocksdb({ "memory.fixed-per-tm": "1g" }), "memory.managed is false"],
  [
    "no-jemalloc",
    pod({ vars: { DISABLE_JEMALLOC: "true" }, properties: { "state.backend.type": "rocksdb" } }),
    "jemalloc",
  ],
  ["idle-managed-memory", fd({ config: { "state.backend.type": "hashmap" } }), "634.9 MiB of managed memory"],
];
