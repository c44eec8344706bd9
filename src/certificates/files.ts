import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createSecureContext } from "node:tls";
import type { CertificateSource, KeyPair } from "./source.js";

/** Read each time: the kubelet swaps a mounted Secret's links in ways that file watchers miss. */
export async function fromFiles(certFile: string, keyFile: string): Promise<CertificateSource> {
  let current: KeyPair | undefined;
  const source: CertificateSource = async () => {
    const [cert, key] = await Promise.all([readFile(certFile, "utf8"), readFile(keyFile, "utf8")]);
    if (cert === current?.cert && key === current.key) return current;
    if (!cert || !key) throw new Error("a file is empty");
    // Throws on a pair that is half written, or does not match.
    createSecureContext({ cert, key });
    const leaf = new X509Certificate(cert);
    // OpenSSL keeps a key for each algorithm, and so takes an RSA key beside an ECDSA certificate.
    if (!leaf.checkPrivateKey(createPrivateKey(key))) throw new Error("the key is not the certificate's");
    checkDates(leaf, current && new X509Certificate(current.cert));
    current = { cert, key };
    return current;
  };
  await source();
  return source;
}

/** One that starts later is taken only for want of a valid one, since our clock may be behind its issuer's. */
function checkDates({ validFrom, validTo }: X509Certificate, current: X509Certificate | undefined): void {
  const now = Date.now();
  if (Date.parse(validTo) < now) throw new Error(`the certificate expired on ${validTo}`);
  if (Date.parse(validFrom) > now && current && Date.parse(current.validTo) >= now) {
    throw new Error(`the certificate is not valid until ${validFrom}`);
  }
}
