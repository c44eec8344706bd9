/** Unquoted scalars as kubectl reads them: YAML 1.1's booleans and octals, but neither its dates nor base 60. */

const WORDS = new Map<string, boolean | null>([
  ...["", "~", "null", "Null", "NULL"].map((word) => [word, null] as const),
  ..."y Y yes Yes YES true True TRUE on On ON".split(" ").map((word) => [word, true] as const),
  ..."n N no No NO false False FALSE off Off OFF".split(" ").map((word) => [word, false] as const),
]);
const NINE = "9".charCodeAt(0);
const INTEGER = /^([+-]?)(0x[\da-f]+|0b[01]+|0o?[0-7]+)$/i;
const FLOAT = /^[+-]?(?:\.\d+|\d+(?:\.\d*)?)(?:e[+-]?\d+)?$/i;

export function resolvePlain(text: string): unknown {
  const word = text.length <= 5 ? WORDS.get(text) : undefined;
  if (word !== undefined) return word;
  // A number starts with a sign, a point or a digit, which all sort before the letters.
  if (text.charCodeAt(0) > NINE) return text;
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  if (/[^\da-fox_.+-]/i.test(text)) return text;
  const digits = text.replaceAll("_", "");
  const [, sign, based] = INTEGER.exec(digits) ?? [];
  const decimal = FLOAT.test(digits) ? Number(digits) : Number.NaN;
  const number = based ? Number(based.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1 : 1) : decimal;
  return Number.isFinite(number) ? number : text;
}
