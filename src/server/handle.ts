/** One review, from its bytes to its reply. */
import type { IncomingMessage } from "node:http";
import type { Logger } from "pino";
import { type AdmissionRequest, parseRequest } from "../admission/request.js";
import { type Outcome, toReview } from "../admission/response.js";
import { type Phase, review } from "../admission/review.js";
import type { ConfigMaps } from "../cluster/config-maps.js";
import { withSurroundings } from "../cluster/surroundings.js";
import { getAt } from "../kubernetes/json.js";
import { MalformedObject } from "../kubernetes/schema.js";
import type { Policy } from "../workloads/annotations.js";
import { BadRequest, parseJson, readBody } from "./body.js";
import type { Metrics } from "./metrics.js";

import { nextTurn } from "./turn.js";

export interface ReviewOptions {
  readonly policy: Policy;
  readonly configMaps: ConfigMaps | undefined;
  /** Milliseconds. */
  readonly lookupDeadline: number;
  readonly log: Logger;
}

interface Reply {
  readonly status: number;
  readonly body: string;
  readonly outcome: Outcome["result"] | "malformed" | "error";
}

export async function handle(
  incoming: IncomingMessage,
  phase: Phase,
  options: ReviewOptions,
  metrics: Metrics,
): Promise<Reply> {
  try {
    const body = await readBody(incoming);
    await nextTurn();
    return await answer(phase, parseRequest(parseJson(body)), options, metrics);
  } catch (error) {
    return failure(error, phase, options.log);
  }
}

/** A fault of ours is never a denial: with a 500, the failure policy decides. */
function failure(error: unknown, webhook: Phase, log: Logger): Reply {
  if (error instanceof BadRequest || error instanceof MalformedObject) {
    return {
      status: error instanceof BadRequest ? error.status : 400,
      body: `${error.message}\n`,
      outcome: "malformed",
    };
  }
  log.error({ webhook, stack: framesOf(error) }, "a review failed");
  return { status: 500, body: "internal error\n", outcome: "error" };
}

function answer(
  phase: Phase,
  request: AdmissionRequest,
  options: ReviewOptions,
  metrics: Metrics,
): Reply | Promise<Reply> {
  const reply = (outcome: Outcome): Reply => {
    metrics.found(outcome.findings);
    logOutcome(options.log, phase, request, outcome);
    return { status: 200, body: toReview(request.uid, outcome), outcome: outcome.result };
  };
  const outcome = admit(phase, request, options);
  return outcome instanceof Promise ? outcome.then(reply) : reply(outcome);
}

function admit(
  phase: Phase,
  request: AdmissionRequest,
  { policy, configMaps, lookupDeadline }: ReviewOptions,
): Outcome | Promise<Outcome> {
  // A person may have applied the ConfigMap a moment before. By the time a controller makes pods, the watch has caught up.
  const fresh = !getAt(request.object, ["metadata", "ownerReferences", 0]);
  return withSurroundings(
    { configMaps, deadline: lookupDeadline, fresh },
    request.namespace || "default",
    (surroundings) => review(phase, request, { policy, ...surroundings }),
  );
}

/** Names and rules only: a finding's message could hold a configuration value. */
function logOutcome(
  log: Logger,
  webhook: Phase,
  { uid, operation, namespace, name, object }: AdmissionRequest,
  { result, findings }: Outcome,
): void {
  const level = result === "denied" || findings.some(({ rule }) => rule === "repaired") ? "info" : "debug";
  if (!log.isLevelEnabled(level)) return;
  const rules = findings.map(({ rule }) => rule);
  log[level](
    {
      webhook,
      uid,
      operation,
      kind: typeof object?.kind === "string" ? object.kind : undefined,
      namespace,
      name,
      rules,
    },
    result,
  );
}

/** So could an error's. */
function framesOf(error: unknown): string[] {
  const { name = "Error", stack = "" } = error instanceof Error ? error : {};
  return [
    name,
    ...stack
      .split("\n")
      .filter((line) => line.startsWith("    at "))
      .map((line) => line.trim()),
  ];
}
