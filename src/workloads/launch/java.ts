/** A `java` command that names one of Flink's main classes, so that no script sizes the JVM. */
import type { Launch, Scope, Word } from "./launch.js";

const MAIN_CLASS = /^org\.apache\.flink\.[\w.]*?(?:(TaskManagerRunner|TaskExecutorRunner)|ClusterEntry[Pp]oint)$/;

export function javaLaunches(words: readonly Word[], scope: Scope): Launch[] {
  const index = words.findIndex(({ value }) => MAIN_CLASS.test(value));
  const main = words[index];
  if (!main) return [];
  const role = MAIN_CLASS.exec(main.value)?.[1] ? "taskmanager" : "jobmanager";
  // Before 1.13, Flink's Kubernetes integration wrote the whole command into the pod.
  const program = main.value.startsWith("org.apache.flink.kubernetes.") ? "native" : "java";
  return [{ ...scope, role, program, arguments: words.slice(index + 1), anchor: main, jvm: words.slice(0, index) }];
}
