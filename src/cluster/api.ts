/** Requests to the API server. The client's kubeconfig handling is all that is used of it: its generated APIs cost 75 MiB. */

import { readFile } from "node:fs/promises";
import http, { type IncomingMessage } from "node:http";
import https, { type RequestOptions } from "node:https";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { getAt } from "../kubernetes/json.js";
import { ApiError } from "./api-error.js";
import { type ClusterOptions, type Credentials, loadCredentials } from "./kubeconfig.js";

export { ApiError };

export interface Call {
  readonly method?: "GET" | "PUT" | "POST";
  readonly body?: unknown;
  readonly accept?: string;
  readonly timeout?: number;
}

export class Api {
  private agent: RequestOptions["agent"];
  private identity = "";

  constructor(private readonly credentials: Credentials) {}

  async call(path: string, call: Call = {}): Promise<unknown> {
    const response = await this.stream(path, call);
    return json(response).catch((error: Error) => {
      throw new ApiError(
        0,
        `the API server's answer ${error instanceof SyntaxError ? "is not JSON" : `broke off: ${error.name}`}`,
      );
    });
  }

  /** Resolves once the watch is open, to its events. */
  async watch(path: string, call: Call): Promise<AsyncIterable<string>> {
    const response = await this.stream(path, call);
    const lines = createInterface({ input: response });
    response.once("close", () => lines.close());
    return lines[Symbol.asyncIterator]();
  }

  /** The answer as it arrives, such as a pod's log. */
  async stream(
    path: string,
    { method = "GET", body, accept = "application/json", timeout = 30_000 }: Call,
  ): Promise<IncomingMessage> {
    const url = new URL((this.credentials.config.getCurrentCluster()?.server ?? "").replace(/\/$/, "") + path);
    const response = await this.options()
      .then(
        (options) =>
          new Promise<IncomingMessage>((resolve, reject) => {
            const headers = {
              ...options.headers,
              accept,
              "content-type": "application/json",
              "user-agent": "flink-memory-webhook",
            };
            const client = url.protocol === "http:" ? http : https;
            const request = client.request(
              url,
              { ...options, method, headers, signal: AbortSignal.timeout(timeout) },
              resolve,
            );
            request.on("error", reject).end(body === undefined ? undefined : JSON.stringify(body));
          }),
      )
      .catch((error: NodeJS.ErrnoException) => {
        throw new ApiError(0, `no answer from the API server at ${url.host}: ${error.message || error.code}`);
      });
    const status = response.statusCode ?? 0;
    if (status < 300) return response;
    const message = getAt(await json(response).catch(() => undefined), ["message"]);
    throw new ApiError(status, typeof message === "string" ? message : `the API server answered ${status}`);
  }

  /** Asked for each request, since tokens expire. The connections are kept for as long as the certificates stay the same. */
  private async options(): Promise<RequestOptions> {
    const options: RequestOptions = {};
    const { config, tokenFile, groups } = this.credentials;
    await config.applyToHTTPSOptions(options);
    const token = tokenFile && (await readFile(tokenFile, "utf8")).trim();
    options.headers = {
      ...options.headers,
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(groups && { "Impersonate-Group": [...groups] }),
    };
    const identity = `${options.ca} ${options.cert}`;
    if (identity !== this.identity) {
      this.identity = identity;
      this.agent = Object.assign(options.agent as http.Agent, { keepAlive: true });
    }
    return { ...options, agent: this.agent };
  }
}

export async function connect(options: ClusterOptions): Promise<Api> {
  return new Api(loadCredentials(options));
}
