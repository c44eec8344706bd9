/** The chart and the server of version 0.1.0, from this repository's history. */
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { start } from "../support/child.js";
import { listeningPort } from "../support/cli.js";
import { ROOT, run } from "../support/toolchain.js";
import { NAME } from "./tools.js";

const COMMIT = "68b5461";

export async function firstRelease(scratch: string) {
  const folder = join(scratch, COMMIT);
  mkdirSync(folder);
  await run("git", ["archive", `--output=${folder}.tar`, COMMIT], { cwd: ROOT }).catch((error) => {
    throw new Error(`this test needs a full clone, with commit ${COMMIT}: ${error.message}`);
  });
  await run("tar", ["-xf", `${folder}.tar`, "-C", folder]);
  symlinkSync(`${ROOT}node_modules`, join(folder, "node_modules"));
  await run(process.execPath, ["scripts/build.mjs", join(folder, "dist")], { cwd: folder });
  return {
    chart: join(folder, "charts", NAME),
    serve(args: string[]) {
      const command = [join(folder, "dist/cli.mjs"), ...args, "--host=127.0.0.1", "--port=0"];
      const child = start(process.execPath, command, { env: {} });
      return { ...child, port: listeningPort(child) };
    },
  };
}
