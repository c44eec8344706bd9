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
export function readBody(request: IncomingMessage, signal?: AbortSignal): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let chunks: Buffer[] | undefined = [];
    let length = 0;
    const fail = (error: unknown): void => {
      // The rest is still read, so that the client hears the answer, but is not kept.
      chunks = undefined;
      reject(error);
    };
    signal?.addEventListener("abort", () => fail(signal.reason));
    request.on("data", (chunk: Buffer) => {
      length += chunk.length;
      if (chunks && length > LARGEST_BODY) fail(tooLarge());
      chunks?.push(chunk);
    });
    request.on("error", () => fail(new BadRequest(400, "the request broke off")));
    request.on("end", () => {
      // The request, and so this closure, lives for as long as its connection is idle.
      const all = chunks?.splice(0) ?? [];
      resolve(all.length === 1 ? (all[0] as Buffer) : Buffer.concat(all));
    });
  });
}
