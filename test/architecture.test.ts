import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/toolchain.js";

const table = readFileSync(`${ROOT}docs/architecture.md`, "utf8").matchAll(/^\| `(\w+)` \|.*\| (Yes|No) \|$/gm);
const layers = [...table].map(([, folder, io]) => ({ folder, pure: io === "No" }));

function importsOf(folder) {
  const files = readdirSync(`${ROOT}src/${folder}`, { recursive: true }).filter((file) => file.endsWith(".ts"));
  return files.flatMap((file) => {
    const specifiers = readFileSync(`${ROOT}src/${folder}/${file}`, "utf8").matchAll(/(?:from |import\()"([^"]+)"/g);
    return [...specifiers].map(([, name]) => (name.startsWith(".") ? join(folder, dirname(file), name) : name));
  });
}

test("the manual lists every folder", () => {
  const folders = readdirSync(`${ROOT}src`).filter((name) => !name.endsWith(".ts"));
  expect(layers.map(({ folder }) => folder).sort()).toEqual(folders);
});

test.each(layers)("$folder imports only from above it, and I/O only if it says so", ({ folder, pure }) => {
  const below = layers.slice(layers.findIndex((layer) => layer.folder === folder) + 1);
  const forbidden = (name) =>
    below.some((layer) => name.startsWith(`${layer.folder}/`)) ||
    (pure && name.startsWith("node:") && name !== "node:path") ||
    (folder !== "cluster" && name.startsWith("@kubernetes/"));
  expect(importsOf(folder).filter(forbidden)).toEqual([]);
});
