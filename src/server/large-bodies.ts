/** Large bodies take turns, so that their memory has a bound however many arrive, and small reviews get in between. */
import type { IncomingMessage } from "node:http";
import { setImmediate } from "node:timers/promises";
import { BadRequest, LARGEST_BODY, lengthOf, readInto } from "./body.js";
import { busy, LONGEST_WAIT } from "./turn.js";

/**
 * The sizes of the buffers that bodies are read into, smallest first. They are used again and again, since fresh ones
 * would pile up until the next collection. The system backs a page only once it is written.
 */
const SIZES = [...Array<number>(6).fill(LARGEST_BODY / 16), LARGEST_BODY, LARGEST_BODY];
/** Milliseconds. A sender that is slower than this gives up its buffer once another wants one. */
const LONGEST_READ = 2_000;

export class LargeBodies {
  private readonly free: Buffer[] = SIZES.map((size) => Buffer.allocUnsafeSlow(size));
  /** Each tries to take a buffer. */
  private readonly waiting = new Set<() => void>();
  /** With the time at which each began. */
  private readonly reading = new Map<AbortController, number>();
  private lastTurn: Promise<unknown> = Promise.resolve();

  /** `answer` must not keep the body. */
  async serve<T>(request: IncomingMessage, answer: (body: Buffer) => T | Promise<T>): Promise<T> {
    const arrived = performance.now();
    // Until it is read, a body waits in the kernel's buffers and in its sender.
    const buffer = await this.take(lengthOf(request), arrived + LONGEST_WAIT);
    try {
      const waited = performance.now() - arrived;
      const body = await this.read(buffer, request);
      const queued = performance.now();
      this.lastTurn = this.lastTurn.then(() => setImmediate());
      await this.lastTurn;
      if (waited + performance.now() - queued > LONGEST_WAIT) throw busy();
      return await answer(body);
    } finally {
      this.free.push(buffer);
      this.free.sort((a, b) => a.length - b.length);
      for (const attempt of this.waiting) attempt();
    }
  }

  private take(length: number, deadline: number): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const attempt = (): void => {
        const isLate = performance.now() > deadline;
        const index = this.free.findIndex((buffer) => buffer.length >= length);
        if (!isLate && index < 0) return;
        this.waiting.delete(attempt);
        clearInterval(poll);
        if (isLate) reject(busy());
        else resolve(this.free.splice(index, 1)[0] as Buffer);
      };
      const poll = setInterval(() => {
        this.evictStalled();
        attempt();
      }, 100);
      this.waiting.add(attempt);
      attempt();
    });
  }

  private evictStalled(): void {
    for (const [reader, began] of this.reading) {
      if (performance.now() - began > LONGEST_READ) reader.abort(new BadRequest(408, "the body came too slowly"));
    }
  }

  private async read(buffer: Buffer, request: IncomingMessage): Promise<Buffer> {
    const reader = new AbortController();
    this.reading.set(reader, performance.now());
    try {
      return await readInto(buffer, request, reader.signal);
    } finally {
      this.reading.delete(reader);
    }
  }
}
