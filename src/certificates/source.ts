export interface KeyPair {
  readonly cert: string;
  readonly key: string;
}

export interface ServingCertificate extends KeyPair {
  /** The CA that signed it, where we know it. */
  readonly ca?: string;
}

/** Asked again and again. On a rejection the last one stays in use. */
export type CertificateSource = () => Promise<ServingCertificate>;
