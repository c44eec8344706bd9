export interface Decoded {
  readonly text: string;
  /** The first line with bytes that are not text. kubectl reads past them, but they cannot be written back. */
  readonly lossyLine?: number;
}

/** UTF-8, or UTF-16 as Windows saves it. A manifest starts with ASCII, so a zero byte gives UTF-16 away without a mark. */
export function decode(bytes: Uint8Array): Decoded {
  const [first, second] = bytes;
  const little = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const big = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const encoding = little ? "utf-16le" : big ? "utf-16be" : "utf-8";
  try {
    // Files joined with `cat` keep their byte-order marks.
    return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes).replaceAll("\n\ufeff", "\n") };
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    return { text, lossyLine: 1 + countLines(text, text.indexOf("\ufffd")) };
  }
}

/** The line breaks before an offset. */
export function countLines(text: string, end = text.length): number {
  let lines = 0;
  for (let at = text.indexOf("\n"); at >= 0 && at < end; at = text.indexOf("\n", at + 1)) lines++;
  return lines;
}
