/** Text that a caller may not read, with all taken out but Flink's keys, sizes and numbers. Its layout stays, so it parses alike. */

/** Reads as an ordinary word to YAML, to a shell and to Flink. The number keeps different keys apart. */
const mask = (id: number | "" = ""): string => `‹${id}›`;
const MASK = mask();
/** Masks with only punctuation between them, whose pattern would tell of the text. */
export const MASKS = /‹\d*›(?:(?:[\s:.#-]|\\[nrt])*‹\d*›)*/g;

const PREFIXES = `taskmanager jobmanager kubernetes containerized env state execution cluster pipeline parallelism python
  table rest job high-availability restart-strategy blob query metrics heartbeat classloader slotmanager scheduler-mode`;
const FLINK_KEY = new RegExp(`^(?:${PREFIXES.split(/\s+/).join("|")})(?:\\.[\\w.-]{1,120})?$`);
const SENSITIVE_KEY = /passw|secret|token|credential|api-?key|access-?key/i;

const UNIT = "[kmgtpe](?:i?b|i)?|(?:kibi|mebi|gibi|tebi)?bytes|[bfd%]";
const NUMBER = `[-+]?(?:\\d{1,20}(?:[.,]\\d{0,20})?|\\.\\d{1,20})(?:e[-+]?\\d{1,3})?`;
const SIZE = new RegExp(`^${NUMBER} ?(?:${UNIT})?$`, "i");
const SIZE_FLAG =
  /^(?:-Xm[xsn]|-Xss|-XX:(?:(?:Max|Initial|Min)(?:HeapSize|RAMPercentage)|Max(?:DirectMemory|Metaspace)Size)=)/;
const COLLECTOR = /^-XX:[+-]Use(?:G1|Parallel|Serial|ConcMarkSweep|Z|Shenandoah)GC$/;

/** Whole values that say what Flink's documentation says, and that a verdict may turn on. */
const STOCK_VALUES = [
  /^(?:true|false|null|rocksdb|forst|hashmap|filesystem|jobmanager|taskmanager|standalone-job|start-foreground|help|batch|streaming|automatic)$/i,
  /^org\.apache\.flink\.[a-z.]+\.(?:(?:Embedded)?RocksDB|ForSt)StateBackend(?:Factory)?$/,
  /^(?:(?:OPERATOR|STATE_BACKEND|DATAPROC|PYTHON) ?: ?\d{1,9}[,; ]{0,2}){1,4}$/,
  /^(?::?\/(?:opt|etc|usr|local|bitnami|flink|conf|config|s?bin|java|openjdk|docker-entrypoint\.sh)){1,40}\/?$/,
];
const YAML_SYNTAX = /^(?:[|>][-+]?|\{\}|\[\]|~|)$/;

export function isSize(text: string): boolean {
  return SIZE.test(text);
}

export function isUnderFlinkPrefix(key: string): boolean {
  return FLINK_KEY.test(key);
}

function censorOption(word: string): string {
  const [flag] = SIZE_FLAG.exec(word) ?? [];
  if (flag) return isSize(word.slice(flag.length)) ? word : flag + MASK;
  const [, key = "", value = ""] = /^-D([^=]+)=(.*)$/.exec(word) ?? [];
  if (isUnderFlinkPrefix(key) && !SENSITIVE_KEY.test(key)) return `-D${key}=${isSize(value) ? value : MASK}`;
  return COLLECTOR.test(word) ? word : MASK;
}

/** A size counts only as the whole value: the digits in a longer text are part of that text. */
function censorValue(value: string): string {
  const [, quote = "", bare = value] = /^(["'])(.*)\1$/.exec(value) ?? [];
  if (bare === "" || isSize(bare) || STOCK_VALUES.some((pattern) => pattern.test(bare))) return value;
  if (!/-[XD]/.test(bare)) return quote + MASK + quote;
  const words = bare.split(/\s+/).map(censorOption);
  return quote + words.filter((word, index) => word !== MASK || words[index - 1] !== MASK).join(" ") + quote;
}

/** Returns a function that gives the same key the same mask, part by part, so that duplicates and prefixes survive. */
export function keyMasks(): (key: string) => string {
  const ids = new Map<string, number>();
  const maskOf = (part: string): string => {
    if (!ids.has(part)) ids.set(part, ids.size);
    return mask(ids.get(part));
  };
  return (key) => key.split(".", 16).map(maskOf).join(".");
}

export function censorSetting(key: string, value: string, maskKey: (key: string) => string): [string, string] {
  if (!isUnderFlinkPrefix(key)) return [maskKey(key), MASK];
  return [key, SENSITIVE_KEY.test(key) ? MASK : censorValue(value)];
}

function censorEntryValue(text: string, isShown: boolean): string {
  const hash = text.search(/(?:^|\s)#/);
  const value = (hash < 0 ? text : text.slice(0, hash)).trim();
  const shown = YAML_SYNTAX.test(value) ? value : isShown ? censorValue(value) : MASK;
  return `${/^\s/.test(text) ? " " : ""}${shown}${hash < 0 ? "" : ` #${MASK}`}`;
}

/** The keys that a line is nested under, outermost first. */
type Parents = { readonly indent: number; readonly path: string }[];

function censorEntry(content: string, indent: number, parents: Parents, maskKey: (key: string) => string): string {
  while ((parents.at(-1)?.indent ?? -1) >= indent) parents.pop();
  const [, quote, key, rest = ""] = /^(["']?)([^\s:"'-][^\s:"']*)\1 *:(.*)$/.exec(content) ?? [];
  if (key === undefined || STOCK_VALUES.some((pattern) => pattern.test(content))) {
    return content.startsWith("- ") ? `- ${censorValue(content.slice(2))}` : censorValue(content);
  }
  const path = `${parents.at(-1)?.path ?? ""}${key}`.slice(0, 200);
  if (/^\s*(?:#|$)/.test(rest)) parents.push({ indent, path: `${path}.` });
  const isShown = (path.endsWith(key) && isUnderFlinkPrefix(path)) || isUnderFlinkPrefix(key);
  const value = censorEntryValue(rest, isShown && !SENSITIVE_KEY.test(path));
  return `${quote}${isShown ? key : maskKey(key)}${quote}:${value}`;
}

/** A file in either of Flink's syntaxes, `FLINK_PROPERTIES`, or any other value. */
export function censorText(text: string): string {
  const maskKey = keyMasks();
  const parents: Parents = [];
  const censorLine = (line: string): string => {
    const content = line.trim();
    if (content === "" || content === "---") return content;
    const indent = line.length - line.trimStart().length;
    const margin = line.slice(0, indent).replace(/[^\t]/g, " ");
    return margin + (content.startsWith("#") ? `#${MASK}` : censorEntry(content, indent, parents, maskKey));
  };
  return text
    .split(/\r\n?|\n/)
    .map(censorLine)
    .join("\n");
}
