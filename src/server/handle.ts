/** One review, from its bytes to its reply. */
import type { IncomingMessage } from "node:http";
import type { Logger } from "pino";
import { parseBody } from "../admission/body.js";
import { confidentialReview } from "../admission/confidential.js";
import type { AdmissionRequest, Phase } from "../admission/request.js";
import { type Outcome, toReview } from "../admission/response.js";
import type { ConfigMaps } from "../cluster/config-maps.js";
import { withSurroundings } from "../cluster/surroundings.js";
import { getAt } from "../kubernetes/json.js";
import { MalformedObject } from "../kubernetes/schema.js";
import type { Policy } from "../workloads/annotations.js";
import type { ImageSource } from "../workloads/image-contents.js";
import { BadRequest, isSmall, readBody } from "./body.js";
import type { LargeBodies } from "./large-bodies.js";
import type { CountedOutcome, Metrics } from "./metrics.js";
import { busy, isOverrun, nextTurn } from "./turn.js";

export interface ReviewOptions {
  readonly policy: Policy;
  readonly configMaps: ConfigMaps | undefined;
  /** Absent when no registry is listed. */
  readonly images?: ImageSource;
  /** Milliseconds. */
  readonly lookupDeadline: number;
  readonly log: Logger;
}

interface Reply {
  readonly status: number;
  readonly body: string;
  readonly outcome: CountedOutcome;
}

export async function handle(
  incoming: IncomingMessage,
  phase: Phase,
  options: ReviewOptions,
  { metrics, largeBodies }: { readonly metrics: Metrics; readonly largeBodies: LargeBodies },
): Promise<Reply> {
  const reply = (body: Buffer): Reply | Promise<Reply> => answer(phase, parse(body, phase), options, metrics);
  try {
    if (!isSmall(incoming)) return await largeBodies.serve(incoming, reply);
    const body = await readBody(incoming);
    if (isOverrun(await nextTurn())) throw busy();
    return await reply(body);
  } catch (error) {
    return failure(error, phase, options.log);
  }
}

function parse(body: Buffer, phase: Phase): AdmissionRequest {
  try {
    return parseBody(body, phase);
  } catch (error) {
    // The parser's own message quotes the body.
    throw error instanceof SyntaxError ? new BadRequest(400, "the body is not JSON") : error;
  }
}

/** A fault of ours is never a denial: with a 500, the failure policy decides. */
function failure(error: unknown, webhook: Phase, log: Logger): Reply {
  if (error instanceof BadRequest || error instanceof MalformedObject) {
    const status = error instanceof BadRequest ? error.status : 400;
    return { status, body: `${error.message}\n`, outcome: status === 503 ? "refused" : "malformed" };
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
  { policy, configMaps, images, lookupDeadline }: ReviewOptions,
): Outcome | Promise<Outcome> {
  // A person may have applied the ConfigMap a moment before. By the time a controller makes pods, the watch has caught up.
  const fresh = !getAt(request.object, ["metadata", "ownerReferences", 0]);
  return withSurroundings(
    { configMaps, images, deadline: lookupDeadline, fresh },
    request.namespace || "default",
    (surroundings) => confidentialReview(phase, request, { policy, ...surroundings }),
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
      kind: typeof object?.kind === "string" ? object.kind.slice(0, 63) : undefined,
      namespace: namespace?.slice(0, 63),
      name: name?.slice(0, 253),
      rules,
    },
    result,
  );
}

/** An error's message could hold a configuration value, so only its name and its stack frames are logged. */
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
