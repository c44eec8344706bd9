/** What each rule means. docs/rules.md, `flink-memory rules` and SARIF all take their words from here. */
import type { Rule } from "../catalog.js";

/** `fix` is for a rule whose findings do not carry one. */
export const DESCRIPTIONS: Readonly<Record<Rule, readonly [cause: string, fix?: string]>> = {
  "missing-total": ["Flink has no total, no explicit components, and no limit that a total could come from."],
  "invalid-size": [
    "A size is not a whole number and a unit. `2Gi` and `1.5g` are not Flink sizes. A FlinkDeployment's memory field takes `2Gi`, but no decimals. The sizes of the shuffle and of the configured state backend have the same syntax.",
  ],
  "invalid-fraction": ["A fraction is not a number from 0 up to, but not including, 1."],
  "invalid-value": ["Flink cannot read a slot count, a CPU count, a buffer count or a switch."],
  "invalid-range": ["A `min` is above its `max`."],
  "size-overflow": ["Sizes add up to more than 2^63 - 1 bytes."],
  "components-exceed-total": [
    "The components do not fit in the total. With Flink's defaults, a TaskManager needs 982m and a JobManager 577m.",
  ],
  "components-mismatch": ["A JobManager's heap and off-heap do not add up to its `flink.size`."],
  "network-out-of-range": ["With task heap set, network memory is what remains, and that falls outside its bounds."],
  "overhead-out-of-range": [
    "With a process size and inner sizes set, JVM overhead is what remains, and that falls outside its bounds.",
  ],

  "invalid-segment-size": ["The segment size is not a power of two from 4k to 1g."],
  "segment-size-conflict": [
    "The segment size is above the batch shuffle's read pool, or `min-segment-size`, Flink 2's `starting-segment-size` and the segment size are not in rising order.",
  ],
  "bound-mismatch": [
    "A network or overhead bound is given as a TaskManager's argument, and differs from the size that Flink resolved.",
  ],
  "missing-components": ["`java` starts a TaskManager without every component as a key, and injection is off."],
  "heap-too-small": ["The heap is 16 MiB or less, in which Flink does not start. Older releases have a lower floor."],
  "metaspace-too-small": ["Metaspace is 32 MiB or less, or below the floor of the release in use."],
  "invalid-jvm-flag": [
    "The JVM refuses a size or a percentage, such as `-Xmn512mb`, `-Xss64k` or `MaxRAMPercentage=75%`, or an experimental flag that is not unlocked. From Flink 1.19, `FLINK_PROPERTIES` loses its spaces, which joins several options into one.",
  ],
  "jvm-heap-conflict": ["The `-Xms` that wins is above the `-Xmx` that wins."],
  "jvm-direct-too-small": [
    "Direct memory has nothing left beside the network buffers, because of a `MaxDirectMemorySize` or a framework off-heap of 0.",
  ],
  "multiple-collectors": [
    "Two garbage collectors are chosen. Through 1.17, Flink adds G1 when `env.java.opts*` are empty. CMS counts only on a Java that has it.",
  ],
  "invalid-limit": [
    "The memory limit is no Kubernetes quantity, or is under 6 MiB. In Kubernetes, `2048m` is millibytes and `2048` is bytes.",
  ],
  "invalid-limit-factor": [
    "The operator would give the pod a limit below its request, or cannot read the request and the limit.",
  ],
  "invalid-config-file": [
    "A mounted folder lacks the file that this version reads, or `config.yaml` has bad YAML, a duplicate key or an empty value.",
  ],
  "invalid-argument": [
    "Before Flink 2, `jobmanager.sh` takes `-Dkey=value` for a host name, so `-D` has to be an argument of its own. Before 1.15.3 the script takes no `-D` at all.",
  ],
  "key-prefix-collision": [
    "One key is the start of another where keys become nested YAML. The operator refuses this for Flink 2. From 1.19, `env.java.opts` or a nested section in `FLINK_PROPERTIES` destroys the image's configuration file.",
  ],

  "invalid-backend-ratios": [
    "The `write-buffer-ratio` and `high-prio-pool-ratio` of the configured RocksDB or ForSt add up to more than 1. The process starts, and every job fails.",
  ],
  "exceeds-limit": [
    "The process size, or the sum of those under one limit, is above that limit. For a FlinkDeployment, the pods would be above the maximum of the namespace's LimitRange.",
  ],
  "resize-below-budget": ["A resize lowers a pod's limit below what its running JVM was given."],
  "invalid-annotation": ["A `flink-memory/…` annotation has a value that cannot be read."],
  "input-too-large": ["The object is beyond the limits on input, so it is not checked."],

  "bare-number": ["A size under a million has no unit, so it means bytes.", "Add the unit."],
  "unknown-key": ["A memory key is misspelt, so Flink ignores it.", "Use the key that the warning names."],
  "removed-key": [
    "This version of Flink no longer reads the key, or does not read it yet.",
    "Use the key that the warning names, or remove it.",
  ],
  "overridden-setting": [
    "The operator overwrites this process size, template limit or `resource.memory`, or the key is on a FlinkSessionJob, which sizes nothing.",
    "Remove the setting that has no effect.",
  ],
  "ignored-properties": [
    "A memory key in `FLINK_PROPERTIES` is lost, because the entrypoint does not run or cannot write the file that Flink reads.",
    "Move the key into the mounted file, or into a `-D` argument.",
  ],
  "ignored-argument": ["A `-D` argument does not reach Flink's resolver.", "Move it into the configuration."],
  "ignored-fraction": [
    "A fraction does nothing, because its size is set, a bound holds it, or its component is what remains.",
    "Remove the fraction, or whatever overrides it.",
  ],
  "unreached-bound": [
    "A lone `min` or `max` does nothing, because the fraction does not reach it.",
    "Set both bounds to the size that you want, or change the fraction.",
  ],
  "both-totals": [
    "`flink.size` is set beside a process size, which then decides only JVM overhead.",
    "Keep the process size alone.",
  ],
  "ignored-backend-size": [
    "`fixed-per-tm` does nothing, because managed memory or `fixed-per-slot` wins over it.",
    "Remove it, or switch off what wins.",
  ],
  "invalid-job-option": [
    "A value fails only some jobs, such as a malformed RocksDB size where RocksDB is not the configured backend.",
    "Correct the value.",
  ],
  "ignored-jvm-flag": [
    "A JVM flag does nothing: Flink's own comes later, `MaxRAMPercentage` stands beside `-Xmx`, or this Java has no CMS.",
    "Remove the flag, and size memory with Flink's keys.",
  ],
  "jvm-flag-override": [
    "A JVM flag wins over Flink's, so the JVM no longer follows the plan.",
    "Remove the flag, and size memory with Flink's keys.",
  ],
  "small-task-heap": [
    "A slot gets under 64 MiB of heap, beyond the 128 MiB that the framework needs.",
    "Raise the total, or use fewer slots.",
  ],
  "small-jobmanager-heap": ["The JobManager's heap is under the 128 MiB that Flink recommends.", "Raise the total."],
  "small-metaspace": [
    "Metaspace is under 96 MiB. This is also checked on a pod that Flink has sized.",
    "Raise `jvm-metaspace.size`, or leave it at its default.",
  ],
  "small-direct-memory": [
    "Under 32 MiB of direct memory is left beside the network buffers.",
    "Raise framework or task off-heap memory.",
  ],
  "small-jvm-overhead": [
    "JVM overhead and the spare part of the limit are under 64 MiB together.",
    "Raise `jvm-overhead.min`, or the limit.",
  ],
  "no-managed-memory": [
    "RocksDB, ForSt, Python or a batch job has no managed memory.",
    "Raise `taskmanager.memory.managed.fraction`.",
  ],
  "small-managed-memory": [
    "RocksDB, ForSt, Python or a batch job has under 16 MiB of managed memory a slot.",
    "Raise managed memory, or use fewer slots.",
  ],
  "missing-consumer-weight": [
    "A consumer of managed memory that the job uses has no weight, or the weights cannot be read.",
    "List every consumer, since your weights replace all of the defaults.",
  ],
  "few-network-buffers": [
    "There are too few network buffers for one shuffle at the job's parallelism.",
    "Raise network memory, or lower the parallelism or the segment size.",
  ],
  "large-read-pool": [
    "The batch shuffle's read pool does not fit in framework off-heap memory, which it is cut from.",
    "Raise `taskmanager.memory.framework.off-heap.size` by as much as the pool.",
  ],
  "native-exceeds-limit": [
    "The fixed size of RocksDB or ForSt is more than the limit has room for beside Flink.",
    "Let it use managed memory, or raise JVM overhead or the limit.",
  ],
  "unbounded-native-memory": [
    "RocksDB, ForSt or Python's workers run outside managed memory, with nothing to bound them.",
    "Let them use managed memory.",
  ],
  "no-jemalloc": [
    "RocksDB or ForSt runs without jemalloc, so its native memory can fragment and grow.",
    "Start Flink through the image's entrypoint, without `DISABLE_JEMALLOC`.",
  ],
  "checkpoints-on-heap": [
    "Checkpoints go to the JobManager's heap, because they have no directory or use `jobmanager` storage.",
    "Set a checkpoint directory.",
  ],
  "unseen-input": [
    "Something that cannot be read could change the verdict: a Secret, a missing ConfigMap, a volume, a script or the operator's defaults.",
    "Take the next step that the warning gives.",
  ],
  "not-checked": [
    "The CLI found an object that looks like Flink, but no process in it that it can size.",
    "Take the next step that the warning gives.",
  ],
  "unknown-version": [
    "The Flink version is unknown, and the versions that it may be disagree.",
    "Set `flink-memory/flink-version`.",
  ],
  "unsupported-version": [
    "Flink before 1.10 has another memory model, so the pod is left alone.",
    "Upgrade Flink, or set `flink-memory/role: none`.",
  ],
  "assumed-stock": [
    "A total was injected on the assumption that the image is stock Flink, or that a Secret sets no memory.",
    "Set `flink-memory/assume` to `stock` if that is so, and to `nothing` if it is not.",
  ],
  "left-as-written": [
    "The pod runs as it is written, but would not if it were sized from its limit, so nothing is injected.",
    "Remove the setting that stands in the way, or set a process size.",
  ],
  "heap-shrinks": [
    "Sizing from the limit gives a smaller heap than the pod has without the webhook.",
    "Raise the limit, or set the process size to accept the smaller heap.",
  ],
  "above-request": [
    "Sizing from the limit raises the total to more than twice the request, so the pod is early in line for eviction.",
    "Raise the request, or set a process size.",
  ],
  "appended-properties": [
    "Bitnami's image appends `FLINK_PROPERTIES` to the configuration file. From 1.19, a key that is there twice keeps Flink from starting.",
    "Use `FLINK_CFG_*` variables.",
  ],
  "decimal-limit": ["The limit has a decimal unit: `2G` is 1907 MiB.", "Write `Gi` or `Mi`."],
  "mixed-units": [
    "The operator reads a request in Flink's units and the limit factor in Kubernetes', and so gets another limit than was meant.",
    "Write both in `Mi` or `Gi`.",
  ],
  "overlapping-keys": [
    "One key in `FLINK_PROPERTIES` is the start of another. From 1.19, the entrypoint then loses one of them, or fails.",
    "Use the newer name of the shorter key.",
  ],
  "ignored-config-file": [
    "A file is mounted under the name that another version of Flink reads.",
    "Mount it under the name that the warning gives.",
  ],
  "ignored-annotation": [
    "A `flink-memory/…` annotation is misspelt, misplaced or forbidden.",
    "Correct it, move it, or remove it.",
  ],
  "no-memory-limit": ["A Flink container has no memory limit.", "Set `resources.limits.memory`."],
  "unused-limit": [
    "Flink takes half of the limit or less, headroom aside.",
    "Remove the process size, so that the limit gives it, or lower the limit.",
  ],
  "memory-emptydir": [
    "A memory-backed `emptyDir` counts against the limit, and its `sizeLimit` (64 MiB if it has none) does not fit beside Flink.",
    "Keep room for it with `flink-memory/headroom`, or the operator's limit factor.",
  ],
  repaired: ["`flink-memory/repair` changed a value of yours.", "Make the same change in the manifest."],
  "stale-pins": [
    "A stored FlinkDeployment's injected settings are not the ones that it would get today. The audit fails if they no longer add up.",
    "Wait for the job's next restart, or raise `spec.restartNonce`.",
  ],

  "idle-managed-memory": [
    "A heap state backend is configured, and 128 MiB or more is set aside as managed memory.",
    "Lower `taskmanager.memory.managed.fraction`, unless a job uses RocksDB, Python or batch operators.",
  ],
  "partial-injection": [
    "Less is injected than was asked for.",
    "Nothing has to change. The note says what would turn on the rest.",
  ],
};
