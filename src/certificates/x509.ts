/** Issuing certificates. */
import "reflect-metadata";
import { createPrivateKey, KeyObject, X509Certificate as Parsed, randomBytes, webcrypto } from "node:crypto";
import { isIP } from "node:net";
import * as x509 from "@peculiar/x509";
import type { KeyPair } from "./source.js";

const DAY = 86_400_000;
const CA_LIFETIME = 3650 * DAY;
const LEAF_LIFETIME = 30 * DAY;
/** Certificates start early, for API servers whose clocks are behind ours. */
const BACKDATING = 3_600_000;
const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

async function issue(
  name: string,
  lifetime: number,
  extensions: x509.Extension[],
  now: number,
  issuer?: KeyPair,
): Promise<KeyPair> {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const der = issuer && createPrivateKey(issuer.key).export({ format: "der", type: "pkcs8" });
  const certificate = await x509.X509CertificateGenerator.create({
    serialNumber: `01${randomBytes(15).toString("hex")}`,
    subject: `CN=${name}`,
    issuer: issuer ? new x509.X509Certificate(issuer.cert).subjectName : `CN=${name}`,
    notBefore: new Date(now - BACKDATING),
    notAfter: new Date(now + lifetime),
    signingAlgorithm: ALGORITHM,
    publicKey: keys.publicKey,
    signingKey: der ? await webcrypto.subtle.importKey("pkcs8", der, ALGORITHM, false, ["sign"]) : keys.privateKey,
    extensions,
  });
  return {
    cert: `${certificate.toString("pem")}\n`,
    key: KeyObject.from(keys.privateKey).export({ format: "pem", type: "pkcs8" }).toString(),
  };
}

export function createAuthority(now = Date.now()): Promise<KeyPair> {
  const extensions = [
    new x509.BasicConstraintsExtension(true, 0, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
  ];
  // A name of its own lets a client tell the old CA from the new while both are in the bundle.
  return issue(`flink-memory-webhook CA ${randomBytes(4).toString("hex")}`, CA_LIFETIME, extensions, now);
}

export function issueServing(authority: KeyPair, hosts: readonly string[], now = Date.now()): Promise<KeyPair> {
  const extensions = [
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
    new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
    new x509.SubjectAlternativeNameExtension(
      hosts.map((value) => ({ type: isIP(value) ? "ip" : "dns", value }) as const),
    ),
  ];
  return issue("flink-memory-webhook", LEAF_LIFETIME, extensions, now, authority);
}

/** Milliseconds since it was issued. */
export function ageOf(cert: string, now: number): number {
  return now - Date.parse(new Parsed(cert).validFrom) - BACKDATING;
}

export function isDueForRenewal(cert: string, now: number): boolean {
  const { validFrom, validTo } = new Parsed(cert);
  return now > (Date.parse(validFrom) + 2 * Date.parse(validTo)) / 3;
}

export function isUsableAuthority({ cert, key }: KeyPair): boolean {
  try {
    const [parsed, privateKey] = [new Parsed(cert), createPrivateKey(key)];
    return (
      parsed.ca && parsed.checkPrivateKey(privateKey) && privateKey.asymmetricKeyDetails?.namedCurve === "prime256v1"
    );
  } catch {
    return false;
  }
}
