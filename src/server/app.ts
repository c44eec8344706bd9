/** The routes. */
import type { ServerResponse } from "node:http";
import type { TLSSocket } from "node:tls";
import express, { type Express, type RequestHandler } from "express";
import type { Phase } from "../admission/request.js";
import { handle, type ReviewOptions } from "./handle.js";
import type { LargeBodies } from "./large-bodies.js";
import type { Metrics } from "./metrics.js";

export interface State {
  readonly metrics: Metrics;
  readonly largeBodies: LargeBodies;
  /** Reviews need a client certificate. The kubelet and Prometheus have none, so the other routes never do. */
  readonly guarded: boolean;
  /** When the serving certificate expires, in milliseconds. */
  expiry: number;
  draining: boolean;
}

export function createApp(options: ReviewOptions, state: State): Express {
  const send = (response: ServerResponse, status: number, body: string, type = "text/plain; charset=utf-8"): void => {
    // The API server does not retry on a connection that closes under it, so each is told before it is closed.
    if (state.draining) response.setHeader("connection", "close");
    response.writeHead(status, { "content-type": type, "content-length": Buffer.byteLength(body) }).end(body);
  };

  const webhook =
    (phase: Phase): RequestHandler =>
    async (incoming, response) => {
      if (state.guarded && !(incoming.socket as TLSSocket).authorized) {
        state.metrics.turnedAway(phase);
        return send(
          response.setHeader("connection", "close"),
          403,
          "a client certificate from --client-ca is needed\n",
        );
      }
      const started = performance.now();
      const { status, body, outcome } = await handle(incoming, phase, options, state);
      send(response, status, body, status === 200 ? "application/json" : undefined);
      state.metrics.reviewed(phase, outcome, (performance.now() - started) / 1000);
    };

  const app = express().disable("x-powered-by");
  app.post("/validate", webhook("validate"));
  app.post("/mutate", webhook("mutate"));
  app.get("/healthz", (_, response) => send(response, 200, "ok\n"));
  app.get("/readyz", (_, response) => {
    if (state.draining) return send(response, 503, "draining\n");
    return Date.now() < state.expiry
      ? send(response, 200, "ok\n")
      : send(response, 503, "the certificate has expired\n");
  });
  app.get("/metrics", async (_, response) =>
    send(response, 200, await state.metrics.registry.metrics(), state.metrics.registry.contentType),
  );
  app.all(["/validate", "/mutate"], (_, response) => send(response.setHeader("allow", "POST"), 405, "use POST\n"));
  app.use((_, response) => send(response, 404, "not found\n"));
  return app;
}
