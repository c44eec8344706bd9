// Usage: node bench/run.mjs [commands] [throughput] [cluster]
// `make bench` runs all three, on the Node on PATH and on the image's.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { measureCluster } from "./cluster.mjs";
import { measureCommands } from "./commands.mjs";
import { measureThroughput } from "./throughput.mjs";

const PARTS = { commands: measureCommands, throughput: measureThroughput, cluster: measureCluster };
const folder = mkdtempSync(join(tmpdir(), "flink-memory-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}\n`);
console.log("| Measure | Result | Target | | Medians |\n|---|---|---|---|---|");
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) await PARTS[name](folder);
process.exit();
