/** Walks JSON's bytes without building it. A few megabytes of `{},` would take `JSON.parse` hundreds. */

const code = (character: string): number => character.charCodeAt(0);
const [QUOTE, BACKSLASH, OPEN_LIST, OPEN_MAP] = [code('"'), code("\\"), code("["), code("{")];

const [OTHER, SPACE, COMMA, OPEN, CLOSE, STRING] = [0, 1, 2, 3, 4, 5];
const KINDS = new Uint8Array(256).fill(OTHER);
for (const [characters, kind] of Object.entries({
  " \t\r\n:": SPACE,
  ",": COMMA,
  "[{": OPEN,
  "]}": CLOSE,
  '"': STRING,
})) {
  for (const character of characters) KINDS[code(character)] = kind;
}

/** What parts a string into lines, words or items for a later parser. JSON writes a line break with a backslash. */
const BREAKS = new Uint8Array(256);
for (const character of "\\,;:=|&$([{`'") BREAKS[code(character)] = 1;
const BLANK = code(" ");

/** It does not validate: what is kept of the text goes through `JSON.parse` afterwards. */
export class JsonReader {
  at = 0;
  /** Maps, lists and their entries, of all that was skipped so far. */
  values = 0;
  /** Words inside strings, likewise. */
  words = 0;
  /** The keys that `entries` has read, which cost far more than skipped ones. */
  keys = 0;

  constructor(private readonly bytes: Buffer) {}

  private peek(): number | undefined {
    while (KINDS[this.bytes[this.at] ?? 0] === SPACE) this.at++;
    return this.bytes[this.at];
  }

  get isAtEnd(): boolean {
    return this.peek() === undefined;
  }

  get isAtMap(): boolean {
    return this.peek() === OPEN_MAP;
  }

  get isAtList(): boolean {
    return this.peek() === OPEN_LIST;
  }

  /** Steps into a map or a list. Each turn must read or skip one value. A list's entries have an empty key. */
  *entries(): Generator<string> {
    const isMap = this.isAtMap;
    do {
      this.at++;
      if (KINDS[this.peek() ?? 0] === CLOSE) break;
      const key = isMap ? this.scalar() : "";
      if (typeof key !== "string") throw new SyntaxError("a key is not a string");
      this.keys += Number(isMap);
      yield key;
    } while (KINDS[this.peek() ?? 0] === COMMA);
    if (KINDS[this.peek() ?? 0] !== CLOSE) throw new SyntaxError("a map or a list does not end");
    this.at++;
  }

  /** Undefined for a map or a list. A string is cut short at `longest` bytes. */
  scalar(longest = 4096): unknown {
    const isNested = this.isAtMap || this.isAtList;
    const start = this.skip();
    if (isNested) return undefined;
    if (this.at - start <= longest) return JSON.parse(this.bytes.toString("utf8", start, this.at));
    // The cut must not fall inside an escape, which takes up to six bytes.
    let end = start + longest;
    while (this.bytes.subarray(Math.max(start, end - 6), end).includes(BACKSLASH)) end = Math.max(start + 1, end - 64);
    return JSON.parse(`${this.bytes.toString("utf8", start, end)}"`);
  }

  /** Passes one value, and returns where it began. */
  skip(): number {
    this.peek();
    const { bytes, at: start } = this;
    if (bytes[this.at] === QUOTE) this.at = this.endOfString(this.at);
    else if (KINDS[bytes[this.at] ?? 0] === OPEN) this.skipToEnd(0);
    else while (this.at < bytes.length && KINDS[bytes[this.at] as number] === OTHER) this.at++;
    return start;
  }

  /** Passes the rest of the map or list that a loop over `entries` has broken out of. */
  skipRest(): void {
    this.skipToEnd(1);
  }

  private skipToEnd(open: number): void {
    const { bytes } = this;
    let [at, depth, values] = [this.at, open, 0];
    while (at < bytes.length) {
      const kind = KINDS[bytes[at] as number];
      at = kind === STRING ? this.endOfString(at) : at + 1;
      if (kind === COMMA || kind === OPEN) values++;
      if (kind === OPEN) depth++;
      else if (kind === CLOSE && --depth === 0) break;
    }
    if (depth > 0) throw new SyntaxError("a map or a list does not end");
    this.at = at;
    this.values += values;
  }

  private endOfString(start: number): number {
    const { bytes } = this;
    let [at, words] = [start + 1, 0];
    for (; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      if (byte === QUOTE) break;
      words += byte === BLANK ? Number(bytes[at - 1] !== BLANK) : (BREAKS[byte] as number);
      if (byte === BACKSLASH) at++;
    }
    this.words += words;
    return at + 1;
  }
}
