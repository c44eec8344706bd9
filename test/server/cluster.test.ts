/** What the e2e suite cannot wait for or fill up, against an API that lives in memory. */
import { X509Certificate } from "node:crypto";
import { pino } from "pino";
import { afterEach, expect, test, vi } from "vitest";
import { selfManaged } from "../../src/certificates/self-managed.js";
import { ConfigMaps } from "../../src/cluster/config-maps.js";
import { plain } from "../support/objects.js";

const HOUR = 3_600_000;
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
