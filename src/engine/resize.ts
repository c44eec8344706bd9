/** A running JVM keeps its sizes, so a pod's limit must not shrink below them. */
import { formatQuantity, parseQuantity } from "../kubernetes/quantity.js";
import { describeSize, floorToMib } from "../memory/size.js";
import type { Assessment } from "../rules/assess.js";
import type { Severity } from "../rules/catalog.js";
import { LIMIT, REQUEST } from "../workloads/process.js";
import { settingOf, whereIs } from "../workloads/settings.js";
import { setValue } from "../workloads/write.js";
import { type Finding, patchOf, processName, type Subject } from "./finding.js";

/** `before` is the pod as it runs; `subject` is the pod that the update asks for. */
export function resizeFindings(subject: Subject, before: readonly Assessment[], severity: Severity): Finding[] {
  return subject.processes.flatMap((process, index): Finding | [] => {
    const running = before[index];
    const limit = settingOf(process.settings, LIMIT);
    if (!running || !limit?.place || running.terms.silenced("resize-below-budget")) return [];
    const { plan, settings, mode } = running.sizing;
    const earlier = (key: string): bigint | undefined => parseQuantity(settingOf(settings, key)?.value ?? "");
    // Flink requests the process size for the pods that it makes.
    const own = plan?.memory.totalProcess ?? (process.launcher === "sized" ? earlier(REQUEST) : undefined);
    const budget = floorToMib((own ?? 0n) + (mode.siblings ?? 0n));
    const [now = 0n, was] = [parseQuantity(limit.value), earlier(LIMIT)];
    // A pod that is already over its limit may still be given more.
    if (now >= budget || (was !== undefined && now >= was)) return [];
    const { place } = limit;
    const value = formatQuantity(budget);
    return {
      rule: "resize-below-budget",
      severity: process.launcher === "sized" || process.unseen.length === 0 ? severity : "warning",
      message:
        `${processName(process, subject.processes)}: ${limit.value} is ${describeSize(budget - now)} below the ${describeSize(budget)} that the running JVM was given\n` +
        "A JVM keeps its sizes until the pod is replaced.",
      role: process.role,
      container: process.container,
      path: place.path,
      fixes: [
        {
          description: `set ${whereIs(limit)} to "${value}" or more`,
          patch: () => patchOf(subject, [setValue(place, value)]),
        },
      ],
    };
  });
}
