// Usage: node scripts/chart-rules.mjs
// Writes the rules that `ignore` may name, from the catalog, into the chart's schema.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const schema = new URL("../charts/flink-memory-webhook/values.schema.json", import.meta.url);
const catalog = fileURLToPath(new URL("../src/rules/catalog.ts", import.meta.url));

const { outputFiles } = await build({ entryPoints: [catalog], bundle: true, format: "esm", write: false });
const { RULES, isSilenced } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
const ignore = Object.keys(RULES).sort();
const lines = ignore.filter((rule) => isSilenced(rule, { ignore })).map((rule) => `        "${rule}"`);

// Only the list is replaced, so that the rest keeps the formatter's layout.
const list = /("ignorableRule": \{[^[]*\[)[^\]]*/;
writeFileSync(schema, readFileSync(schema, "utf8").replace(list, `$1\n${lines.join(",\n")}\n      `));
