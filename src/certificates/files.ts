import { readFile } from "node:fs/promises";
import { createSecureContext } from "node:tls";
import type { CertificateSource } from "./source.js";

/** Read each time: the kubelet swaps a mounted Secret's links in ways that file watchers miss. */
export async function fromFiles(certFile: string, keyFile: string): Promise<CertificateSource> {
  let checked = "";
  const source: CertificateSource = async () => {
    const [cert, key] = await Promise.all([readFile(certFile, "utf8"), readFile(keyFile, "utf8")]);
    if (!cert || !key) throw new Error("a file is empty");
    // Throws on a pair that is half written, or does not match.
    if (cert + key !== checked) createSecureContext({ cert, key });
    checked = cert + key;
    return { cert, key };
  };
  await source();
  return source;
}
