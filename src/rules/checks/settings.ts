/** The checks of Flink's settings and JVM options, whatever object holds them. */
import type { Check } from "../sizing.js";
import { checkJvmOptions, checkPlannedJvm } from "./jvm.js";
import { checkFractions, checkIgnored, checkKeys } from "./keys.js";
import { checkBoundArguments, checkResolution, checkRunnerKeys, checkSegmentSize } from "./resolver.js";
import { checkHeap, checkManagedMemory, checkNetworkBuffers } from "./starvation.js";

/** These can find an error. */
export const SETTINGS_CHECKS: readonly Check[] = [
  checkResolution,
  checkSegmentSize,
  checkBoundArguments,
  checkRunnerKeys,
  checkPlannedJvm,
  checkJvmOptions,
];

/** These only ever warn or advise, so mutation leaves them out. */
export const SETTINGS_ADVICE: readonly Check[] = [
  checkKeys,
  checkIgnored,
  checkFractions,
  checkHeap,
  checkNetworkBuffers,
  checkManagedMemory,
];
