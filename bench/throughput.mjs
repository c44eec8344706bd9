// The webhook against a bare server and OPA, on large reviews and on small ones.
import jsonPatch from "fast-json-patch";
import { encode, load, patchFor } from "./load.mjs";
import { median, range, report } from "./report.mjs";
import { review, smallReview } from "./reviews.mjs";
import { startServers } from "./servers.mjs";

const ROUNDS = 7;
/** With six runs on the webhook in a round, and a round to warm up, this makes 240,000 reviews. */
const REQUESTS = 5_000;
const POOL = 4_000;
const ALLOWED = '"allowed":true';

/** What /validate sees in a cluster: the object after /mutate. */
async function mutated(port, original) {
  const encoded = await patchFor(port, original);
  const patch = encoded ? JSON.parse(Buffer.from(encoded, "base64")) : [];
  return {
    ...original,
    request: {
      ...original.request,
      object: jsonPatch.applyPatch(original.request.object, patch, true, false).newDocument,
    },
  };
}

async function runsOf({ bare, webhook, opa }, make) {
  const fresh = range(POOL, (i) => make(i, false));
  const [valid, invalid] = [[], []];
  for (let i = 0; i < POOL; i++) {
    valid.push(await mutated(webhook.port, fresh[i]));
    invalid.push(await mutated(webhook.port, make(i, true)));
  }
  const kilobytes = (median(fresh.map((each) => JSON.stringify(each).length)) / 1000).toFixed(1);
  const runs = {
    bareValidate: [bare, encode("/", valid), ALLOWED],
    validate: [webhook, encode("/validate", valid), ALLOWED],
    opa: [opa, encode("/", valid), ALLOWED],
    deny: [webhook, encode("/validate", invalid), "Fix: "],
    bareMutate: [bare, encode("/", fresh), ALLOWED],
    mutate: [webhook, encode("/mutate", fresh), '"patch":'],
  };
  return { label: `${kilobytes} kB`, runs, rounds: [] };
}

function reportSize({ label, rounds }) {
  const compare = (measure, a, b, field, target) => {
    const [first, second] = [a, b].map((name) => median(rounds.map((round) => round[name][field])));
    const detail =
      field === "p99"
        ? `${first.toFixed(1)} and ${second.toFixed(1)} ms`
        : `${first.toFixed(0)} and ${second.toFixed(0)} a second`;
    report(`${measure}, ${label}`, median(rounds.map((round) => round[a][field] / round[b][field])), target, detail);
  };
  compare("`/validate` throughput over the bare server's", "validate", "bareValidate", "perSecond", ">= 0.6");
  compare("`/mutate` throughput over the bare server's", "mutate", "bareMutate", "perSecond", ">= 0.5");
  compare("`/validate` throughput over OPA's", "validate", "opa", "perSecond", ">= 1.4");
  compare("`/validate` p99 over OPA's", "validate", "opa", "p99", "<= 0.5");
  compare("Denials' throughput over admissions'", "deny", "validate", "perSecond", ">= 0.5");
}

export async function measureThroughput(folder) {
  const servers = await startServers(folder);
  const sizes = [await runsOf(servers, review), await runsOf(servers, smallReview)];
  const resident = [];
  // The first round warms the servers up, and does not count.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { runs, rounds } of sizes) {
      const results = {};
      for (const [name, [{ port }, requests, expected]] of Object.entries(runs))
        results[name] = await load(port, requests, REQUESTS, expected);
      if (round > 0) rounds.push(results);
    }
    resident.push(servers.webhook.residentMib());
  }
  sizes.forEach(reportSize);
  const reviews = (6 * REQUESTS * (ROUNDS + 1)).toLocaleString("en");
  const bare = `bare server: ${servers.bare.residentMib().toFixed(0)}`;
  report(`Resident MiB after ${reviews} reviews`, resident.at(-1), "<= 128", bare);
  const growth = resident.at(-1) / resident[(ROUNDS - 1) / 2];
  report("That, over the same after half of them", growth, "<= 1.05", resident.map(Math.round).join(", "));
  for (const server of Object.values(servers)) server.stop();
}
