import { X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { setFlagsFromString } from "node:v8";
import { type Logger, pino } from "pino";
import type { CertificateSource } from "../../certificates/source.js";
import type { Api } from "../../cluster/api.js";
import { ConfigMaps } from "../../cluster/config-maps.js";
import { startServer } from "../../server/server.js";
import { reasonOf, UsageError } from "../exit.js";
import { type PolicyOptions, policyOf } from "../options.js";
import { openImages } from "../registries.js";
import type { RegistryOptions } from "../usage/registries.js";

interface ServeOptions extends PolicyOptions, RegistryOptions {
  readonly port: number;
  readonly host?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly clientCa?: string;
  readonly kubeconfig?: string;
  readonly caSecret?: string;
  readonly service?: string;
  readonly webhookConfiguration?: string;
  readonly reconcileInterval: number;
  readonly operatorConfigmap: string;
  readonly lookupDeadline: number;
  readonly shutdownDelay: number;
  readonly logLevel: string;
}

const SERVICE_ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount/token";

/** Never `~/.kube/config` unasked: trying the server out on a laptop must not touch a real cluster. */
async function connectIfAsked({ kubeconfig }: ServeOptions): Promise<Api | undefined> {
  const { KUBECONFIG, KUBERNETES_SERVICE_HOST } = process.env;
  if (!kubeconfig && !KUBECONFIG && !(KUBERNETES_SERVICE_HOST && existsSync(SERVICE_ACCOUNT))) return undefined;
  return (await import("../../cluster/api.js")).connect({ kubeconfig }).catch(failing("cannot load the kubeconfig"));
}

function failing(what: string): (error: unknown) => never {
  return (error) => {
    throw new UsageError(`${what}: ${reasonOf(error)}`);
  };
}

async function certificateSource(options: ServeOptions, api: Api | undefined, log: Logger): Promise<CertificateSource> {
  const { tlsCert, tlsKey, caSecret, service, webhookConfiguration } = options;
  if (tlsCert !== undefined || tlsKey !== undefined) {
    if (!tlsCert || !tlsKey) throw new UsageError("--tls-cert and --tls-key go together");
    return (await import("../../certificates/files.js"))
      .fromFiles(tlsCert, tlsKey)
      .catch(failing(`cannot use ${tlsCert} and ${tlsKey}`));
  }
  if (caSecret === undefined) return (await import("../../certificates/throwaway.js")).throwaway();
  const [namespace, secret, extra] = caSecret.split("/");
  if (!namespace || !secret || extra !== undefined || !service || !webhookConfiguration) {
    throw new UsageError("--ca-secret takes NAMESPACE/NAME, and needs --service and --webhook-configuration");
  }
  if (!api) throw new UsageError("--ca-secret needs a cluster: run in a pod, or give --kubeconfig");
  const { selfManaged } = await import("../../certificates/self-managed.js");
  return selfManaged(api, { namespace, secret, service, webhookConfiguration }, log);
}

/** TLS passes over what is not a certificate in silence, and would then turn the API server away. */
async function readClientCa(file: string): Promise<string> {
  const blocks = (await readFile(file, "utf8")).match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g);
  if (!blocks) throw new Error("it holds no PEM certificate");
  return blocks.map((block) => new X509Certificate(block).toString()).join("");
}

export async function runServe(options: ServeOptions): Promise<void> {
  // V8 lets garbage grow to several times the live heap before it collects. Ours is small, so collecting early is cheap.
  setFlagsFromString("--heap-growing-percent=20");
  const log = pino(
    { level: options.logLevel, base: null, formatters: { level: (level) => ({ level }) } },
    pino.destination({ sync: false }),
  );
  // Node prints its warnings as plain text, which a log collector that expects JSON drops or chokes on.
  process.removeAllListeners("warning").on("warning", ({ name, message }) => log.warn({ name }, message));
  const { clientCa: file } = options;
  const clientCa = file === undefined ? undefined : await readClientCa(file).catch(failing(`cannot use ${file}`));
  const api = await connectIfAsked(options);
  const images = await openImages(options, { api, log });
  const certificates = await certificateSource(options, api, log);
  const server = await startServer({
    port: options.port,
    host: options.host ?? (options.tlsCert || options.caSecret ? undefined : "127.0.0.1"),
    certificates,
    clientCa,
    reconcileInterval: Math.max(0.1, options.reconcileInterval) * 1000,
    policy: policyOf(options),
    configMaps: api && ConfigMaps.watching(api, options.operatorConfigmap, log),
    images,
    lookupDeadline: options.lookupDeadline * 1000,
    log,
  }).catch(failing(`cannot listen on port ${options.port}`));
  process.once("SIGTERM", () => void server.drain(options.shutdownDelay * 1000).then(() => process.exit()));
  process.once("SIGINT", () => void server.drain(0).then(() => process.exit()));
}
