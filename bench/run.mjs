// `make bench`. Each figure is a ratio of two things that are measured in turn, as the median over rounds.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:https";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import jsonPatch from "fast-json-patch";
import { dump } from "js-yaml";
import { encode, load } from "./load.mjs";
import { flinkDeployment, review } from "./reviews.mjs";
import { startServers } from "./servers.mjs";

const ROUNDS = 7;
const REQUESTS = 10_000;
const POOL = 4_000;
const folder = mkdtempSync(join(tmpdir(), "flink-memory-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const range = (length, make) => Array.from({ length }, (_, i) => make(i));

function report(measure, value, target, detail) {
  const [sign, bound] = target.split(" ");
  const met = sign === ">=" ? value >= Number(bound) : value <= Number(bound);
  console.log(`| ${measure} | ${value.toFixed(2)} | ${target} | ${met ? "met" : "MISSED"} | ${detail} |`);
}

/** What /validate sees in a cluster: the object after /mutate. */
async function mutated(port, original) {
  const options = {
    host: "127.0.0.1",
    port,
    path: "/mutate",
    method: "POST",
    rejectUnauthorized: false,
    headers: { "content-type": "application/json" },
  };
  const { response } = await json(
    await new Promise((resolve, reject) => request(options, resolve).on("error", reject).end(JSON.stringify(original))),
  );
  const patch = response.patch ? JSON.parse(Buffer.from(response.patch, "base64")) : [];
  return {
    ...original,
    request: {
      ...original.request,
      object: jsonPatch.applyPatch(original.request.object, patch, true, false).newDocument,
    },
  };
}

async function measureServers() {
  const { bare, webhook, opa } = await startServers(folder);
  const fresh = range(POOL, (i) => review(i, false));
  const [valid, invalid] = [[], []];
  for (let i = 0; i < POOL; i++) {
    valid.push(await mutated(webhook.port, fresh[i]));
    invalid.push(await mutated(webhook.port, review(i, true)));
  }
  const allowed = '"allowed":true';
  const runs = {
    bareValidate: [bare, encode("/", valid), allowed],
    validate: [webhook, encode("/validate", valid), allowed],
    opa: [opa, encode("/", valid), allowed],
    deny: [webhook, encode("/validate", invalid), "Fix: "],
    bareMutate: [bare, encode("/", fresh), allowed],
    mutate: [webhook, encode("/mutate", fresh), '"patch":'],
  };
  const rounds = [];
  const resident = [];
  // The first round warms the servers up, and does not count.
  for (let round = 0; round <= ROUNDS; round++) {
    const results = {};
    for (const [name, [{ port }, requests, expected]] of Object.entries(runs))
      results[name] = await load(port, requests, REQUESTS, expected);
    if (round > 0) rounds.push(results);
    resident.push(webhook.residentMib());
  }
  const compare = (measure, a, b, field, target) => {
    const [first, second] = [a, b].map((name) => median(rounds.map((round) => round[name][field])));
    const detail =
      field === "p99"
        ? `${first.toFixed(1)} and ${second.toFixed(1)} ms`
        : `${first.toFixed(0)} and ${second.toFixed(0)} a second`;
    report(measure, median(rounds.map((round) => round[a][field] / round[b][field])), target, detail);
  };
  compare("`/validate` throughput over the bare server's", "validate", "bareValidate", "perSecond", ">= 0.6");
  compare("`/mutate` throughput over the bare server's", "mutate", "bareMutate", "perSecond", ">= 0.5");
  compare("`/validate` throughput over OPA's", "validate", "opa", "perSecond", ">= 1.2");
  compare("`/validate` p99 over OPA's", "validate", "opa", "p99", "<= 0.5");
  compare("Denials' throughput over admissions'", "deny", "validate", "perSecond", ">= 0.5");
  const reviews = (3 * REQUESTS * (ROUNDS + 1)).toLocaleString("en");
  report(
    `Resident MiB after ${reviews} reviews`,
    resident.at(-1),
    "<= 128",
    `bare server: ${bare.residentMib().toFixed(0)}`,
  );
  report(
    "That, over the same after half of them",
    resident.at(-1) / resident[(ROUNDS - 1) / 2],
    "<= 1.05",
    resident.map(Math.round).join(", "),
  );
}

function compareCommands(measure, target, rounds, ...commands) {
  const time = ([command, ...args]) => {
    const started = performance.now();
    execFileSync(command, args, { stdio: "ignore" });
    return performance.now() - started;
  };
  const times = range(rounds, () => commands.map(time));
  const detail = `${commands.map((_, i) => median(times.map((round) => round[i])).toFixed(0)).join(" and ")} ms`;
  report(measure, median(times.map(([first, second]) => first / second)), target, detail);
}

function measureCommands() {
  const home = execFileSync("test/toolchain/flink-home.sh", ["1.20.5"], { encoding: "utf8" }).trim();
  const classPath = `${home}/bin/bash-java-utils.jar:${home}/lib/flink-dist-1.20.5.jar`;
  const main = [
    "org.apache.flink.runtime.util.bash.BashJavaUtils",
    "GET_TM_RESOURCE_PARAMS",
    "--configDir",
    `${home}/conf`,
  ];
  const cli = [process.execPath, "dist/cli.mjs"];
  const explain = [...cli, "explain", "--flink-version=1.20", `--config=${home}/conf/config.yaml`];
  compareCommands(
    "BashJavaUtils' time over `explain`'s",
    ">= 3",
    21,
    ["java", "-classpath", classPath, ...main],
    explain,
  );
  const check = (count) => {
    const manifests = join(folder, String(count));
    mkdirSync(manifests);
    for (let i = 0; i < count; i++) writeFileSync(join(manifests, `${i}.yaml`), dump(flinkDeployment(i, 2048 + i)));
    return [...cli, "check", manifests];
  };
  compareCommands("`check` on 10,000 manifests over 1,000", "<= 11", 3, check(10_000), check(1_000));
}

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}\n`);
console.log("| Measure | Result | Target | | Medians |\n|---|---|---|---|---|");
measureCommands();
await measureServers();
process.exit();
