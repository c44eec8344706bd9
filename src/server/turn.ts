let next: Promise<void> | undefined;

/**
 * Resolves once the event loop has read all that is waiting. Reviews that wait for the same turn are all judged, then
 * all answered, so each stage's code stays in the processor's caches. When idle, a turn costs microseconds.
 */
export function nextTurn(): Promise<void> {
  next ??= new Promise((resolve) => {
    setImmediate(() => {
      next = undefined;
      resolve();
    });
  });
  return next;
}
