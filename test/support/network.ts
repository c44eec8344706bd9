import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Tries until it stops throwing. The time is a bound on a hang, not a measure. */
export async function eventually<T>(attempt: () => T | Promise<T>, seconds = 90) {
  for (const deadline = performance.now() + seconds * 1000; ; await sleep(200)) {
    try {
      return await attempt();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
  }
}
