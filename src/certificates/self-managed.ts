/**
 * Certificates without cert-manager. The CA lives in a Secret, and each replica signs a certificate of its own with it.
 * Replicas need no leader: every write names the version that was read, so the loser of a race reads again.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import * as z from "zod/mini";
import { type Api, ApiError } from "../cluster/api.js";
import type { CertificateSource, KeyPair, ServingCertificate } from "./source.js";
import { ageOf, createAuthority, isDueForRenewal, issueServing, isUsableAuthority } from "./x509.js";

export interface Installation {
  readonly namespace: string;
  readonly secret: string;
  readonly service: string;
  readonly webhookConfiguration: string;
}

/** How long an old CA stays trusted beside a new one. Replicas change over within seconds. */
const OVERLAP = 3_600_000;
/** How long API servers get to notice a new bundle, before a certificate that needs it is served. */
const PROPAGATION = 2_000;
const MOST_CONFLICTS = 5;

const Secret = z.looseObject({ data: z.optional(z.record(z.string(), z.string())) });
const Configuration = z.looseObject({
  webhooks: z.optional(z.array(z.looseObject({ clientConfig: z.looseObject({ caBundle: z.optional(z.string()) }) }))),
});
type Registration = z.infer<typeof Configuration> & { readonly path: string };

const decode = (text = ""): string => Buffer.from(text, "base64").toString();
const encode = (text: string): string => Buffer.from(text).toString("base64");

export function selfManaged(api: Api, installation: Installation, log: Logger): CertificateSource {
  const { namespace, service } = installation;
  let serving: ServingCertificate | undefined;

  async function reconcile(): Promise<ServingCertificate> {
    // In this order: a bundle that holds a newer CA than the Secret that we read would lose it.
    const registrations = await readRegistrations(api, installation);
    const authority = await ensureAuthority(api, installation, log);
    const published = await Promise.all(
      registrations.map((each) => publish(api, each, authority.cert, serving?.ca, log)),
    );
    if (registrations.length === 0 && !serving) log.warn(installation, "neither webhook configuration exists");
    if (serving?.ca === authority.cert && !isDueForRenewal(serving.cert, Date.now())) return serving;
    if (published.includes(true) || ageOf(authority.cert, Date.now()) < OVERLAP) await sleep(PROPAGATION);
    const hosts = [service, `${service}.${namespace}`, `${service}.${namespace}.svc`];
    serving = { ...(await issueServing(authority, hosts)), ca: authority.cert };
    return serving;
  }

  return async () => {
    for (let conflicts = 0; ; conflicts++) {
      try {
        return await reconcile();
      } catch (error) {
        if (!(error instanceof ApiError) || error.status !== 409 || conflicts === MOST_CONFLICTS) throw error;
      }
    }
  };
}

/** Those that exist. People delete one in an emergency, and the other still needs replicas that serve. */
async function readRegistrations(api: Api, { webhookConfiguration }: Installation): Promise<Registration[]> {
  const found = await Promise.all(
    ["mutating", "validating"].map(async (kind) => {
      const path = `/apis/admissionregistration.k8s.io/v1/${kind}webhookconfigurations/${encodeURIComponent(webhookConfiguration)}`;
      try {
        return [{ ...Configuration.parse(await api.call(path)), path }];
      } catch (error) {
        if (error instanceof ApiError && error.status === 404) return [];
        throw error;
      }
    }),
  );
  return found.flat();
}

async function ensureAuthority(api: Api, { namespace, secret }: Installation, log: Logger): Promise<KeyPair> {
  const path = `/api/v1/namespaces/${encodeURIComponent(namespace)}/secrets/${encodeURIComponent(secret)}`;
  const stored = Secret.parse(await api.call(path));
  const current = { cert: decode(stored.data?.["ca.crt"]), key: decode(stored.data?.["ca.key"]) };
  if (isUsableAuthority(current) && !isDueForRenewal(current.cert, Date.now())) return current;
  const authority = await createAuthority();
  const data = { ...stored.data, "ca.crt": encode(authority.cert), "ca.key": encode(authority.key) };
  await api.call(path, { method: "PUT", body: { ...stored, data } });
  log.info({ secret }, "created a CA");
  return authority;
}

/** Whether it had to write. */
async function publish(
  api: Api,
  { path, ...configuration }: Registration,
  newest: string,
  inUse: string | undefined,
  log: Logger,
): Promise<boolean> {
  let changed = false;
  const webhooks = configuration.webhooks?.map((webhook) => {
    const present = certificatesIn(decode(webhook.clientConfig.caBundle));
    const needed = certificatesIn(newest + (inUse ?? ""));
    const wanted = new Set(ageOf(newest, Date.now()) < OVERLAP ? [...needed, ...present] : needed);
    if (wanted.size === present.length && present.every((cert) => wanted.has(cert))) return webhook;
    changed = true;
    return { ...webhook, clientConfig: { ...webhook.clientConfig, caBundle: encode(`${[...wanted].join("\n")}\n`) } };
  });
  if (!changed) return false;
  await api.call(path, { method: "PUT", body: { ...configuration, webhooks } });
  log.info({ path }, "published the CA bundle");
  return true;
}

function certificatesIn(bundle: string): string[] {
  return bundle.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
}
