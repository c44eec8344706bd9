/**
 * A FlinkDeployment's memory is resolved three times: by the operator's validator, by the Flink client inside the
 * operator, which sizes the pods, and in the pods. The plan is the pods' reading; these are the other two.
 */
import { legacyHeapKey } from "../../memory/legacy.js";
import { OPTIONS } from "../../memory/options.js";
import { resolve, sizingKeys } from "../../memory/resolve.js";
import { describeSize, floorToMib } from "../../memory/size.js";
import { formatVersion } from "../../memory/version.js";
import { OPERATORS_FLINK } from "../../workloads/operator/deployment.js";
import type { Setting } from "../../workloads/process.js";
import { nameOf, settingOf } from "../../workloads/settings.js";
import { assignSize, dropping } from "../fix/changes.js";
import type { Problem, Remedy } from "../problem.js";
import type { Sizing } from "../sizing.js";
import { operatorLimit } from "./operator.js";
import { refusal } from "./resolver.js";

export function checkOperatorClient(sizing: Sizing, problems: Problem[]): void {
  const { process, plan, config, policy, settings } = sizing;
  // A closed set of pins reads the same in every version.
  if (process.launcher !== "operator" || !plan || (policy.inject === "full" && !process.totalOnly)) return;
  const target = { ...process, version: OPERATORS_FLINK, native: true };
  const legacy = settingOf(settings, legacyHeapKey(config, OPERATORS_FLINK, OPTIONS[process.role]));
  if (!legacy && process.version.minor === OPERATORS_FLINK.minor) return;
  const clients = resolve(config, target);
  if (!clients.ok) {
    const problem = refusal({ ...sizing, process: target }, clients.failure);
    const note = `The operator sizes the pod with Flink ${formatVersion(OPERATORS_FLINK)}'s client, whatever flinkVersion says.`;
    problems.push({ ...problem, describe: () => `${problem.describe()}\n${note}` });
  } else if (legacy && sizingKeys(config, target).length === 1) {
    problems.push(...sizedByLegacyHeap(sizing, legacy, plan.memory.totalProcess, operatorLimit(settings, clients)));
  }
}

function sizedByLegacyHeap(sizing: Sizing, setting: Setting, total: bigint, limit: bigint | undefined): Problem[] {
  const { role } = sizing.process;
  const { key } = OPTIONS[role].totalProcess;
  const remedies = (): Remedy[] => [
    {
      kind: "raise",
      changes: [assignSize(sizing, key, total), ...dropping(setting).flatMap(({ changes }) => changes)],
    },
  ];
  if (role === "taskmanager") {
    const describe = (): string =>
      `the operator's validator finds no memory size: it does not count ${nameOf(setting)}`;
    return [{ rule: "missing-total", setting, describe, remedies }];
  }
  if (limit === undefined || floorToMib(total) <= limit) return [];
  const describe = (): string =>
    `Flink plans for ${describeSize(total)} in a pod with a limit of ${describeSize(limit)}\n` +
    `The operator takes ${nameOf(setting)} for the whole process, and the JobManager takes it for the heap alone.`;
  return [{ rule: "exceeds-limit", setting, describe, remedies }];
}
