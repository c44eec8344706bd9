import { spawn } from "node:child_process";
import { once } from "node:events";

/** A background process in a group of its own, so that stopping it stops what it started. */
export function start(command: string, args: readonly string[], options = {}) {
  const child = spawn(command, args, { detached: true, stdio: ["ignore", "pipe", "pipe"], ...options });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      output = (output + chunk).slice(-2_000_000);
    });
  }
  const exited = once(child, "close").then(([code]) => code as number | null);
  return {
    pid: child.pid,
    exited,
    output: () => output,
    async stop(signal = "SIGKILL") {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, signal);
      return exited;
    },
  };
}

export type Child = ReturnType<typeof start>;
