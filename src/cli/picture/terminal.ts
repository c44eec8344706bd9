import { describeSize } from "../../memory/size.js";
import { paint } from "../color.js";
import { type Breakdown, COLORS, type Row } from "./breakdown.js";

const WIDTH = 24;
const EIGHTHS = " ▏▎▍▌▋▊▉";

function bar({ share, component, bytes }: Row, largest: number): string {
  const eighths = Math.max(bytes > 0n ? 1 : 0, Math.round((share / largest) * WIDTH * 8));
  const drawn = "█".repeat(Math.floor(eighths / 8)) + EIGHTHS.charAt(eighths % 8).trim();
  return paint(COLORS[component]?.terminal ?? "dim", drawn.padEnd(WIDTH));
}

function figures({ name, bytes, share }: Row): string {
  return `${name.padEnd(20)} ${describeSize(bytes).padStart(11)} ${`${Math.round(share * 100)}%`.padStart(4)}`;
}

export function drawInTerminal({ title, parts, totals, outside, notes }: Breakdown): string[] {
  const largest = Math.max(...[...parts, ...outside].map(({ share }) => share)) || 1;
  const drawn = (row: Row): string => `  ${figures(row)}  ${bar(row, largest)}  ${paint("dim", row.origin)}`;
  return [
    paint("bold", title),
    ...parts.map(drawn),
    ...totals.map((row) => `  ${paint("bold", figures(row))}  ${" ".repeat(WIDTH)}  ${paint("dim", row.origin)}`),
    ...outside.map(drawn),
    "",
    ...notes.map(([label, text]) => `  ${label.padEnd(20)} ${text}`),
  ];
}
