/** The checks of Flink's settings and JVM options, whatever object holds them. */
import type { Check } from "../sizing.js";
import { checkSizedFloors } from "./floors.js";
import { checkIdleSettings } from "./idle.js";
import { checkCheckpointStorage, checkNetworkBuffers, checkReadPool } from "./job.js";
import { checkJvm } from "./jvm.js";
import { checkIgnored, checkKeys } from "./keys.js";
import { checkNativeMemory, checkOverhead } from "./native.js";
import { checkBoundArguments, checkResolution, checkRunnerKeys, checkSegmentSize } from "./resolver.js";
import { checkHeap, checkManagedMemory } from "./starvation.js";
import { checkTuning } from "./tuning.js";

/** These can find an error. */
export const SETTINGS_CHECKS: readonly Check[] = [
  checkResolution,
  checkSegmentSize,
  checkBoundArguments,
  checkRunnerKeys,
  checkTuning,
  checkJvm,
];

/** The advice that one part of the budget is too small for its work. */
export const STARVATION_CHECKS: readonly Check[] = [
  checkHeap,
  checkNetworkBuffers,
  checkReadPool,
  checkManagedMemory,
  checkNativeMemory,
  checkOverhead,
];

/** These only ever warn or advise, so mutation leaves them out. */
export const SETTINGS_ADVICE: readonly Check[] = [
  checkKeys,
  checkIgnored,
  checkIdleSettings,
  ...STARVATION_CHECKS,
  checkCheckpointStorage,
];

/** For a pod that Flink or the operator has sized. */
export const SIZED_CHECKS: readonly Check[] = [checkSizedFloors];
