/** The inverse of the resolver: from the memory that is wanted to the limit that gives it. */
import { verdictOnProcess } from "../../engine/verdict.js";
import { formatQuantity } from "../../kubernetes/quantity.js";
import { describeFailure } from "../../memory/describe.js";
import { COMPONENT_NAMES, type Component, jvmHeap, type Plan, type Size } from "../../memory/model.js";
import { OPTIONS } from "../../memory/options.js";
import type { Resolution } from "../../memory/resolve.js";
import { smallest } from "../../memory/search.js";
import { describeSize, formatSize, MIB, TIB } from "../../memory/size.js";
import { isPast, varying } from "../../rules/fix/totals.js";
import { limitAround, SMALLEST_HEAP } from "../../rules/sizing.js";
import { toConfig } from "../../workloads/settings.js";
import { describedProcess, withLimit } from "../configuration.js";
import { EXIT, UsageError } from "../exit.js";
import { type ConfigurationOptions, policyOf } from "../options.js";
import { drawResult } from "../picture/result.js";
import { resultJson, toJson } from "../report/json.js";
import { exitCodeOf } from "../report/result.js";

const WANTED = ["taskHeap", "managed", "network", "heap"] as const;

type SizeOptions = ConfigurationOptions &
  Partial<Record<(typeof WANTED)[number], bigint>> & { readonly output: "text" | "json" };

/** The first size of a plan that is below what is wanted. */
function shortIn(plan: Plan, options: SizeOptions): Size | undefined {
  const sizes: Partial<Record<Component, Size>> = plan.sizes;
  const short = WANTED.find((component) => (sizes[component]?.bytes ?? 0n) < (options[component] ?? 0n));
  return short && sizes[short];
}

export async function runSize(options: SizeOptions): Promise<void> {
  const wanted = WANTED.filter((component) => options[component] !== undefined);
  const role = options.role ?? (options.heap === undefined ? "taskmanager" : "jobmanager");
  if (wanted.length === 0)
    throw new UsageError("say what you want: --task-heap, --managed or --network, or a JobManager's --heap");
  if (wanted.some((component) => (component === "heap") !== (role === "jobmanager"))) {
    throw new UsageError("--heap is for a JobManager; --task-heap, --managed and --network are for a TaskManager");
  }
  const described = await describedProcess(options, role);
  const { key } = OPTIONS[role].totalProcess;
  const open = { ...described, settings: described.settings.filter((setting) => setting.key !== key) };
  const at = varying(toConfig(open.settings), open, key);
  const isEnough = (plan: Plan): boolean => !shortIn(plan, options) && jvmHeap(plan) >= SMALLEST_HEAP;
  const total = smallest(MIB, MIB, (bytes) => isPast(at(bytes), isEnough));
  const resolution = at(total ?? 64n * TIB);
  if (total === undefined || !resolution.ok) {
    console.error(`error: no limit gives that: ${obstacle(resolution, at, options)}`);
    process.exitCode = EXIT.denied;
    return;
  }
  const policy = policyOf(options);
  const limit = formatQuantity(limitAround(total, { process: open, policy }));
  const result = verdictOnProcess(withLimit(open, limit, "the limit"), policy);
  if (options.output === "json") console.log(toJson({ limit, totalProcess: total, ...resultJson(result, true) }));
  else console.log(`The smallest limit is ${limit} (${key}: ${formatSize(total)}).\n\n${drawResult(result)}`);
  process.exitCode = exitCodeOf({ results: [result], errors: [] });
}

function obstacle(resolution: Resolution, at: (bytes: bigint) => Resolution, options: SizeOptions): string {
  // Where the sizes that work are a window, the cause shows inside it, not beyond.
  const working = resolution.ok ? resolution : at(smallest(MIB, MIB, (bytes) => isPast(at(bytes), () => true)) ?? MIB);
  if (!working.ok) return describeFailure(working.failure);
  const short = shortIn(working, options);
  if (!short) return "the heap stays too small for the JVM";
  return `${COMPONENT_NAMES[short.component]} stays at ${describeSize(short.bytes)}${short.key ? `, because of ${short.key}` : " with these settings"}`;
}
