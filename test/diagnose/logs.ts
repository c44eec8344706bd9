/** Logs in the shape that Flink writes. test/flink/diagnose.test.ts reads ones that it really wrote. */
export const HEAP = "java.lang.OutOfMemoryError: Java heap space";
export const METASPACE = "java.lang.OutOfMemoryError: Metaspace";
export const DIRECT =
  "java.lang.OutOfMemoryError: Cannot reserve 1048576 bytes of direct buffer memory (allocated: 200392705, limit: 201326592)";
export const BUFFERS =
  "java.io.IOException: Insufficient number of network buffers: required 6000, but only 1000 available. The total number of network buffers is currently set to 5079 of 32768 bytes each.";
export const BATCH_POOL =
  "java.lang.OutOfMemoryError: Can't allocate enough direct buffer for batch shuffle read buffer pool (bytes allocated: 29360128, bytes still needed: 37748736).";
export const SORTER = "java.lang.IllegalArgumentException: Too little memory provided to sorter to perform task.";
export const KILLED = "      Reason:       OOMKilled";
export const EVICTED =
  "The node was low on resource: memory. Threshold quantity: 100Mi, available: 53Mi. Container flink was using 1843Mi, request is 1Gi, has larger consumption of memory. ";

export function record(message: string, level = "INFO ") {
  return `2026-03-01 10:00:00,000 ${level} org.apache.flink.Some [] - ${message}`;
}

export function startOf({ name = "TaskManager", version = "1.20.5", file = {}, dynamic = {}, options = [] } = {}) {
  const stock = { "taskmanager.memory.process.size": "1728m", "jobmanager.memory.process.size": "1600m" };
  const loading = (kind, settings) =>
    Object.entries(settings).map(([key, value]) => `Loading ${kind}configuration property: ${key}, ${value}`);
  const messages = [
    ` Starting ${name} (Version: ${version}, Scala: 2.12, Rev:0980485, Date:2026-06-08T09:21:06+02:00)`,
    " JVM Options:",
    ...options.map((option) => `    ${option}`),
    " Classpath: /opt/flink/lib/flink-cep.jar",
    ...loading("", { ...stock, ...file }),
    ...loading("dynamic ", dynamic),
  ];
  return `${messages.map((message) => record(message)).join("\n")}\n`;
}

export function jobManagerStart(file = {}) {
  return startOf({ name: "StandaloneSessionClusterEntrypoint", file });
}

export function sized(total: string) {
  return startOf({ dynamic: { "taskmanager.memory.process.size": total } });
}
