/** The routes. */
import type { ServerResponse } from "node:http";
import express, { type Express, type RequestHandler } from "express";
import type { Logger } from "pino";
import { type AdmissionRequest, parseRequest } from "../admission/request.js";
import { type Outcome, toReview } from "../admission/response.js";
import { type Phase, review } from "../admission/review.js";
import type { ConfigMaps } from "../cluster/config-maps.js";
import { withSurroundings } from "../cluster/surroundings.js";
import { getAt } from "../kubernetes/json.js";
import { MalformedObject } from "../kubernetes/schema.js";
import type { Policy } from "../workloads/annotations.js";
import { BadRequest, readJson } from "./body.js";
import type { Metrics } from "./metrics.js";

export interface AppOptions {
  readonly policy: Policy;
  readonly configMaps: ConfigMaps | undefined;
  /** Milliseconds. */
  readonly lookupDeadline: number;
  readonly log: Logger;
}

export interface State {
  readonly metrics: Metrics;
  draining: boolean;
}

export function createApp(options: AppOptions, state: State): Express {
  const send = (response: ServerResponse, status: number, body: string, type = "text/plain; charset=utf-8"): void => {
    // The API server does not retry on a connection that closes under it, so each is told before it is closed.
    if (state.draining) response.setHeader("connection", "close");
    response.writeHead(status, { "content-type": type, "content-length": Buffer.byteLength(body) }).end(body);
  };

  const webhook =
    (phase: Phase): RequestHandler =>
    async (incoming, response) => {
      const started = performance.now();
      const count = (result: string, findings: Outcome["findings"] = []): void =>
        state.metrics.reviewed(phase, result, findings, (performance.now() - started) / 1000);
      try {
        const request = parseRequest(await readJson(incoming));
        const outcome = await admit(phase, request, options);
        send(response, 200, JSON.stringify(toReview(request.uid, outcome)), "application/json");
        count(outcome.result, outcome.findings);
        logOutcome(options.log, phase, request, outcome);
      } catch (error) {
        const { status, message, outcome } = explainFailure(error, phase, options.log);
        send(response, status, `${message}\n`);
        count(outcome);
      }
    };

  const app = express().disable("x-powered-by");
  app.post("/validate", webhook("validate"));
  app.post("/mutate", webhook("mutate"));
  app.get("/healthz", (_, response) => send(response, 200, "ok\n"));
  app.get("/readyz", (_, response) =>
    state.draining ? send(response, 503, "draining\n") : send(response, 200, "ok\n"),
  );
  app.get("/metrics", async (_, response) =>
    send(response, 200, await state.metrics.registry.metrics(), state.metrics.registry.contentType),
  );
  app.all(["/validate", "/mutate"], (_, response) => send(response.setHeader("allow", "POST"), 405, "use POST\n"));
  app.use((_, response) => send(response, 404, "not found\n"));
  return app;
}

/** A fault of ours is never a denial: with a 500, the failure policy decides. */
function explainFailure(
  error: unknown,
  webhook: Phase,
  log: Logger,
): { status: number; message: string; outcome: string } {
  if (error instanceof BadRequest) return { status: error.status, message: error.message, outcome: "malformed" };
  if (error instanceof MalformedObject) return { status: 400, message: error.message, outcome: "malformed" };
  log.error({ webhook, stack: framesOf(error) }, "a review failed");
  return { status: 500, message: "internal error", outcome: "error" };
}

function admit(
  phase: Phase,
  request: AdmissionRequest,
  { policy, configMaps, lookupDeadline }: AppOptions,
): Outcome | Promise<Outcome> {
  // A person may have applied the ConfigMap a moment before. By the time a controller makes pods, the watch has caught up.
  const fresh = !getAt(request.object, ["metadata", "ownerReferences", 0]);
  return withSurroundings(
    { configMaps, deadline: lookupDeadline, fresh },
    request.namespace || "default",
    (surroundings) => review(phase, request, { ...surroundings, policy }),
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
