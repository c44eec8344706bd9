/** The budget against the job's shape: its shuffles, and where its checkpoints go. */
import { bufferCount, describeDemand, segmentSize, shuffleDemand } from "../../memory/buffers.js";
import { WORKING_DIRECT } from "../../memory/floors.js";
import { isBatch, mayBeBatch, stateBackend } from "../../memory/job.js";
import type { TaskManagerPlan } from "../../memory/model.js";
import { keyInUse, TASK_MANAGER } from "../../memory/options.js";
import { slotCount } from "../../memory/shares.js";
import { describeSize, MIB, roundUp } from "../../memory/size.js";
import { existsIn, SHUFFLE, tunedValue } from "../../memory/tuning.js";
import { atLeast } from "../../memory/version.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import { assignSize, dropping } from "../fix/changes.js";
import { parallelismOf } from "../fix/room.js";
import type { Problem, Remedy } from "../problem.js";
import type { Sizing } from "../sizing.js";

/** Where the parallelism is unknown. A shuffle takes about three for each parallel task, so this covers 30. */
const BUFFERS_PER_SLOT = 100n;
/** A job seldom has one shuffle only. Network memory that a `max` holds down should carry this many. */
const USUAL_SHUFFLES = 8n;

export function checkNetworkBuffers(sizing: Sizing, problems: Problem[]): void {
  const { plan, config, settings, process } = sizing;
  if (plan?.role !== "taskmanager") return;
  const buffers = bufferCount(plan, config);
  const parallelism = parallelismOf(sizing);
  const slots = slotCount(config);
  const demand = shuffleDemand(config, process.version, parallelism ?? slots);
  const report = (sentence: () => string): void => {
    const describe = (): string =>
      `${describeSize(plan.memory.network)} of network memory is ${buffers} buffers${sentence()}`;
    problems.push({ rule: "few-network-buffers", setting: settingOf(settings, plan.sizes.network.key), describe });
  };
  const shuffle = `one shuffle at a parallelism of ${parallelism ?? slots}`;
  if (buffers < demand.buffers) {
    report(() => {
      const least = describeSize(roundUp(demand.buffers * segmentSize(config), MIB));
      return `, and ${shuffle} takes ${demand.buffers}, or ${least}\n${describeDemand(demand)}`;
    });
  } else if (parallelism === undefined) {
    if (buffers < BUFFERS_PER_SLOT * BigInt(slots))
      report(() => ` for ${slots} slot${slots > 1 ? "s" : ""}; shuffles may run out`);
  } else if (!demand.blocking && buffers < USUAL_SHUFFLES * demand.buffers && isHeldDown(sizing, plan)) {
    const most = buffers / demand.buffers;
    report(
      () =>
        `, and ${shuffle} takes ${demand.buffers}: a job with more than ${most} will fail\n${describeDemand(demand)}`,
    );
  }
}

/** With a `min` beside it, the size was chosen, and not merely capped. */
function isHeldDown({ config }: Sizing, { sizes }: TaskManagerPlan): boolean {
  const { min, max } = TASK_MANAGER.network;
  return sizes.network.derivation === "maximum" && !!keyInUse(config, max) && !keyInUse(config, min);
}

/** The pool is allocated by the first blocking shuffle, out of direct memory that nothing has set aside for it. */
export function checkReadPool(sizing: Sizing, problems: Problem[]): void {
  const { plan, config, settings, process } = sizing;
  const { readPool } = SHUFFLE;
  if (plan?.role !== "taskmanager" || !(config.has(readPool.key) || isBatch(config))) return;
  const pool = existsIn(readPool, process.version) ? (tunedValue(readPool, config, process.version) ?? 0n) : 0n;
  const { frameworkOffHeap, taskOffHeap } = plan.memory;
  if (pool === 0n || (pool <= frameworkOffHeap && pool + WORKING_DIRECT <= frameworkOffHeap + taskOffHeap)) return;
  const { key } = TASK_MANAGER.frameworkOffHeap;
  const enough = pool + 2n * WORKING_DIRECT;
  const written = settingOf(settings, readPool.key);
  const describe = (): string =>
    `the batch shuffle's read pool of ${describeSize(pool)} is cut from ${describeSize(frameworkOffHeap)} of framework off-heap, ` +
    `so a batch job may run out of direct memory; raise ${key} to ${describeSize(enough)}`;
  const remedies = (): Remedy[] => [
    { kind: "raise", changes: [assignSize(sizing, key, enough)] },
    ...dropping(written),
  ];
  problems.push({ rule: "large-read-pool", setting: written ?? settingOf(settings, key), describe, remedies });
}

const SWITCHED_OFF = /^\s*(?:-|0+(?!\d)|$)/;
const DIRECTORIES = ["execution.checkpointing.dir", "state.checkpoints.dir", "state.backend.fs.checkpointdir"];
const STORAGES = ["execution.checkpointing.storage", "state.checkpoint-storage"];

export function checkCheckpointStorage({ process, config, settings }: Sizing, problems: Problem[]): void {
  const interval = process.role === "jobmanager" && settingOf(settings, "execution.checkpointing.interval");
  if (!interval || SWITCHED_OFF.test(interval.value) || mayBeBatch(config) || process.unseen.length > 0) return;
  // The first key of each list arrived in 1.20.
  const known = (keys: string[]): string[] => (atLeast(process.version, 1, 20) ? keys : keys.slice(1));
  const [directories, storages] = [known(DIRECTORIES), known(STORAGES)];
  const storage = settingOf(
    settings,
    storages.find((key) => config.has(key)),
  );
  const backend = stateBackend(config)?.trim().toLowerCase() ?? "hashmap";
  // Other backends bring a storage of their own, or refuse to run without a directory.
  const followsStorage = atLeast(process.version, 1, 13)
    ? /^(?:hashmap|rocksdb|forst|jobmanager)$/
    : /^(?:hashmap|jobmanager)$/;
  const onHeap = storage
    ? storage.value.trim().toLowerCase() === "jobmanager"
    : followsStorage.test(backend) && !directories.some((key) => config.has(key));
  if (!onHeap) return;
  const describe = (): string =>
    "checkpoints go to the JobManager's heap, and fail once a task's state passes 5 MB; " +
    (storage ? `set ${nameOf(storage)} to filesystem` : `set ${directories[0]}, unless the job's code does`);
  problems.push({ rule: "checkpoints-on-heap", setting: storage ?? interval, describe });
}
