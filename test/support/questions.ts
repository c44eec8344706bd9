/** The questions that Driver.java answers, and our answers to them in its words. */
import { resolveJobManager, resolveLocalExecution, resolveSlotShares, resolveTaskManager } from "../../src/index.js";

export type Question = `${"taskmanager" | "jobmanager"}${"" | "-native"}` | "local" | "shares";
export type Settings = Record<string, string>;

export function ourAnswer(question: Question, config: Settings, flinkVersion: string): string {
  if (question === "shares") {
    const sized = {
      "taskmanager.memory.task.heap.size": "1g",
      "taskmanager.memory.managed.size": config.slot,
      ...config,
    };
    const result = resolveSlotShares(sized, { flinkVersion, consumers: ["OPERATOR", "STATE_BACKEND", "PYTHON"] });
    return result.ok ? Object.values(result.managedByConsumer).join(" ") : "refused";
  }
  if (question === "local") {
    const result = resolveLocalExecution(config, { flinkVersion });
    return result.ok ? Object.values(result.memory).join(" ") : "refused";
  }
  const isTaskManager = question.startsWith("taskmanager");
  const resolve = isTaskManager ? resolveTaskManager : resolveJobManager;
  const result = resolve(config, { flinkVersion, native: question.endsWith("-native") });
  if (!result.ok) return "refused";
  // In 1.10 a shell script writes the JobManager's flags, so Flink's classes give the heap's MiB alone.
  if (!isTaskManager && flinkVersion.startsWith("1.10")) return result.jvmOptions[1].slice("-Xmx".length, -1);
  return [...Object.values(result.memory), ...result.jvmOptions].join(" ");
}
