/** One HTTP exchange. Not `fetch`, which takes no CA of its own on Node 20. */
import http, { type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import https from "node:https";
import { rootCertificates } from "node:tls";
import { LIMITS } from "./limits.js";

export interface Request {
  readonly method?: "GET" | "HEAD" | "POST";
  readonly headers?: OutgoingHttpHeaders;
  readonly body?: string;
  readonly ca?: string;
  readonly signal: AbortSignal;
}

const agents = new Map<string, https.Agent>();

function agentTrusting(ca: string): https.Agent {
  const agent = agents.get(ca) ?? new https.Agent({ keepAlive: true, ca: [...rootCertificates, ca] });
  agents.set(ca, agent);
  return agent;
}

export function send(url: URL, { method, headers, body, ca, signal }: Request): Promise<IncomingMessage> {
  const isSecure = url.protocol === "https:";
  return new Promise((resolve, reject) => {
    let response: IncomingMessage | undefined;
    const request = (isSecure ? https : http).request(url, {
      method,
      signal,
      headers: { "user-agent": "flink-memory-webhook", ...headers },
      agent: isSecure && ca ? agentTrusting(ca) : undefined,
      timeout: LIMITS.silence,
    });
    request.on("response", (answer) => {
      response = answer;
      resolve(answer);
    });
    request.on("timeout", () => (response ?? request).destroy(new Error("the connection fell silent")));
    request.on("error", (error: NodeJS.ErrnoException) => {
      reject(new Error(`no answer from ${url.host}: ${error.message || error.code}`));
    });
    request.end(body);
  });
}

export async function readBody(response: AsyncIterable<Buffer>, what: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > LIMITS.document) throw new Error(`${what} is over ${LIMITS.document} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Undefined for what is not JSON: the parser's own message quotes the text, which may hold a secret. */
export function parseJson(text: string | Buffer): unknown {
  try {
    return JSON.parse(text.toString());
  } catch {
    return undefined;
  }
}
