import { once } from "node:events";
import { createServer } from "node:net";
import { vi } from "vitest";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Tries until it stops throwing. The time is a bound on a hang, not a measure. */
export function eventually<T>(attempt: () => T | Promise<T>, seconds = 90) {
  return vi.waitFor(attempt, { timeout: seconds * 1000, interval: 200 });
}
