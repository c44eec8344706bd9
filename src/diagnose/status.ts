/** What a pod's status says of a container's end. */
import * as z from "zod/mini";
import type { JsonObject } from "../kubernetes/json.js";
import { list, map, parser, text } from "../kubernetes/schema.js";
import { matchCause } from "./causes.js";
import type { Evidence } from "./log.js";

const State = map({
  waiting: map({ reason: text }),
  terminated: map({ reason: text, exitCode: z.nullish(z.number()) }),
});
const Containers = list(z.object({ name: text, state: State, lastState: State }));
const parseStatus = parser(
  map({ reason: text, message: text, containerStatuses: Containers, initContainerStatuses: Containers }),
);

export interface Crash {
  readonly container: string;
  /** In Kubernetes' words. */
  readonly state: string;
  /** The container has been started again, so the log that matters is the previous one. */
  readonly previous: boolean;
  readonly evidence: readonly Evidence[];
}

/** The containers that were evicted, or that last ended badly. */
export function crashesOf(pod: JsonObject): Crash[] {
  const status = parseStatus(pod.status, ["status"]);
  const statuses = [...(status?.containerStatuses ?? []), ...(status?.initContainerStatuses ?? [])];
  if (status?.reason === "Evicted")
    return evictions(
      status.message ?? "",
      statuses.map(({ name }) => name ?? ""),
    );
  return statuses.flatMap(({ name, state, lastState }) => {
    const end = state?.terminated ?? lastState?.terminated;
    const isLooping = state?.waiting?.reason === "CrashLoopBackOff";
    if (!isLooping && !end?.exitCode && end?.reason !== "OOMKilled") return [];
    const ended = end ? `terminated with exit code ${end.exitCode}, reason: ${end.reason}` : "CrashLoopBackOff";
    // Exit code 137 alone is any SIGKILL, such as after a failed liveness probe.
    const match = end?.reason === "OOMKilled" ? matchCause(ended) : undefined;
    return { container: name ?? "", state: ended, previous: !state?.terminated, evidence: match ? [match] : [] };
  });
}

/** The kubelet names each container that was above its request. The others are not to blame. */
function evictions(message: string, others: readonly string[]): Crash[] {
  const match = matchCause(message);
  const above = [...message.matchAll(/Container (\S+) was using/g)].map(([, name]) => name ?? "");
  return [...new Set([...above, ...others])].map((container) => ({
    container,
    state: `evicted: ${message.slice(0, 300)}`,
    previous: false,
    evidence: match && above.includes(container) ? [match] : [],
  }));
}
