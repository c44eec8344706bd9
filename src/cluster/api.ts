/** Requests to the API server. The client's kubeconfig handling is all that is used of it: its generated APIs cost 75 MiB. */
import http, { type IncomingMessage } from "node:http";
import https, { type RequestOptions } from "node:https";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { KubeConfig } from "@kubernetes/client-node/dist/config.js";
import { getAt } from "../kubernetes/json.js";

export class ApiError extends Error {
  constructor(
    /** 0 if there was no answer. */
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Call {
  readonly method?: "GET" | "PUT";
  readonly body?: unknown;
  readonly accept?: string;
  readonly timeout?: number;
}

export class Api {
  private agent: RequestOptions["agent"];
  private identity = "";

  constructor(private readonly config: KubeConfig) {}

  async call(path: string, call: Call = {}): Promise<unknown> {
    const response = await this.send(path, call);
    return json(response).catch((error: Error) => {
      throw new ApiError(0, `the API server's answer broke off: ${error.name}`);
    });
  }

  /** Resolves once the watch is open, to its events. */
  async watch(path: string, call: Call): Promise<AsyncIterable<string>> {
    const response = await this.send(path, call);
    const lines = createInterface({ input: response });
    response.once("close", () => lines.close());
    return lines[Symbol.asyncIterator]();
  }

  private async send(
    path: string,
    { method = "GET", body, accept = "application/json", timeout = 30_000 }: Call,
  ): Promise<IncomingMessage> {
    const url = new URL((this.config.getCurrentCluster()?.server ?? "").replace(/\/$/, "") + path);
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
    await this.config.applyToHTTPSOptions(options);
    const identity = `${options.ca} ${options.cert}`;
    if (identity !== this.identity) {
      this.identity = identity;
      this.agent = Object.assign(options.agent as http.Agent, { keepAlive: true });
    }
    return { ...options, agent: this.agent };
  }
}

export async function connect({ kubeconfig, context }: { kubeconfig?: string; context?: string }): Promise<Api> {
  const config = new KubeConfig();
  if (kubeconfig) config.loadFromFile(kubeconfig);
  else config.loadFromDefault();
  // With nothing to load, the client makes up a cluster on localhost.
  if (config.getCurrentContext() === "loaded-context")
    throw new Error("there is none; give --kubeconfig or set KUBECONFIG");
  if (context) config.setCurrentContext(context);
  if (!config.getCurrentCluster())
    throw new Error(`it has no context "${config.getCurrentContext() ?? ""}" with a cluster`);
  return new Api(config);
}
