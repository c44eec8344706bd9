import { printable } from "../../memory/describe.js";

/** For element text and attributes alike. XML 1.0 cannot hold most control characters in any form. */
export function escapeXml(text: string): string {
  return text
    .split("\n")
    .map((line) => printable(line).replace(/[\ufffe\uffff]/g, "?"))
    .join("\n")
    .replace(/[<>&"'\n]/g, (character) => `&#${character.charCodeAt(0)};`);
}
