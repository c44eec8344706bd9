/** The pull half of the distribution protocol, for one repository. This file alone decides which hosts are contacted. */
import type { IncomingMessage } from "node:http";
import * as z from "zod/mini";
import type { Credential } from "./credentials.js";
import { parseJson, type Request, readBody, send } from "./http.js";

export interface Access {
  readonly origin: URL;
  readonly name: string;
  readonly ca?: string;
  readonly credentials: () => Promise<readonly Credential[]>;
  readonly signal: AbortSignal;
}

export class RateLimited extends Error {
  constructor(
    host: string,
    readonly seconds: number,
  ) {
    super(`${host} limits the rate of requests (429)`);
  }
}

const MANIFEST_TYPES = [
  "application/vnd.oci.image.index.v1+json",
  "application/vnd.oci.image.manifest.v1+json",
  "application/vnd.docker.distribution.manifest.list.v2+json",
  "application/vnd.docker.distribution.manifest.v2+json",
].join(", ");
const MOST_REDIRECTS = 5;
const Token = z.object({ token: z.optional(z.string()), access_token: z.optional(z.string()) });

/** Some registries answer 404 to a login that may not see a repository. */
const isRefusal = ({ statusCode }: IncomingMessage): boolean => [401, 403, 404].includes(statusCode ?? 0);

function basic({ username, password }: Credential): string | undefined {
  return username ? `Basic ${Buffer.from(`${username}:${password ?? ""}`).toString("base64")}` : undefined;
}

export class Repository {
  private authorization: string | undefined;

  constructor(private readonly access: Access) {}

  /** By HEAD, which Docker Hub does not count as a pull. Undefined from a registry that does not say. */
  async digestOf(tag: string): Promise<string | undefined> {
    const response = await this.ask("manifests", tag, "HEAD");
    response.resume();
    return response.headers["docker-content-digest"]?.toString();
  }

  manifest(version: string): Promise<IncomingMessage> {
    return this.ask("manifests", version, "GET");
  }

  blob(digest: string): Promise<IncomingMessage> {
    return this.ask("blobs", digest, "GET");
  }

  private async ask(kind: "manifests" | "blobs", id: string, method: Request["method"]): Promise<IncomingMessage> {
    const { origin, name } = this.access;
    let url = new URL(`/v2/${name}/${kind}/${id}`, origin);
    const request = { method, headers: { accept: kind === "manifests" ? MANIFEST_TYPES : "*/*" } };
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const isRegistry = url.origin === origin.origin;
      const response = await (isRegistry ? this.sendLoggedIn(url, request) : this.send(url, request));
      const { statusCode: status = 0, headers } = response;
      if (status === 200) return response;
      response.destroy();
      if (status < 300 || status >= 400 || !headers.location) throw failure(url, response);
      const next = this.named(headers.location, url);
      if (next.origin !== url.origin && !(isRegistry && kind === "blobs")) {
        throw new Error(`${url.host} redirects to ${next.host}; only a listed registry may do that, for a blob`);
      }
      url = next;
    }
    throw new Error(`${origin.host} redirects more than ${MOST_REDIRECTS} times`);
  }

  /** An address that the registry gave. */
  private named(address: string, base: URL): URL {
    const url = URL.canParse(address, base.href) ? new URL(address, base) : undefined;
    if (!url || url.username || url.password || !["https:", this.access.origin.protocol].includes(url.protocol)) {
      throw new Error(`${base.host} names an address that is not plain HTTPS`);
    }
    return url;
  }

  private send(url: URL, request: Omit<Request, "signal">, authorization?: string): Promise<IncomingMessage> {
    const { ca, signal } = this.access;
    return send(url, {
      ...request,
      headers: { ...request.headers, ...(authorization && { authorization }) },
      ca,
      signal,
    });
  }

  /** Tries each credential for the host, and then none, as the kubelet does. */
  private async sendLoggedIn(url: URL, request: Omit<Request, "signal">): Promise<IncomingMessage> {
    let response = await this.send(url, request, this.authorization);
    if (response.statusCode !== 401) return response;
    response.destroy();
    const challenge = response.headers["www-authenticate"] ?? "";
    for (const credential of [...(await this.access.credentials()), {}]) {
      const authorization = /^bearer\b/i.test(challenge) ? await this.bearer(challenge, credential) : basic(credential);
      if (!authorization) continue;
      const attempt = await this.send(url, request, authorization);
      if (!isRefusal(attempt)) {
        this.authorization = authorization;
        return attempt;
      }
      attempt.destroy();
      if (response.statusCode !== 404) response = attempt;
    }
    return response;
  }

  /** Undefined if the token service refuses the credential. */
  private async bearer(challenge: string, credential: Credential): Promise<string | undefined> {
    const parameter = (name: string): string | undefined =>
      new RegExp(`[ ,]${name}=(?:"([^"]*)"|([^\\s,]+))`, "i").exec(challenge)?.slice(1).join("");
    const realm = parameter("realm");
    if (!realm) throw new Error(`${this.access.origin.host} asks for a token and names no token service`);
    const url = this.named(realm, this.access.origin);
    const service = parameter("service");
    const query = { ...(service && { service }), scope: `repository:${this.access.name}:pull` };
    const response = await this.askForToken(url, query, credential);
    if (response.statusCode !== 200) {
      response.destroy();
      if (isRefusal(response) || response.statusCode === 400) return undefined;
      throw failure(url, response);
    }
    const answer = Token.safeParse(parseJson(await readBody(response, "a token"))).data;
    const token = answer?.token || answer?.access_token;
    if (!token) throw new Error(`the token service at ${url.host} gave no token`);
    return `Bearer ${token}`;
  }

  private askForToken(url: URL, query: Record<string, string>, credential: Credential): Promise<IncomingMessage> {
    if (credential.identityToken) {
      const grant = { grant_type: "refresh_token", refresh_token: credential.identityToken, client_id: "flink-memory" };
      const headers = { "content-type": "application/x-www-form-urlencoded" };
      return this.send(url, { method: "POST", headers, body: new URLSearchParams({ ...query, ...grant }).toString() });
    }
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    return this.send(url, {}, basic(credential));
  }
}

function failure({ host }: URL, { statusCode: status, headers }: IncomingMessage): Error {
  if (status === 429) return new RateLimited(host, Math.min(Number(headers["retry-after"]) || 60, 3600));
  if (status === 404) return new Error(`${host} does not have it (404)`);
  if (status === 401 || status === 403) return new Error(`${host} refuses access (${status}); check the credentials`);
  return new Error(`${host} answered ${status}`);
}
