/** For each rule, an object that draws it, what surrounds it, and words that its message must have. */
import { SETTINGS_CASES } from "./cases/settings.js";
import { WORKLOAD_CASES } from "./cases/workloads.js";

export const CASES = [...SETTINGS_CASES, ...WORKLOAD_CASES];
