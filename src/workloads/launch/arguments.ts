/** `-D` arguments: which of them reach Flink's resolver, and where more can go. */
import { envKey } from "../../memory/options.js";
import { atLeast, type FlinkVersion, formatVersion } from "../../memory/version.js";
import { type FileProblem, type Ignored, type Route, type Setting, type Source, UNKNOWN } from "../process.js";
import { isFlinkKey } from "../settings.js";
import { after, type Launch, removeWords, type Word } from "./launch.js";
import { split } from "./shell-words.js";

const SOURCE: Source = { kind: "argument", name: "the container's arguments" };

/** The JVM options that Flink's scripts would set. On a `java` command each is a setting, under its own name. */
const SIZING_FLAG =
  /^-Xm[xs]|^-XX:(?:MaxDirectMemorySize|MaxMetaspaceSize|MaxHeapSize|InitialHeapSize|\w+RAMPercentage)=/;

const FUSED = /^(?:-D)?taskmanager\.memory\.(?!process|flink)[\w.-]+=\S+\s+-/;

export function flagKey(option: string): string {
  return envKey(SIZING_FLAG.exec(option)?.[0] ?? "");
}

function wordSetting(key: string, value: string, prefix: string, first: Word, last: Word): Setting {
  const drop = removeWords(first, last);
  return {
    key,
    value,
    source: last.changeable ? { ...SOURCE, changeable: true } : SOURCE,
    place: last.at && drop && { path: last.at.path, span: last.at.span, prefix, drop },
  };
}

/** A word of which we know nothing could be any argument, and has the key `UNKNOWN`. */
function dynamicProperties(words: readonly Word[]): Setting[] {
  const settings: Setting[] = [];
  let previous: Word | undefined;
  for (const word of words) {
    const setting = dynamicProperty(word, previous);
    if (setting) settings.push(setting);
    previous = word;
  }
  return settings;
}

function dynamicProperty(word: Word, previous: Word | undefined): Setting | undefined {
  const { value } = word;
  // After an option such as `--host`, an unknown word is that option's value.
  if (value === UNKNOWN && !previous?.value.startsWith("--")) return { key: UNKNOWN, value: UNKNOWN, source: SOURCE };
  const isApart = previous?.value === "-D";
  const equals = value.indexOf("=");
  const key = equals > 0 && (isApart || value.startsWith("-D")) ? value.slice(isApart ? 0 : 2, equals) : "";
  if (key === "" || !isFlinkKey(key)) return undefined;
  return wordSetting(key, value.slice(equals + 1), value.slice(0, equals + 1), isApart ? previous : word, word);
}

/** `jobmanager.sh` takes up to two words before the first lone `-D` for a host and a port, whatever they look like. */
function positionalCount({ program, arguments: words }: Launch): number {
  if (program !== "jobmanager.sh") return 0;
  const first = words.findIndex(({ value }) => value === "-D");
  return Math.min(2, first < 0 ? words.length : first);
}

function reachesResolver({ program }: Launch, version: FlinkVersion): boolean {
  if (program === "taskmanager.sh") return atLeast(version, 1, 10, 1);
  if (program === "standalone-job.sh") return atLeast(version, 1, 11);
  if (program !== "jobmanager.sh") return true;
  return atLeast(version, 1, 17, 2) || (version.minor === 16 && atLeast(version, 1, 16, 3));
}

function hasSpace({ value }: Word): boolean {
  return /\s/.test(value);
}

/** Flink's scripts hand their arguments on unquoted, so each splits at white space. */
function unquoted(words: readonly Word[]): readonly Word[] {
  return words.some(hasSpace) ? words.flatMap((word) => (hasSpace(word) ? split(word) : word)) : words;
}

/** Before 2.0, `jobmanager.sh` passes its first arguments on as `--host` and `--webui-port`, which no option can be. */
export function argumentProblems(launch: Launch, version: FlinkVersion): FileProblem[] {
  if (launch.program !== "jobmanager.sh" || atLeast(version, 2, 0)) return [];
  const takesOptions = atLeast(version, 1, 15, 3);
  const positional = launch.arguments.slice(0, takesOptions ? positionalCount(launch) : 2);
  // A word with a space fails the script's own test for a host, and is dropped.
  if (!positional.some(({ value }) => /^-D\S*$/.test(value))) return [];
  const message =
    'jobmanager.sh takes a -D argument for its host or port, and the JobManager ends with "Missing argument for option"';
  const remedy = takesOptions
    ? 'write "-D" and "key=value" as two arguments'
    : "move the setting into FLINK_PROPERTIES or the configuration file";
  return [{ rule: "invalid-argument", message, remedy }];
}

/** The resolver splits such a word, but the TaskManager gets it whole, and cannot read the component that it starts with. */
export function hasFusedArguments({ program, arguments: words }: Launch): boolean {
  return program === "taskmanager.sh" && words.some((word) => hasSpace(word) && FUSED.test(word.value));
}

function isJvmOption({ key }: Setting): boolean {
  return key.startsWith("env.java.");
}

export function readArguments(launch: Launch, version: FlinkVersion): { settings: Setting[]; ignored: Ignored[] } {
  const { program, arguments: words, jvm = [] } = launch;
  const ignored: Ignored[] = [];
  const ignore = (settings: readonly Setting[], reason: string): void => {
    for (const setting of settings) ignored.push({ setting, rule: "ignored-argument", reason });
  };
  if (!reachesResolver(launch, version)) {
    ignore(
      dynamicProperties(words),
      `in Flink ${formatVersion(version)}, ${program} sizes the JVM without its arguments`,
    );
    return { settings: [], ignored };
  }
  const count = positionalCount(launch);
  if (count > 0) {
    const reason = 'jobmanager.sh takes it for a host or port; write "-D" as an argument of its own';
    ignore(dynamicProperties(unquoted(words.slice(0, count))), reason);
  }
  let settings = dynamicProperties(program.endsWith(".sh") ? unquoted(words.slice(count)) : words);
  if (settings.some(isJvmOption)) {
    ignore(settings.filter(isJvmOption), "Flink's scripts take JVM options from the configuration file only");
    settings = settings.filter((setting) => !isJvmOption(setting));
  }
  if (program === "java") {
    ignore(dynamicProperties(jvm), "before the main class it is a system property, which Flink does not read");
    for (const word of jvm) {
      if (SIZING_FLAG.test(word.value)) settings.push(wordSetting(flagKey(word.value), word.value, "", word, word));
    }
  }
  return { settings, ignored };
}

/** Ours go first: after a job's own arguments Flink would not see them. */
export function argumentRoute(launch: Launch, oldest: FlinkVersion): Route | undefined {
  if (!launch.anchor || !reachesResolver(launch, oldest)) return undefined;
  const positional = launch.arguments.slice(0, positionalCount(launch));
  if (positional.some(({ value }) => value === UNKNOWN)) return undefined;
  const insertion = after(positional.at(-1) ?? launch.anchor);
  return insertion && { kind: "arguments", insertion, split: launch.program === "jobmanager.sh" };
}
