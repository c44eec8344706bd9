/**
 * A shortcut for the YAML that most manifests are: ASCII, block maps and lists, and values on one line or under `|`.
 * It is several times faster than js-yaml, and declines everything else, errors included, which js-yaml then reads.
 */
import type { JsonObject, Path } from "../kubernetes/json.js";
import { resolvePlain } from "./scalar.js";

const LINE = /( *)(- +)?(?:([A-Za-z_][\w./-]{0,200}):(?: +|(?=\n|$)))?(.*)\n?/y;
const QUOTED = /^(?:'([^']*)'|"([^"\\]*)")(?: +(?:#.*)?)?$/;
/** Starts with no indicator, and holds nothing that would begin a map or a comment. */
const PLAIN = /^(?:[\w./+$~(]|-+[\w.])(?:[^: ]*$|(?!.*(?:: |:$| #)))/;
const DEEPEST_NESTING = 100;

/** Thrown for text that is beyond the shortcut. It is made once, as it needs no stack. */
const DECLINED = new Error("declined");

export interface PlainBlocks {
  readonly value: unknown;
  /** The first line with content, counted from 0. */
  readonly line: number;
  /** Three items for each entry: its map or list, its key or index, and its line. Objects would take twice the memory. */
  readonly entries: readonly unknown[];
}

export function readPlainBlocks(text: string): PlainBlocks | undefined {
  if (/[^\n -~]/.test(text)) return undefined;
  try {
    return new BlockReader(text).document();
  } catch (error) {
    if (error === DECLINED) return undefined;
    throw error;
  }
}

/** The line of `path`, or of the nearest thing above it that is written out. */
export function lineInPlainBlocks({ value, line, entries }: PlainBlocks, path: Path): number {
  let [node, found] = [value, line];
  for (const step of path) {
    const key = Array.isArray(node) ? Number(step) : step;
    // From the end, since of two entries with one key the later one stands.
    let at = entries.length - 3;
    while (at >= 0 && (entries[at] !== node || entries[at + 1] !== key)) at -= 3;
    if (at < 0) break;
    found = entries[at + 2] as number;
    node = (node as JsonObject)[key];
  }
  return found;
}

class BlockReader {
  private offset = 0;
  private line = -1;
  /** The parts of the current line. `indent` is -1 past the last. */
  private indent = 0;
  private dash = 0;
  private key: string | undefined;
  private rest = "";
  private readonly entries: unknown[] = [];

  constructor(private readonly text: string) {}

  document(): PlainBlocks {
    if (this.text.startsWith("---\n")) [this.offset, this.line] = [4, 0];
    this.advance();
    const { line } = this;
    const value = this.collection(0);
    if (this.indent >= 0) throw DECLINED;
    // A copy has no spare room, and this one is kept for the whole run.
    return { value, line, entries: this.entries.slice() };
  }

  /** To the next line that is not blank or a comment. */
  private advance(): void {
    while (this.offset < this.text.length) {
      LINE.lastIndex = this.offset;
      const parts = LINE.exec(this.text) as RegExpExecArray;
      this.offset = LINE.lastIndex;
      this.line++;
      this.indent = parts[1]?.length ?? 0;
      this.dash = parts[2]?.length ?? 0;
      this.key = parts[3];
      this.rest = parts[4] ?? "";
      if (this.dash > 0 || this.key !== undefined || !this.isBare()) return;
    }
    this.indent = -1;
  }

  private isBare(): boolean {
    return this.rest === "" || this.rest[0] === "#";
  }

  private collection(depth: number): unknown {
    if (this.indent < 0 || depth > DEEPEST_NESTING) throw DECLINED;
    return this.dash > 0 ? this.sequence(depth) : this.mapping(depth);
  }

  private sequence(depth: number): unknown[] {
    const column = this.indent;
    const items: unknown[] = [];
    while (this.indent === column && this.dash > 0) {
      // An item under `|` starts with its text.
      this.entries.push(items, items.length, this.line + Number(this.key === undefined && this.rest[0] === "|"));
      this.indent += this.dash;
      this.dash = 0;
      items.push(this.key === undefined ? this.scalar(column) : this.mapping(depth + 1));
    }
    return items;
  }

  private mapping(depth: number): unknown {
    const column = this.indent;
    const map: Record<string, unknown> = {};
    while (this.indent === column && this.dash === 0) {
      const key = this.key === undefined ? undefined : asKey(this.key);
      if (key === undefined) throw DECLINED;
      this.entries.push(map, key, this.line);
      map[key] = this.isBare() ? this.nested(column, depth + 1) : this.scalar(column);
    }
    return map;
  }

  private nested(column: number, depth: number): unknown {
    this.advance();
    const isInside = this.indent > column || (this.indent === column && this.dash > 0);
    return isInside ? this.collection(depth) : null;
  }

  private scalar(column: number): unknown {
    const { rest } = this;
    const value = rest === "|" || rest === "|-" ? this.literal(column) : inline(rest);
    this.advance();
    return value;
  }

  private literal(column: number): string {
    const { text } = this;
    let width = 0;
    while (text[this.offset + width] === " ") width++;
    if (width <= column) throw DECLINED;
    const margin = " ".repeat(width);
    const lines: string[] = [];
    while (text[this.offset] === "\n" || text.startsWith(margin, this.offset)) {
      const end = text.indexOf("\n", this.offset);
      const line = text.slice(this.offset + width, end);
      // A line of nothing but spaces has rules of its own.
      if (end < 0 || (end > this.offset && line.trim() === "")) throw DECLINED;
      lines.push(line);
      this.offset = end + 1;
      this.line++;
    }
    if (/^ +(?:\n|$)/.test(text.slice(this.offset, this.offset + width))) throw DECLINED;
    while (lines.at(-1) === "") lines.pop();
    return lines.join("\n") + (this.rest === "|" ? "\n" : "");
  }
}

/** Manifests repeat a few keys. One string for each is judged once, kept once, and quickest as a property's name. */
const keys = new Map<string, string>();
const MOST_KEYS = 4096;

/** Undefined for a key of another type, such as `on` or `null`, and for the one that a plain object cannot hold. */
function asKey(text: string): string | undefined {
  const known = keys.get(text);
  if (known !== undefined) return known;
  if (text === "__proto__" || resolvePlain(text) !== text) return undefined;
  if (keys.size < MOST_KEYS) keys.set(text, text);
  return text;
}

function inline(text: string): unknown {
  if (PLAIN.test(text)) return resolvePlain(text.trimEnd());
  if (text === "{}") return {};
  if (text === "[]") return [];
  const quoted = QUOTED.exec(text);
  if (quoted) return quoted[1] ?? quoted[2];
  const code = text.slice(0, Math.max(0, text.indexOf(" #"))).trimEnd();
  if (PLAIN.test(code)) return resolvePlain(code);
  throw DECLINED;
}
