const CODES = { bold: "1", dim: "2", red: "31", green: "32", yellow: "33", cyan: "36" } as const;

/** A named style, or a colour of the terminal's 256. */
export type Style = keyof typeof CODES | number;

function wantsColor(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR ? FORCE_COLOR !== "0" : process.stdout.isTTY === true && TERM !== "dumb";
}

const enabled = wantsColor();

export function paint(style: Style, text: string): string {
  return enabled ? `\x1b[${typeof style === "number" ? `38;5;${style}` : CODES[style]}m${text}\x1b[0m` : text;
}
