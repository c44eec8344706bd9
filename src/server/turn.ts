import { BadRequest } from "./body.js";

/** Milliseconds. A review that others have kept from beginning for so long is refused, and the failure policy decides. */
export const LONGEST_WAIT = 1_200;

export const busy = (): BadRequest => new BadRequest(503, "too many costly reviews at once; try again");

interface Turn {
  readonly began: number;
  readonly usage: NodeJS.CpuUsage;
}

let next: Promise<Turn> | undefined;

/**
 * Resolves once the event loop has read all that is waiting. Reviews that wait for the same turn are all judged, then
 * all answered, so each stage's code stays in the processor's caches. When idle, a turn costs microseconds.
 */
export function nextTurn(): Promise<Turn> {
  next ??= new Promise((resolve) => {
    setImmediate(() => {
      next = undefined;
      resolve({ began: performance.now(), usage: process.cpuUsage() });
    });
  });
  return next;
}

/** Only our own work counts: a replica that its node has starved answers late rather than not at all. */
export function isOverrun({ began, usage }: Turn): boolean {
  return performance.now() - began > LONGEST_WAIT && process.cpuUsage(usage).user / 1000 > LONGEST_WAIT;
}
