/** What the e2e suite cannot wait for or fill up, against an API that lives in memory. */
import { generateKeyPairSync, X509Certificate } from "node:crypto";
import { pino } from "pino";
import { afterEach, expect, test, vi } from "vitest";
import { fromFiles } from "../../src/certificates/files.js";
import { selfManaged } from "../../src/certificates/self-managed.js";
import { createAuthority, issueServing } from "../../src/certificates/x509.js";
import { ApiError } from "../../src/cluster/api.js";
import { ConfigMaps } from "../../src/cluster/config-maps.js";
import { scratchFolder } from "../support/cli.js";
import { plain } from "../support/objects.js";

const HOUR = 3_600_000;
const { write } = scratchFolder();
afterEach(() => vi.useRealTimers());

test("a serving certificate is renewed, a CA is replaced before it expires, and the old one is trusted for an hour more", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const stored = new Map();
  const api = {
    async call(path, { body } = {}) {
      if (body) stored.set(path, plain(body));
      return stored.get(path) ?? (path.includes("secrets") ? {} : { webhooks: [{ clientConfig: {} }] });
    },
  };
  const source = selfManaged(
    api,
    { namespace: "n", secret: "ca", service: "s", webhookConfiguration: "w" },
    pino({ enabled: false }),
  );
  const bundle = () => Buffer.from([...stored.values()].at(-1).webhooks[0].clientConfig.caBundle, "base64").toString();
  const after = (hours) => {
    vi.setSystemTime(Date.now() + hours * HOUR);
    return source();
  };
  const first = await source();
  expect(new X509Certificate(first.cert).checkHost("s.n.svc")).toBe("s.n.svc");
  expect(await after(24 * 19)).toBe(first);
  const renewed = await after(24 * 2);
  expect([renewed.cert === first.cert, renewed.ca]).toEqual([false, first.ca]);
  const rotated = await after(24 * 365 * 7);
  expect(new X509Certificate(rotated.cert).verify(new X509Certificate(rotated.ca).publicKey)).toBe(true);
  await after(0.5);
  expect(bundle()).toBe(rotated.ca + first.ca);
  await after(1);
  expect(bundle()).toBe(rotated.ca);
});

test("a webhook configuration that is gone is passed over, and one that cannot be read is not", async () => {
  const answering = (status) => {
    const call = async (path) => {
      if (path.includes("secrets")) return {};
      throw new ApiError(status, `answered ${status}`);
    };
    const installation = { namespace: "n", secret: "ca", service: "s", webhookConfiguration: "w" };
    return selfManaged({ call }, installation, pino({ enabled: false }))();
  };
  expect(new X509Certificate((await answering(404)).cert).checkHost("s.n.svc")).toBe("s.n.svc");
  await expect(answering(403)).rejects.toThrow("answered 403");
});

test("a mounted certificate is not taken if it has expired, starts later, or has another's key", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const authority = await createAuthority();
  const issued = (days) => issueServing(authority, ["s"], Date.now() + days * 24 * HOUR);
  const mount = ({ cert, key }) => [write("tls.crt", cert), write("tls.key", key)];
  const [good, expired, later] = [await issued(0), await issued(-31), await issued(1)];
  const rsa = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "pem", type: "pkcs8" });

  await expect(fromFiles(...mount(expired))).rejects.toThrow("expired on");
  expect(await (await fromFiles(...mount(later)))()).toEqual(later);
  const source = await fromFiles(...mount(good));
  for (const [pair, reason] of [
    [expired, "expired on"],
    [{ ...good, key: rsa }, "key"],
    [later, "not valid until"],
  ]) {
    mount(pair);
    await expect(source()).rejects.toThrow(reason);
  }
  vi.setSystemTime(Date.now() + 24 * HOUR);
  expect(await source()).toEqual(later);
});

test("the ConfigMap cache stays bounded, and concurrent lookups share one request", async () => {
  const call = vi.fn(async () => ({ data: { "config.yaml": "x".repeat(2 ** 19) } }));
  const configMaps = ConfigMaps.snapshot({ call }, "operator");
  const ids = Array.from({ length: 100 }, (_, i) => `default/c${i}`);
  await Promise.all([...ids, ...ids].map((id) => configMaps.load(id, false)));
  expect(call).toHaveBeenCalledTimes(100);
  expect(ids.filter((id) => configMaps.cached(id))).toHaveLength(7);
});

test("a name that is no ConfigMap's never becomes part of a URL", async () => {
  const call = vi.fn();
  const configMaps = ConfigMaps.snapshot({ call }, "operator");
  for (const id of ["default/../secrets/x", "default/..", "default/a?watch=1", "*/other"])
    expect(await configMaps.load(id, true)).toEqual({});
  expect(call).not.toHaveBeenCalled();
});
