import "reflect-metadata";
import { createPrivateKey, KeyObject, webcrypto } from "node:crypto";
import { Agent } from "node:https";
import * as x509 from "@peculiar/x509";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createAuthority, issueServing } from "../../src/certificates/x509.js";
import { reviewOf } from "../support/admit.js";
import { https, useCli } from "../support/cli.js";
import { pod } from "../support/objects.js";

const { cli, serve, write } = useCli();
const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

async function issueClient(authority, notAfter = new Date(Date.now() + 3_600_000)) {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const der = createPrivateKey(authority.key).export({ format: "der", type: "pkcs8" });
  const certificate = await x509.X509CertificateGenerator.create({
    subject: "CN=kube-apiserver",
    issuer: new x509.X509Certificate(authority.cert).subjectName,
    notBefore: new Date(Date.now() - 3_600_000),
    notAfter,
    signingAlgorithm: ALGORITHM,
    publicKey: keys.publicKey,
    signingKey: await webcrypto.subtle.importKey("pkcs8", der, ALGORITHM, false, ["sign"]),
    extensions: [new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.clientAuth])],
  });
  return {
    cert: certificate.toString("pem"),
    key: KeyObject.from(keys.privateKey).export({ format: "pem", type: "pkcs8" }),
  };
}

let server: ReturnType<typeof serve>;
let port: number;
const [first, second, stranger] = await Promise.all([createAuthority(), createAuthority(), createAuthority()]);
beforeAll(async () => {
  server = serve(["serve", `--client-ca=${write("ca.crt", first.cert + second.cert)}`]);
  port = await server.port;
});
afterAll(() => server.stop());

/** One agent, so that every connection after the first tries to resume its TLS session. */
async function statuses(client) {
  const agent = new Agent(client);
  const found = [];
  for (const path of ["/mutate", "/validate", "/Validate/"])
    found.push((await https(port, path, { body: reviewOf(pod()), agent })).status);
  return found;
}

test("a client of any CA in the file is answered", async () => {
  for (const authority of [first, second])
    expect(await statuses(await issueClient(authority))).toEqual([200, 200, 200]);
});

test.each([
  ["no certificate", async () => ({})],
  ["another CA's", () => issueClient(stranger)],
  ["an expired one", () => issueClient(first, new Date(Date.now() - 60_000))],
  ["a server's", () => issueServing(first, ["127.0.0.1"])],
])("a client with %s is refused", async (_, client) => {
  expect(await statuses(await client())).toEqual([403, 403, 403]);
});

test("probes and metrics stay open, and refusals are counted", async () => {
  await statuses({});
  for (const path of ["/healthz", "/readyz"]) expect((await https(port, path)).status).toBe(200);
  expect((await https(port, "/metrics")).text).toMatch(/\{webhook="mutate",outcome="unauthorized"\} [1-9]/);
});

test.each([
  [() => write("empty.crt", first.key), "no PEM certificate"],
  [() => "missing.crt", "cannot use missing.crt"],
])("a file that would let nobody in stops the start: %#", async (file, words) => {
  expect(await cli(["serve", "--port=0", `--client-ca=${file()}`])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});
