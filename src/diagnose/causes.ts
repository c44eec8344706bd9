/** The table of causes: the text that shows each one, the component that ran short, and how much more to give it. */
import { type Component, type Config, jvmHeap, type Plan, type Role } from "../memory/model.js";
import { slotCount } from "../memory/shares.js";
import { describeSize, MIB } from "../memory/size.js";
import type { Rule } from "../rules/catalog.js";

/** What an amount is worked out from. */
export interface Shortage {
  /** The component's bytes. */
  readonly present: bigint;
  readonly plan: Plan;
  readonly config: Config;
  /** What the container has beyond the plan. */
  readonly spare: bigint;
  /** What the settings give RocksDB or ForSt outside the plan. */
  readonly unmanaged: bigint;
  /** The pattern's groups. */
  readonly numbers: readonly bigint[];
}

export interface Amount {
  readonly bytes: bigint;
  /** How it was chosen. */
  readonly reason: string;
}

export interface Cause {
  readonly name: string;
  /** Each is tried on every line of a log, so none may backtrack without a bound. */
  readonly patterns: readonly RegExp[];
  readonly summary: string;
  /** Flink logs the same failure under this cause just before, which must not be reported beside it. */
  readonly follows?: string;
  /** The only role that it can happen to. */
  readonly role?: Role;
  readonly component?: Readonly<Partial<Record<Role, Component>>>;
  /** The errors of `check` that would explain it. Their fixes come before any amount. */
  readonly rules?: readonly Rule[] | "any";
  /** The warnings of `check` that point to a culprit. */
  readonly warnings?: readonly Rule[];
  /** The JVM option that overrides the component. */
  readonly flag?: RegExp;
  readonly wanted?: (shortage: Shortage) => Amount;
  /** What else would look the same. */
  readonly caution?: string;
}

const HEAP_FLAG = /^(?:-Xmx|-XX:MaxHeapSize=)/;
const DIRECT_FLAG = /^-XX:MaxDirectMemorySize=/;
const OVERHEAD = { taskmanager: "jvmOverhead", jobmanager: "jvmOverhead" } as const;
const NATIVE = ["native-exceeds-limit", "unbounded-native-memory", "no-jemalloc", "memory-emptydir"] as const;

function larger(a: bigint, b: bigint): bigint {
  return a > b ? a : b;
}

function ruleOfThumb(bytes: bigint, rule: string): Amount {
  return { bytes, reason: `Nothing shows how much is needed, so the amount is a rule of thumb: ${rule}.` };
}

function moreOverhead({ present, spare, unmanaged }: Shortage): Amount {
  const bytes = larger(2n * (present + spare), 384n * MIB);
  return unmanaged > 0n && unmanaged + 384n * MIB > bytes
    ? ruleOfThumb(unmanaged + 384n * MIB, "the state backend's own memory, and 384 MiB")
    : ruleOfThumb(bytes, "twice what the container had beyond Flink's pools, and at least 384 MiB");
}

function moreDirectMemory({ present, plan, numbers: [asked = 0n] }: Shortage): Amount {
  // Network buffers take their part of the cap at the start, so user code never gets any of that.
  const usable = present + (plan.role === "taskmanager" ? plan.memory.frameworkOffHeap : 0n);
  const bytes = present + larger(larger(usable, asked), 128n * MIB);
  return ruleOfThumb(bytes, "as much off-heap memory again, and at least 128 MiB or the allocation that failed");
}

function moreBuffers({ present, numbers: [required = 0n, available = 0n, total, size] }: Shortage): Amount {
  if (!total || !size || required <= available) return ruleOfThumb(2n * present, "twice the network memory");
  const least = total + required - available;
  return {
    bytes: 2n * least * size,
    reason:
      `This request alone needs ${total} + ${required} - ${available} = ${least} buffers, or ${describeSize(least * size)}. ` +
      "Tasks that had not started yet need theirs too, so the amount is twice that, as a rule of thumb.",
  };
}

/** A line has the first cause that matches it, so a cause stands before any that its message quotes. */
export const CAUSES = [
  {
    name: "network-pool",
    patterns: [/Could not allocate enough memory segments for NetworkBufferPool/],
    summary: "its network buffers did not fit under the JVM's cap on direct memory, so more of them would not help",
    follows: "direct-memory",
    role: "taskmanager",
    component: { taskmanager: "frameworkOffHeap" },
    rules: ["jvm-direct-too-small"],
    flag: DIRECT_FLAG,
    wanted: ({ present }) => ruleOfThumb(present + 128n * MIB, "128 MiB more beside the buffers"),
  },
  {
    name: "batch-read-pool",
    patterns: [
      /enough direct buffer for batch shuffle read buffer pool \(bytes allocated: (\d{1,15}), bytes still needed: (\d{1,15})/,
    ],
    summary: "the read pool of batch shuffles did not fit in direct memory; it is cut from framework off-heap memory",
    follows: "direct-memory",
    role: "taskmanager",
    component: { taskmanager: "frameworkOffHeap" },
    flag: DIRECT_FLAG,
    wanted: ({ present, numbers: [allocated = 0n, needed = 0n] }) => ({
      bytes: larger(present, 64n * MIB) + allocated + needed,
      reason: `The pool takes ${describeSize(allocated + needed)}. The amount holds all of it, and leaves at least 64 MiB for the rest.`,
    }),
    caution: "A job that had used up direct memory before the pool was made would look the same.",
  },
  {
    name: "direct-memory",
    patterns: [
      /Cannot reserve (\d{1,15}) bytes of direct buffer memory/,
      /failed to allocate (\d{1,15}) byte\(s\) of direct memory/,
      /OutOfMemoryError: Direct buffer memory/,
    ],
    summary: "direct memory ran out; network memory is set aside for shuffles, so more of that would not help",
    component: { taskmanager: "taskOffHeap", jobmanager: "offHeap" },
    flag: DIRECT_FLAG,
    wanted: moreDirectMemory,
    caution: "A leak of direct buffers would look the same, and would only fail later with more memory.",
  },
  {
    name: "java-heap",
    patterns: [/OutOfMemoryError: (?:Java heap space|GC overhead limit exceeded)/],
    summary: "the Java heap ran out",
    component: { taskmanager: "taskHeap", jobmanager: "heap" },
    warnings: ["checkpoints-on-heap"],
    flag: HEAP_FLAG,
    wanted: ({ present, plan }) => ruleOfThumb(present + larger(jvmHeap(plan), 128n * MIB), "twice the JVM's heap"),
    caution: "A leak, or state on the heap that never stops growing, would look the same. A heap dump tells.",
  },
  {
    name: "metaspace",
    patterns: [/OutOfMemoryError: Metaspace/],
    summary: "metaspace, which holds the loaded classes, ran out",
    component: { taskmanager: "jvmMetaspace", jobmanager: "jvmMetaspace" },
    rules: ["metaspace-too-small"],
    flag: /^-XX:MaxMetaspaceSize=/,
    wanted: ({ present }) => ruleOfThumb(larger(2n * present, 256n * MIB), "twice as much, and at least 256 MiB"),
    caution: "A leak of class loaders would look the same: suspect one if it fails only after many jobs or restarts.",
  },
  {
    name: "network-buffers",
    patterns: [
      /Insufficient number of network buffers: required (\d{1,10}), but only (\d{1,10}) available(?:\. The total number of network buffers is currently set to (\d{1,10}) of (\d{1,10}) bytes)?/,
      /Timeout triggered when requesting exclusive buffers/,
    ],
    summary: "there are too few network buffers for the job's shuffles",
    role: "taskmanager",
    component: { taskmanager: "network" },
    wanted: moreBuffers,
  },
  {
    name: "missing-weight",
    patterns: [
      /The fraction of memory to allocate should not be 0/,
      /managed memory fraction for Python worker process must be within \(0, 1\], was: 0/,
    ],
    summary: "a consumer of managed memory has no weight, so it gets none however much there is",
    role: "taskmanager",
    component: { taskmanager: "managed" },
  },
  {
    name: "managed-memory",
    patterns: [
      /Too little memory provided to sorter/,
      /Too few memory segments provided\. /,
      /Too small memory allocated for BytesHashMap/,
      /Not enough memory left to reserve from the slot's managed memory/,
      /Could not allocate (?:\d{1,15} pages|\d{1,15} bytes, only \d{1,15} bytes are remaining)/,
    ],
    summary: "an operator got too little managed memory",
    role: "taskmanager",
    component: { taskmanager: "managed" },
    wanted: ({ present, config }) =>
      ruleOfThumb(
        larger(2n * present, 128n * MIB * BigInt(slotCount(config))),
        "twice as much, and at least 128 MiB for each slot",
      ),
  },
  {
    name: "checkpoint-size",
    patterns: [/Size of the state is larger than the maximum permitted memory-backed state/],
    summary: "checkpoints are kept in its heap, which takes only small ones; more memory would not lift that limit",
    role: "jobmanager",
    component: { jobmanager: "heap" },
  },
  {
    name: "resolver-refusal",
    patterns: [
      /(?:Task|Job)Manager memory configuration failed/,
      /IllegalConfigurationException: (?:Sum of |Derived |Either required |If Total Flink|Configured and Derived|The configured (?:Total|JVM Heap)|Cannot read memory size)/,
      /Could not parse value '[^']{0,100}' for key '(?:task|job)manager\.memory\./,
      /The network memory min \([^)]{1,60}\) and max \([^)]{1,60}\) mismatch/,
      /The required configuration option Key: 'taskmanager\.(?:memory|cpu)\./,
      /Minimum memory segment size is|Memory segment size must be a power of 2/,
    ],
    summary: "Flink refused its memory settings",
    rules: "any",
  },
  {
    name: "jvm-refusal",
    patterns: [
      /Initial heap size set to a larger value than the maximum heap size/,
      /Incompatible minimum and (?:maximum|initial) heap sizes specified/,
      /Invalid (?:maximum|initial) heap size: |Too small (?:maximum|initial) heap/,
      /Multiple garbage collectors selected|Conflicting collector combinations/,
      /(?:Improperly specified|Unrecognized) VM option '\w{0,40}(?:Size|Percentage|GC)\b/,
    ],
    summary: "the JVM refused its options",
    rules: "any",
  },
  {
    name: "eviction",
    patterns: [/low on resource: memory\..{0,400}?Container [a-z\d-]{1,63} was using/],
    summary: "the node ran short of memory, and evicted the pod for using more than it requests",
    component: OVERHEAD,
    warnings: NATIVE,
    wanted: moreOverhead,
  },
  {
    name: "container-kill",
    patterns: [
      /(?:[Rr]eason"?[:=] {0,20}"?|\d\/\d {1,20})OOMKilled|^OOMKilled$/,
      /[Oo]ut of memory: Kill(?:ed)? process \d{1,10} \(java\)/,
      /beyond (?:the 'PHYSICAL' memory limit|physical memory limits)/,
    ],
    summary: "the container was killed at its memory limit",
    component: OVERHEAD,
    warnings: NATIVE,
    rules: ["exceeds-limit"],
    flag: HEAP_FLAG,
    wanted: moreOverhead,
    caution:
      "The JVM caps its own pools, so what went over is native memory: RocksDB, Python, threads or a native library. " +
      "A native leak would look the same.",
  },
] as const satisfies readonly Cause[];

export type CauseName = (typeof CAUSES)[number]["name"];

export interface Match {
  readonly cause: Cause & { readonly name: CauseName };
  readonly numbers: readonly bigint[];
  /** The line, or of a long one the part around the match. */
  readonly text: string;
}

const ANY_CAUSE = new RegExp(CAUSES.flatMap(({ patterns }) => patterns.map(({ source }) => source)).join("|"));
const LONGEST_QUOTE = 300;

export function matchCause(line: string): Match | undefined {
  if (!ANY_CAUSE.test(line)) return undefined;
  for (const cause of CAUSES) {
    const match = cause.patterns.map((pattern) => pattern.exec(line)).find(Boolean);
    if (!match) continue;
    const numbers = match.slice(1).flatMap((digits) => (digits ? BigInt(digits) : []));
    const start = line.length > LONGEST_QUOTE ? Math.max(0, match.index - 100) : 0;
    const end = start + LONGEST_QUOTE;
    return {
      cause,
      numbers,
      text: `${start ? "…" : ""}${line.slice(start, end).trim()}${end < line.length ? "…" : ""}`,
    };
  }
  return undefined;
}
