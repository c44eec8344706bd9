import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const run = promisify(execFile);

/** Runs a script of test/toolchain, which builds on first use, and fails with its message if a tool is missing. */
export async function provide(
  script: "flink-jars" | "flink-home" | "go-tool" | "node" | "npm-cache" | "flink-python",
  name: string,
) {
  const { stdout } = await run(`${ROOT}test/toolchain/${script}.sh`, [name], { maxBuffer: 2 ** 26 });
  return stdout.trim();
}
