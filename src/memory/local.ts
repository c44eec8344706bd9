/** Local execution, in an IDE or a MiniCluster: the JVM is already running, so Flink skips the resolver. */
import { attempt, type Refused, refuse } from "./failure.js";
import type { Config, Size } from "./model.js";
import { TASK_MANAGER } from "./options.js";
import { bytesByComponent } from "./process.js";
import { OptionReader } from "./reader.js";
import { MAX_SIZE, MIB, TIB } from "./size.js";
import { atLeast, type FlinkVersion } from "./version.js";

type LocalComponent = "taskHeap" | "taskOffHeap" | "network" | "managed";

export interface LocalPlan {
  readonly ok: true;
  readonly memory: Readonly<Record<LocalComponent, bigint>>;
  readonly sizes: Readonly<Record<LocalComponent, Size>>;
}

export function planLocalExecution(config: Config, version: FlinkVersion): LocalPlan | Refused {
  const options = new OptionReader(config, version);
  const unlimited = atLeast(version, 1, 12, 2) ? TIB : MAX_SIZE;
  return attempt((): LocalPlan => {
    const sizes = {
      taskHeap: options.size({ ...TASK_MANAGER.taskHeap, default: unlimited }),
      taskOffHeap: options.size({ ...TASK_MANAGER.taskOffHeap, default: unlimited }),
      network: readNetwork(options),
      managed: options.size({ ...TASK_MANAGER.managed, default: 128n * MIB }),
    };
    return { ok: true, memory: bytesByComponent(sizes), sizes };
  });
}

/** A lone bound stands for both; two must agree. */
function readNetwork(options: OptionReader): Size {
  const { min, max } = TASK_MANAGER.network;
  if (!options.has(max)) return options.size(min);
  const size = options.size(max);
  if (!options.has(min) || options.size(min).bytes === size.bytes) return size;
  const key = size.key ?? max.key;
  return refuse({
    rule: "invalid-value",
    keys: [key],
    value: options.config.get(key) ?? "",
    expected: `equal to ${min.key}`,
  });
}
