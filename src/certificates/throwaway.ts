import type { CertificateSource } from "./source.js";
import { createAuthority, issueServing } from "./x509.js";

/** For trying the server out: nothing trusts it, and nothing is stored. */
export async function throwaway(): Promise<CertificateSource> {
  const pair = await issueServing(await createAuthority(), ["localhost", "127.0.0.1", "::1"]);
  return async () => pair;
}
