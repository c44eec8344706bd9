/** Large bodies take turns, so that their memory has a bound however many arrive, and small reviews get in between. */
import type { IncomingMessage } from "node:http";
import { setImmediate } from "node:timers/promises";
import { BadRequest, LARGEST_BODY, lengthOf, readBody } from "./body.js";
import { busy, LONGEST_WAIT } from "./turn.js";

/** Bytes that may be held at once. A small body can parse into as much as a large one, so each counts as `LEAST`. */
const ROOM = 2 * LARGEST_BODY;
const LEAST = ROOM / 8;
/** Milliseconds. A sender that is slower than this gives up its room once another wants it. */
const LONGEST_READ = 2_000;

export class LargeBodies {
  private free = ROOM;
  /** Each tries to take its room, and says whether its wait is over. */
  private readonly waiting = new Set<() => boolean>();
  /** With the time at which each began. */
  private readonly reading = new Map<AbortController, number>();
  private lastTurn: Promise<unknown> = Promise.resolve();

  async serve<T>(request: IncomingMessage, answer: (body: Buffer) => T | Promise<T>): Promise<T> {
    const room = Math.max(LEAST, lengthOf(request));
    const arrived = performance.now();
    // Until it is read, a body waits in the kernel's buffers and in its sender.
    await this.take(room, arrived + LONGEST_WAIT);
    try {
      const waited = performance.now() - arrived;
      const body = await this.read(request);
      const queued = performance.now();
      this.lastTurn = this.lastTurn.then(() => setImmediate());
      await this.lastTurn;
      if (waited + performance.now() - queued > LONGEST_WAIT) throw busy();
      return await answer(body);
    } finally {
      this.free += room;
      for (const retry of this.waiting) retry();
    }
  }

  private take(room: number, deadline: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const retry = (): boolean => {
        const isLate = performance.now() > deadline;
        if (!isLate && room > this.free) return false;
        this.waiting.delete(retry);
        if (isLate) reject(busy());
        else {
          this.free -= room;
          resolve();
        }
        return true;
      };
      if (retry()) return;
      this.waiting.add(retry);
      const poll = setInterval(() => {
        this.evictStalled();
        if (!this.waiting.has(retry) || retry()) clearInterval(poll);
      }, 100);
    });
  }

  private evictStalled(): void {
    for (const [reader, began] of this.reading) {
      if (performance.now() - began > LONGEST_READ) reader.abort(new BadRequest(408, "the body came too slowly"));
    }
  }

  private async read(request: IncomingMessage): Promise<Buffer> {
    if (request.destroyed) throw new BadRequest(400, "the request broke off");
    const reader = new AbortController();
    this.reading.set(reader, performance.now());
    try {
      return await readBody(request, reader.signal);
    } finally {
      this.reading.delete(reader);
    }
  }
}
