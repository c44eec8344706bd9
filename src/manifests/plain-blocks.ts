/**
 * A shortcut for the YAML that most manifests are: ASCII, block maps and lists, and values on one line or under `|`.
 * It is several times faster than js-yaml, and declines everything else, errors included, which js-yaml then reads.
 */
import type { Path } from "../kubernetes/json.js";
import { resolvePlain } from "./scalar.js";

const LINE = /( *)(- +)?(?:([A-Za-z_][\w./-]{0,200}):(?: +|(?=\n|$)))?(.*)\n?/y;
const QUOTED = /^(?:'([^']*)'|"([^"\\]*)")(?: +(?:#.*)?)?$/;
/** Starts with no indicator, and holds nothing that would begin a map or a comment. */
const PLAIN = /^(?:[\w./+$~(]|-+[\w.])(?!.*(?:: |:$| #))/;
const DEEPEST_NESTING = 100;

/** Thrown for text that is beyond the shortcut. It is made once, as it needs no stack. */
const DECLINED = new Error("declined");

/** `line` is the first with content, counted from 0. */
export function readPlainBlocks(text: string): { value: unknown; line: number } | undefined {
  if (/[^\n -~]/.test(text)) return undefined;
  try {
    return new BlockReader(text).document();
  } catch (error) {
    if (error === DECLINED) return undefined;
    throw error;
  }
}

/** In text that `readPlainBlocks` took: the line of `path`, or of the nearest thing above it that is written out. */
export function lineInPlainBlocks(text: string, path: Path): number {
  return new BlockReader(text, path).document().line;
}

class BlockReader {
  private offset = 0;
  private line = -1;
  /** The parts of the current line. `indent` is -1 past the last. */
  private indent = 0;
  private dash = 0;
  private key: string | undefined;
  private rest = "";
  private found = 0;

  constructor(
    private readonly text: string,
    /** With a path, only its line is wanted, and the entries beside it are skipped. */
    private readonly path?: Path,
  ) {}

  document(): { value: unknown; line: number } {
    if (this.text.startsWith("---\n")) [this.offset, this.line] = [4, 0];
    this.advance();
    this.found = this.line;
    const value = this.collection(0, true);
    if (this.indent >= 0) throw DECLINED;
    return { value, line: this.found };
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

  /** `onPath`: every step that led here is the path's. */
  private collection(depth: number, onPath: boolean): unknown {
    if (this.indent < 0 || depth > DEEPEST_NESTING) throw DECLINED;
    return this.dash > 0 ? this.sequence(depth, onPath) : this.mapping(depth, onPath);
  }

  private sequence(depth: number, onPath: boolean): unknown[] {
    const column = this.indent;
    const items: unknown[] = [];
    while (this.indent === column && this.dash > 0) {
      const isNext = onPath && Number(this.path?.[depth]) === items.length;
      // An item under `|` starts with its text.
      if (isNext) this.found = this.line + Number(this.key === undefined && this.rest[0] === "|");
      this.indent += this.dash;
      this.dash = 0;
      items.push(this.key === undefined ? this.scalar(column) : this.mapping(depth + 1, isNext));
    }
    return items;
  }

  private mapping(depth: number, onPath: boolean): unknown {
    const column = this.indent;
    const map: Record<string, unknown> = {};
    while (this.indent === column && this.dash === 0) {
      const { key } = this;
      // `on` and `null` are keys of another type.
      if (key === undefined || key === "__proto__" || resolvePlain(key) !== key) throw DECLINED;
      const isNext = onPath && this.path?.[depth] === key;
      if (isNext) this.found = this.line;
      if (this.path && !isNext) this.skip(column);
      else map[key] = this.isBare() ? this.nested(column, depth + 1, isNext) : this.scalar(column);
    }
    return map;
  }

  /** Past the entry whose key is at `column`. Its list may have the dashes there too. */
  private skip(column: number): void {
    const { text } = this;
    while (this.offset < text.length) {
      let at = this.offset;
      while (text[at] === " ") at++;
      const indent = at - this.offset;
      const isInside = indent > column || (indent === column && text[at] === "-");
      if (!isInside && text[at] !== "\n" && text[at] !== "#") break;
      this.offset = text.indexOf("\n", at) + 1 || text.length;
      this.line++;
    }
    this.advance();
  }

  private nested(column: number, depth: number, onPath: boolean): unknown {
    this.advance();
    const isInside = this.indent > column || (this.indent === column && this.dash > 0);
    return isInside ? this.collection(depth, onPath) : null;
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
