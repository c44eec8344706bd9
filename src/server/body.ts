import type { IncomingMessage } from "node:http";

/** A review holds two objects of up to 3 MiB each, and JSON's escapes on top. */
const LARGEST_BODY = 16 * 2 ** 20;

export class BadRequest extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const tooLarge = (): BadRequest => new BadRequest(413, "the review is larger than 16 MiB");

/** In place of `express.json`, whose charset and inflate handling no API server needs and every review would pay for. */
export function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (!/^application\/json\b/i.test(request.headers["content-type"] ?? "")) {
      return reject(new BadRequest(415, "the content type must be application/json"));
    }
    if (Number(request.headers["content-length"]) > LARGEST_BODY) return reject(tooLarge());
    const chunks: Buffer[] = [];
    let length = 0;
    request.on("data", (chunk: Buffer) => {
      length += chunk.length;
      if (length <= LARGEST_BODY) chunks.push(chunk);
      else if (chunks.splice(0).length > 0) reject(tooLarge());
    });
    request.on("error", () => reject(new BadRequest(400, "the request broke off")));
    request.on("end", () => resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)));
  });
}

export function parseJson(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    // The parser's own message quotes the body.
    throw new BadRequest(400, "the body is not JSON");
  }
}
