/** What sizing from the limit changes for a pod that runs without it today. */
import { jvmHeap } from "../../memory/model.js";
import { describeSize, parseSize } from "../../memory/size.js";
import { LIMIT, REQUEST } from "../../workloads/process.js";
import { settingOf } from "../../workloads/settings.js";
import { isError, type Problem } from "../problem.js";
import { asWritten, type Sizing, size, usableBytes } from "../sizing.js";

export function checkResizing(sizing: Sizing, problems: Problem[]): void {
  const { process, policy, plan, basis, injects } = sizing;
  if (!plan || !basis || !injects || process.launcher !== "scripts" || sizing.problems.some(isError)) return;
  const total = plan.memory.totalProcess;
  const request = settingOf(sizing.settings, REQUEST);
  const requested = usableBytes(request);
  const isFarAbove = requested !== undefined && total > 2n * requested;
  // A heap that is larger than all of today's total has not shrunk, which spares resolving today's plan.
  const stock = parseSize(settingOf(process.settings, plan.sizes.totalProcess.key)?.value ?? "");
  if (!isFarAbove && stock !== undefined && jvmHeap(plan) >= stock) return;
  const today = size(process, asWritten(policy)).plan;
  if (today && jvmHeap(plan) < jvmHeap(today)) {
    const describe = (): string =>
      `the webhook lowers the total from ${describeSize(today.memory.totalProcess)} to ${describeSize(total)}, which shrinks the heap from ${describeSize(jvmHeap(today))} to ${describeSize(jvmHeap(plan))}; raise the ${basis.key === LIMIT ? "limit" : "request"} to keep it`;
    problems.push({ rule: "heap-shrinks", setting: basis, describe });
  }
  if (isFarAbove && total > (today?.memory.totalProcess ?? 0n)) {
    const describe = (): string =>
      `sized from its limit, Flink plans for ${describeSize(total)}, far above its request of ${describeSize(requested)}, so the pod is early in line for eviction; raise the request`;
    problems.push({ rule: "above-request", setting: request, describe });
  }
}
