/** The inverse of the resolver: from the memory that is wanted to the limit that gives it. */
import { verdictOnProcess } from "../../engine/verdict.js";
import { formatQuantity } from "../../kubernetes/quantity.js";
import { describeDemand, segmentSize, shuffleDemand } from "../../memory/buffers.js";
import { describeFailure } from "../../memory/describe.js";
import { STARTING_HEAP } from "../../memory/floors.js";
import { COMPONENT_NAMES, type Component, jvmHeap, type Plan, type Role, type Size } from "../../memory/model.js";
import { OPTIONS, TASK_MANAGER } from "../../memory/options.js";
import type { Resolution } from "../../memory/resolve.js";
import { smallest } from "../../memory/search.js";
import { describeSize, formatSize, MIB, TIB } from "../../memory/size.js";
import { hasRoom, isPast, varying } from "../../rules/fix/totals.js";
import { limitAround } from "../../rules/sizing.js";
import type { FlinkProcess } from "../../workloads/process.js";
import { toConfig } from "../../workloads/settings.js";
import { describedProcess, withLimit } from "../configuration.js";
import { EXIT, UsageError } from "../exit.js";
import { type ConfigurationOptions, policyOf } from "../options.js";
import { drawResult } from "../picture/result.js";
import { resultJson, toJson } from "../report/json.js";
import { exitCodeOf } from "../report/result.js";

const WANTED = ["taskHeap", "managed", "network", "heap"] as const;

type Wanted = Partial<Record<(typeof WANTED)[number], bigint>>;

interface SizeOptions extends ConfigurationOptions, Wanted {
  readonly output: "text" | "json";
  readonly parallelism?: number;
  readonly shuffles?: number;
  readonly slots?: number;
}

/** The first size of a plan that is below what is wanted. */
function shortIn(plan: Plan, wanted: Wanted): Size | undefined {
  const sizes: Partial<Record<Component, Size>> = plan.sizes;
  const short = WANTED.find((component) => (sizes[component]?.bytes ?? 0n) < (wanted[component] ?? 0n));
  return short && sizes[short];
}

function roleOf(options: SizeOptions): Role {
  const { heap, taskHeap, managed, network, parallelism, slots, shuffles } = options;
  const ofTaskManager = [taskHeap, managed, network, parallelism, slots].some((each) => each !== undefined);
  const role = options.role ?? (heap === undefined ? "taskmanager" : "jobmanager");
  if (shuffles !== undefined && parallelism === undefined) throw new UsageError("--shuffles needs --parallelism");
  if (!ofTaskManager && heap === undefined) {
    throw new UsageError(
      "say what you want: --task-heap, --managed, --network, --parallelism or --slots, or a JobManager's --heap",
    );
  }
  if (role === "jobmanager" ? ofTaskManager : heap !== undefined) {
    throw new UsageError(
      "--heap is for a JobManager; --task-heap, --managed, --network, --parallelism and --slots are for a TaskManager",
    );
  }
  return role;
}

/** The process with the job's shape, and without a total. */
async function openProcess(options: SizeOptions, role: Role): Promise<FlinkProcess> {
  const slots = options.slots === undefined ? [] : [[TASK_MANAGER.slots.key, String(options.slots)] as const];
  const described = await describedProcess({ ...options, D: [...(options.D ?? []), ...slots] }, role);
  const settings = described.settings.filter(({ key }) => key !== OPTIONS[role].totalProcess.key);
  return { ...described, settings, parallelism: options.parallelism };
}

export async function runSize(options: SizeOptions): Promise<void> {
  const role = roleOf(options);
  const open = await openProcess(options, role);
  const { key } = OPTIONS[role].totalProcess;
  const config = toConfig(open.settings);
  const { parallelism, shuffles = 1, slots } = options;
  const demand = parallelism === undefined ? undefined : shuffleDemand(config, open.version, parallelism);
  // A batch job runs its shuffles one after the other.
  const buffers = demand && demand.buffers * BigInt(demand.blocking ? 1 : shuffles);
  const forBuffers = (buffers ?? 0n) * segmentSize(config);
  const wanted = { ...options, network: forBuffers > (options.network ?? 0n) ? forBuffers : options.network };
  const needsRoom = (demand || slots) && options.taskHeap === undefined;
  const isEnough = (plan: Plan): boolean =>
    !shortIn(plan, wanted) && jvmHeap(plan) >= STARTING_HEAP && (!needsRoom || hasRoom(plan, config));
  const at = varying(config, open, key);
  const total = smallest(MIB, MIB, (bytes) => isPast(at(bytes), isEnough));
  const resolution = at(total ?? 64n * TIB);
  if (total === undefined || !resolution.ok) {
    console.error(`error: no limit gives that: ${obstacle(resolution, at, wanted)}`);
    process.exitCode = EXIT.denied;
    return;
  }
  const policy = policyOf(options);
  const limit = formatQuantity(limitAround(total, { process: open, policy }));
  const result = verdictOnProcess(withLimit(open, limit, "the limit"), policy);
  if (options.output === "json") {
    console.log(toJson({ limit, totalProcess: total, networkBuffers: buffers, ...resultJson(result, true) }));
  } else {
    const ofShuffle = demand ? `\nOne shuffle takes ${describeDemand(demand)}.` : "";
    console.log(`The smallest limit is ${limit} (${key}: ${formatSize(total)}).${ofShuffle}\n\n${drawResult(result)}`);
  }
  process.exitCode = exitCodeOf({ results: [result], errors: [] });
}

function obstacle(resolution: Resolution, at: (bytes: bigint) => Resolution, wanted: Wanted): string {
  // Where the sizes that work are a window, the cause shows inside it, not beyond.
  const working = resolution.ok ? resolution : at(smallest(MIB, MIB, (bytes) => isPast(at(bytes), () => true)) ?? MIB);
  if (!working.ok) return describeFailure(working.failure);
  const short = shortIn(working, wanted);
  if (!short) return "the heap stays too small";
  return `${COMPONENT_NAMES[short.component]} stays at ${describeSize(short.bytes)}${short.key ? `, because of ${short.key}` : " with these settings"}`;
}
