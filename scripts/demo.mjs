// `npm run demo`: checks the examples, of which one is denied, then mutates one. Fails if either goes otherwise.
import { spawnSync } from "node:child_process";

const STEPS = [
  { args: ["check", "examples"], status: 1 },
  { args: ["mutate", "examples/taskmanager-pod.yaml"], status: 0 },
];

for (const { args, status } of STEPS) {
  console.log(`\n$ flink-memory ${args.join(" ")}`);
  const result = spawnSync(process.execPath, ["dist/cli.mjs", ...args], { stdio: "inherit" });
  if (result.status !== status) throw new Error(`flink-memory exited with ${result.status}, not ${status}`);
}
