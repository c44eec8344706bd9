/** Unquoted scalars as kubectl reads them: YAML 1.1's booleans and octals, but neither its dates nor base 60. */

const NULL = /^(?:~|null|Null|NULL|)$/;
const TRUE = /^(?:y|Y|yes|Yes|YES|true|True|TRUE|on|On|ON)$/;
const FALSE = /^(?:n|N|no|No|NO|false|False|FALSE|off|Off|OFF)$/;
const INTEGER = /^([+-]?)(0x[\da-f]+|0b[01]+|0o?[0-7]+)$/i;
const FLOAT = /^[+-]?(?:\.\d+|\d+(?:\.\d*)?)(?:e[+-]?\d+)?$/i;

export function resolvePlain(text: string): unknown {
  if (text.length <= 5) {
    if (NULL.test(text)) return null;
    if (TRUE.test(text)) return true;
    if (FALSE.test(text)) return false;
  }
  if (!/^[-+.\d]/.test(text)) return text;
  const digits = text.replaceAll("_", "");
  const [, sign, based] = INTEGER.exec(digits) ?? [];
  const decimal = FLOAT.test(digits) ? Number(digits) : Number.NaN;
  const number = based ? Number(based.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1 : 1) : decimal;
  return Number.isFinite(number) ? number : text;
}
