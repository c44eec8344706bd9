/** A running JVM keeps its sizes, so a pod's limit must not shrink below them. */
import { formatQuantity, parseQuantity } from "../kubernetes/quantity.js";
import { describeSize, floorToMib } from "../memory/size.js";
import { isSilenced, type Severity } from "../rules/catalog.js";
import type { Sizing } from "../rules/sizing.js";
import { LIMIT, REQUEST } from "../workloads/process.js";
import { settingOf, whereIs } from "../workloads/settings.js";
import { setValue } from "../workloads/write.js";
import { type Finding, findingAbout, type Patcher } from "./finding.js";

/** `before` is the pod as it runs; `patcher` holds the pod that the update asks for. */
export function resizeFindings(patcher: Patcher, before: readonly Sizing[], severity: Severity): Finding[] {
  return patcher.processes.flatMap((process, index): Finding | [] => {
    const running = before[index];
    const limit = settingOf(process.settings, LIMIT);
    if (!running || !limit?.place || isSilenced("resize-below-budget", running.policy)) return [];
    const { plan, settings, siblings } = running;
    const earlier = (key: string): bigint | undefined => parseQuantity(settingOf(settings, key)?.value ?? "");
    // Flink requests the process size for the pods that it makes.
    const own = plan?.memory.totalProcess ?? (process.launcher === "sized" ? earlier(REQUEST) : undefined);
    const budget = floorToMib((own ?? 0n) + siblings);
    const [now = 0n, was] = [parseQuantity(limit.value), earlier(LIMIT)];
    // A pod that is already over its limit may still be given more.
    if (now >= budget || (was !== undefined && now >= was)) return [];
    const { place } = limit;
    const value = formatQuantity(budget);
    return findingAbout(process, patcher.processes, {
      rule: "resize-below-budget",
      severity:
        process.launcher === "sized" || (process.unseen.length === 0 && !process.mayNotRun) ? severity : "warning",
      message:
        `${limit.value} is ${describeSize(budget - now)} below the ${describeSize(budget)} that the running JVM was given\n` +
        "A JVM keeps its sizes until the pod is replaced.",
      path: place.path,
      fixes: [
        {
          description: `set ${whereIs(limit)} to "${value}" or more`,
          patch: () => patcher.patch([setValue(place, value)]),
        },
      ],
    });
  });
}
