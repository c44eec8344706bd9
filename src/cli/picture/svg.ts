import { describeSize } from "../../memory/size.js";
import { escapeXml } from "../report/xml.js";
import { type Breakdown, COLORS, type Row } from "./breakdown.js";

const WIDTH = 900;
const MARGIN = 24;
const BAR = WIDTH - 2 * MARGIN;
const LINE = 22;
const INK = "#1f2328";
const MUTED = "#59636e";

function text(x: number, y: number, content: string, attributes = ""): string {
  return `<text x="${x.toFixed(1)}" y="${y}"${attributes && ` ${attributes}`}>${escapeXml(content)}</text>`;
}

function box(x: number, y: number, width: number, height: number, { component }: Row): string {
  return `<rect x="${x.toFixed(1)}" y="${y}" width="${width.toFixed(1)}" height="${height}" fill="${COLORS[component]?.hex}" stroke="#fff"/>`;
}

function stackedBar(parts: readonly Row[], y: number): string[] {
  let x = MARGIN;
  return parts.flatMap((row) => {
    const [left, width] = [x, row.share * BAR];
    x += width;
    const light = ["taskHeap", "heap", "network", "offHeap", "jvmOverhead", "native"].includes(row.component);
    const centred = `text-anchor="middle" fill="${light ? "#fff" : INK}" font-size="12"`;
    const name = row.name.replace(/ memory|JVM /, "");
    const labels = [
      text(left + width / 2, y + 21, name, centred),
      text(left + width / 2, y + 37, describeSize(row.bytes), centred),
    ];
    return width > 0 ? [box(left, y, width, 50, row), ...(width > Math.max(name.length, 9) * 7.5 ? labels : [])] : [];
  });
}

/** A bracket under the part of the bar that a total covers. */
function bracket({ name, bytes, share }: Row, y: number): string[] {
  const width = share * BAR;
  return [
    `<path d="M${MARGIN} ${y}v5h${width.toFixed(1)}v-5" fill="none" stroke="${MUTED}"/>`,
    text(
      MARGIN + Math.max(width / 2, 100),
      y + 19,
      `${name}: ${describeSize(bytes)}`,
      `text-anchor="middle" font-size="12" fill="${MUTED}"`,
    ),
  ];
}

function legendLine(row: Row, y: number): string[] {
  const swatch = COLORS[row.component] ? [box(MARGIN, y - 12, 14, 14, row)] : [];
  const weight = swatch.length > 0 ? "" : 'font-weight="bold"';
  const origin = row.origin.length > 78 ? `${row.origin.slice(0, 77)}…` : row.origin;
  return [
    ...swatch,
    text(MARGIN + 22, y, row.name, weight),
    text(310, y, describeSize(row.bytes), `text-anchor="end" ${weight}`.trim()),
    text(330, y, origin, `fill="${MUTED}"`),
  ];
}

function panel(
  { title, parts, totals, outside, notes }: Breakdown,
  top: number,
): { elements: string[]; bottom: number } {
  const rows = [...parts, ...totals, ...outside];
  // What lies outside the budget lengthens the bar beyond the totals' brackets.
  const length = outside.reduce((sum, { share }) => sum + share, 1);
  const scaled = (row: Row): Row => ({ ...row, share: row.share / length });
  const legend = top + 178;
  const below = legend + rows.length * LINE + 10;
  const elements = [
    text(MARGIN, top + 32, title, 'font-size="17" font-weight="bold"'),
    ...stackedBar([...parts, ...outside].map(scaled), top + 46),
    ...totals.flatMap((row, i) => bracket(scaled(row), top + 101 + i * 26)),
    ...rows.flatMap((row, i) => legendLine(row, legend + i * LINE)),
    ...notes.flatMap(([label, note], i) => [
      text(MARGIN + 22, below + i * LINE, label),
      text(200, below + i * LINE, note, `font-size="12" fill="${MUTED}"`),
    ]),
  ];
  return { elements, bottom: below + notes.length * LINE };
}

export function drawSvg(breakdowns: readonly Breakdown[]): string {
  let height = 0;
  const elements = breakdowns.flatMap((breakdown) => {
    const drawn = panel(breakdown, height);
    height = drawn.bottom;
    return drawn.elements;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="${INK}">`,
    `<title>${escapeXml(breakdowns.map(({ title }) => title).join("; "))}</title>`,
    // A background of its own keeps it readable on a dark page.
    '<rect width="100%" height="100%" rx="8" fill="#fff"/>',
    ...elements,
    "</svg>",
  ].join("\n");
}
