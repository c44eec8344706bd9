/** Cuts an image's text down to what bears on memory. It may hold secrets, and what is left is stored and quoted. */
import { censorSetting, censorText, isSize, isUnderFlinkPrefix } from "../admission/censor.js";
import { type FileName, LEGACY_FILE, parseFile } from "../workloads/config/syntax.js";
import { UNKNOWN } from "../workloads/process.js";

const PATH_VARIABLE = /^(?:PATH|FLINK_HOME|FLINK_(?:CONF|BIN|LIB)_DIR)$/;
const SIZE_VARIABLE = /^(?:FLINK_[TJ]M_HEAP|(?:FLINK_)?TASK_MANAGER_NUMBER_OF_TASK_SLOTS|DISABLE_JEMALLOC|FLINK_MODE)$/;
const OPTIONS_VARIABLE = /^(?:JVM_ARGS|(?:JDK_|_)JAVA_OPTIONS|JAVA_TOOL_OPTIONS|FLINK_ENV_JAVA_OPTS(?:_[TJ]M)?)$/;
const PLAIN_PATH = /^[\w./:+-]{0,1024}$/;
const COMMAND_WORD =
  /^(?:help|jobmanager|taskmanager|standalone-job|history-server|start-foreground|-D|-c|bash|sh|java|[\w./-]{1,200}\.sh)$/;
const VARIABLE = /\$(?:\{[A-Za-z_]\w*\}|[A-Za-z_]\w*)/g;

function redactValue(key: string, value: string): string {
  const censor = (text: string): string => censorSetting(key, text, String)[1];
  if (/^(?:batch|streaming|automatic)$/i.test(value) && key === "execution.runtime-mode") return value;
  if (!value.includes("$")) return censor(value);
  // The entrypoint fills variables in. Their names stay, so that a size made of them is not taken for a malformed one.
  const redactWord = (word: string): string => {
    const filled = word.replace(VARIABLE, "1");
    return censor(filled) === filled ? word : (word.match(VARIABLE)?.join("") ?? censor(word));
  };
  return value.split(/\s+/).map(redactWord).join(" ");
}

/** As flat keys, in the same syntax. */
export function redactFile(name: FileName, text: string): string {
  const parse = (each: string): ReturnType<typeof parseFile> => parseFile(name, each, { kind: "image" });
  const parsed = parse(text);
  if ("error" in parsed) {
    const censored = censorText(text);
    return "error" in parse(censored) ? censored : "unreadable";
  }
  const settings = new Map(parsed.settings.map(({ key, value }) => [key, value]));
  const write = (value: string): string => (name === LEGACY_FILE ? value : JSON.stringify(value));
  return [...settings]
    .filter(([key]) => isUnderFlinkPrefix(key))
    .map(([key, value]) => `${key}: ${write(redactValue(key, value))}\n`)
    .join("");
}

function redactProperties(text: string): string {
  const lines = text.split("\n").flatMap((line) => {
    const [, key = "", space = "", value = ""] = /^\s*([^\s:]+)\s*:(\s?)(.*)$/s.exec(line) ?? [];
    if (!isUnderFlinkPrefix(key)) return [];
    const [bare = "", comment] = value.split("#");
    return [`${key}:${space}${redactValue(key, bare.trim())}${comment === undefined ? "" : " #"}`];
  });
  return lines.join("\n");
}

export function redactVariable(name: string, value: string): string {
  if (value === "") return value;
  if (name === "FLINK_PROPERTIES") return redactProperties(value);
  if (PATH_VARIABLE.test(name)) return PLAIN_PATH.test(value) ? value : UNKNOWN;
  if (OPTIONS_VARIABLE.test(name) || SIZE_VARIABLE.test(name)) return redactValue("env", value);
  return /^FLINK_CFG_(?:TASK|JOB)MANAGER_(?:MEMORY|NUMBER)/i.test(name) && isSize(value) ? value : UNKNOWN;
}

export function redactWords(words: readonly string[]): string[] {
  return words.map((word, index) => {
    if (COMMAND_WORD.test(word) || (index === 0 && PLAIN_PATH.test(word))) return word;
    const [, flag = "", key = "", value = ""] = /^(-D)?([^=]+)=(.*)$/s.exec(word) ?? [];
    return isUnderFlinkPrefix(key) ? `${flag}${key}=${redactValue(key, value)}` : UNKNOWN;
  });
}
