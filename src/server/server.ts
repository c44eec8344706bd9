/** TLS, connections and shutdown. */

import { constants, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { IncomingMessage, ServerResponse } from "node:http";
import { createServer, type Server } from "node:https";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Express } from "express";
import type { CertificateSource, ServingCertificate } from "../certificates/source.js";
import type { Images } from "../registry/images.js";
import { createApp, type State } from "./app.js";
import type { ReviewOptions } from "./handle.js";
import { LargeBodies } from "./large-bodies.js";
import { Metrics } from "./metrics.js";

export interface ServerOptions extends ReviewOptions {
  readonly port: number;
  readonly host: string | undefined;
  readonly certificates: CertificateSource;
  readonly images?: Images;
  /** PEM. With it, only clients with a certificate from one of these CAs may post reviews. */
  readonly clientCa?: string;
  /** Milliseconds. */
  readonly reconcileInterval: number;
}

export interface Webhook {
  readonly port: number;
  /** Goes on serving for `delay` milliseconds, while the Service stops sending to it, then finishes what is under way. */
  drain(delay: number): Promise<void>;
}

/** Longer than the 90 s for which the API server keeps an idle connection, so that we never close one first. */
const KEEP_ALIVE = 120_000;
/** The longest that the API server waits for a webhook. */
const REQUEST_TIMEOUT = 30_000;
const LAST_REQUESTS = 10_000;

/** Express swaps the prototype of every request and response, which halves V8's speed. These are born with it. */
function serverFor(app: Express, requestCert: boolean): Server {
  class Request extends IncomingMessage {}
  class Response extends ServerResponse<Request> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request);
  app.response = Object.setPrototypeOf(Response.prototype, app.response);
  const timeouts = {
    keepAliveTimeout: KEEP_ALIVE,
    requestTimeout: REQUEST_TIMEOUT,
    headersTimeout: REQUEST_TIMEOUT,
    handshakeTimeout: 10_000,
    connectionsCheckingInterval: 5_000,
  };
  // The handshake lets everyone in, for the probes' sake. The routes ask whether the certificate was good.
  const clients = { requestCert, rejectUnauthorized: false };
  const classes = { IncomingMessage: Request, ServerResponse: Response as never };
  return createServer({ ...classes, ...timeouts, ...clients }, app);
}

/** Listens once there is a certificate. */
export async function startServer(options: ServerOptions): Promise<Webhook> {
  const { log, reconcileInterval, clientCa } = options;
  const guarded = clientCa !== undefined;
  const state: State = { metrics: new Metrics(), largeBodies: new LargeBodies(), guarded, expiry: 0, draining: false };
  if (options.images) state.metrics.countImages(options.images.counts);
  const server = serverFor(createApp(options, state), guarded);
  // Node reports a resumed TLS 1.3 session as authorized even if it began with no certificate.
  const secureOptions = guarded ? constants.SSL_OP_NO_TICKET : undefined;
  let current: ServingCertificate | undefined;
  const refresh = async (): Promise<void> => {
    try {
      const next = await options.certificates();
      if (next.cert === current?.cert) return;
      server.setSecureContext({ cert: next.cert, key: next.key, ca: clientCa, minVersion: "TLSv1.2", secureOptions });
      state.expiry = Date.parse(new X509Certificate(next.cert).validTo);
      state.metrics.serving(next);
      current = next;
      log.info("serving a new certificate");
    } catch (error) {
      log.warn(
        { reason: (error as Error).message },
        current ? "keeping the current certificate" : "waiting for a certificate",
      );
    }
  };
  for (await refresh(); !current; await refresh()) await sleep(Math.min(reconcileInterval, 1_000));
  await once(server.listen(options.port, options.host), "listening");
  const { address, port } = server.address() as AddressInfo;
  log.info({ url: `https://${address.includes(":") ? `[${address}]` : address}:${port}` }, "listening");

  void (async () => {
    while (!state.draining) await sleep(reconcileInterval, undefined, { ref: false }).then(refresh);
  })();
  return {
    port,
    async drain(delay) {
      state.draining = true;
      log.info("draining");
      await sleep(delay);
      await Promise.race([once(server.close(), "close"), sleep(LAST_REQUESTS, undefined, { ref: false })]);
    },
  };
}
