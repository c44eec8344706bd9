import type { IncomingMessage } from "node:http";
import { SMALL_BODY } from "../admission/body.js";

/** A review holds two objects of up to 3 MiB each, and JSON's escapes on top. */
export const LARGEST_BODY = 16 * 2 ** 20;

export class BadRequest extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const brokenOff = (): BadRequest => new BadRequest(400, "the request broke off");
const tooLarge = (): BadRequest => new BadRequest(413, "the review is larger than 16 MiB");

/** The most that a body can come to. Throws `BadRequest` for one that is not worth reading. */
export function lengthOf({ headers }: IncomingMessage): number {
  if (!/^application\/json\b/i.test(headers["content-type"] ?? "")) {
    throw new BadRequest(415, "the content type must be application/json");
  }
  const length = Number(headers["content-length"] ?? LARGEST_BODY);
  if (length > LARGEST_BODY) throw tooLarge();
  return length;
}

export function isSmall(request: IncomingMessage): boolean {
  return lengthOf(request) <= SMALL_BODY;
}

/** In place of `express.json`, whose charset and inflate handling no API server needs and every review would pay for. */
export function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    request.on("data", (chunk: Buffer) => chunks.push(chunk));
    request.on("error", () => reject(brokenOff()));
    request.on("end", () => resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)));
  });
}

/** Returns the part of `buffer` that was filled. After a failure the rest is read and dropped, so that the client hears the answer. */
export async function readInto(buffer: Buffer, request: IncomingMessage, signal: AbortSignal): Promise<Buffer> {
  let length = 0;
  let copy: (chunk: Buffer) => void = () => {};
  try {
    await new Promise((resolve, reject) => {
      copy = (chunk) => {
        if (length + chunk.length > buffer.length) reject(tooLarge());
        length += chunk.copy(buffer, length);
      };
      if (request.destroyed) reject(brokenOff());
      signal.addEventListener("abort", () => reject(signal.reason));
      request.on("data", copy).on("end", resolve);
      request.on("error", () => reject(brokenOff()));
    });
    return buffer.subarray(0, length);
  } finally {
    request.off("data", copy);
  }
}
