/** The difference between two texts, for people and for SARIF. */
import { relative, resolve, sep } from "node:path";
import { createTwoFilesPatch, diffLines, FILE_HEADERS_ONLY } from "diff";
import { countLines } from "../../manifests/encoding.js";
import { printable } from "../../memory/describe.js";
import { paint } from "../color.js";
import type { Replacement } from "../report/annotations.js";

/** As `git apply` and `patch -p1` take it, from the working folder. */
export function unifiedDiff(file: string, before: string, after: string): string {
  const local = relative("", file);
  const name = (local.startsWith(`..${sep}`) ? resolve(file).slice(1) : local).replaceAll(sep, "/");
  // Without a tab after it, `patch` ends a name at its first space.
  const end = name.includes(" ") ? "" : undefined;
  const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  const patch = createTwoFilesPatch(`a/${name}`, `b/${name}`, before, after, end, end, options);
  return process.stdout.isTTY ? patch.split(/\r?\n/).map(forTerminal).join("\n") : patch;
}

function forTerminal(line: string): string {
  const style = ({ "+": "green", "-": "red", "@": "cyan" } as const)[line[0] as "+" | "-" | "@"];
  const text = printable(line.replaceAll("\t", "  "));
  return style ? paint(style, text) : text;
}

/** Whole lines. `firstLine` is the line of its file on which `before` starts. */
export function replacementsFor(before: string, after: string, firstLine: number): Replacement[] {
  const position = (offset: number): Replacement["start"] => ({
    line: firstLine + countLines(before, offset),
    column: offset - before.slice(0, offset).lastIndexOf("\n"),
  });
  const runs: { start: number; end: number; text: string }[] = [];
  let offset = 0;
  for (const { added, removed, value } of diffLines(before, after)) {
    const end = added ? offset : offset + value.length;
    if (added || removed) {
      const run = runs.at(-1)?.end === offset ? runs.pop() : undefined;
      runs.push({ start: run?.start ?? offset, end, text: (run?.text ?? "") + (added ? value : "") });
    }
    offset = end;
  }
  return runs.map(({ start, end, text }) => ({ start: position(start), end: position(end), text }));
}
