export interface Decoded {
  readonly text: string;
  /** The first line with bytes that are not text. kubectl reads past them, but they cannot be written back. */
  readonly lossyLine?: number;
}

/** UTF-8, or UTF-16 as Windows saves it. A manifest starts with ASCII, so a zero byte gives UTF-16 away without a mark. */
function encodingOf(bytes: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  const [first, second] = [bytes[0], bytes[1]];
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? "utf-16be" : "utf-8";
}

const UTF_8 = new TextDecoder("utf-8", { fatal: true });

export function decode(bytes: Uint8Array): Decoded {
  const encoding = encodingOf(bytes);
  try {
    const decoder = encoding === "utf-8" ? UTF_8 : new TextDecoder(encoding, { fatal: true });
    // Files joined with `cat` keep their byte-order marks.
    return { text: decoder.decode(bytes).replaceAll("\n\ufeff", "\n") };
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    return { text, lossyLine: 1 + countLines(text, text.indexOf("\ufffd")) };
  }
}

/** Text in the encoding of some bytes, with a byte-order mark if they have one. */
export function encodeLike(original: Uint8Array, text: string): Buffer {
  const encoding = encodingOf(original);
  const isMarked = new TextDecoder(encoding, { ignoreBOM: true }).decode(original.subarray(0, 4))[0] === "\ufeff";
  const bytes = Buffer.from(isMarked ? `\ufeff${text}` : text, encoding === "utf-8" ? "utf8" : "utf16le");
  return encoding === "utf-16be" ? bytes.swap16() : bytes;
}

/** The line breaks between two offsets. */
export function countLines(text: string, end = text.length, start = 0): number {
  let lines = 0;
  for (let at = text.indexOf("\n", start); at >= 0 && at < end; at = text.indexOf("\n", at + 1)) lines++;
  return lines;
}
