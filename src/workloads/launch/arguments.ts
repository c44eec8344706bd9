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
  return words
    .map((word, index) => dynamicProperty(word, index > 0 ? words[index - 1] : undefined))
    .filter((setting) => setting !== undefined);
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

/** Flink's scripts hand their arguments to the resolver unquoted, so each splits at white space. */
function asResolverGets({ program, arguments: words }: Launch, from: number): readonly Word[] {
  const rest = words.slice(from);
  return program.endsWith(".sh") ? rest.flatMap((word) => (/\s/.test(word.value) ? split(word) : word)) : rest;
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
export function fusedArguments({ program, arguments: words }: Launch): string[] {
  const isFused = ({ value }: Word): boolean =>
    /^(?:-D)?taskmanager\.memory\.(?!process|flink)[\w.-]+=\S+\s+-/.test(value);
  return program === "taskmanager.sh" && words.some(isFused) ? ["one argument that holds several -D options"] : [];
}

export function readArguments(launch: Launch, version: FlinkVersion): { settings: Setting[]; ignored: Ignored[] } {
  const ignore = (settings: Setting[], reason: string): Ignored[] =>
    settings.map((setting) => ({ setting, rule: "ignored-argument", reason }));
  if (!reachesResolver(launch, version)) {
    const reason = `in Flink ${formatVersion(version)}, ${launch.program} sizes the JVM without its arguments`;
    return { settings: [], ignored: ignore(dynamicProperties(launch.arguments), reason) };
  }
  const count = positionalCount(launch);
  const all = dynamicProperties(asResolverGets(launch, count));
  const isJvmOption = ({ key }: Setting): boolean => key.startsWith("env.java.");
  const jvm = launch.program === "java" ? (launch.jvm ?? []) : [];
  const flags = jvm.filter(({ value }) => SIZING_FLAG.test(value));
  return {
    settings: [
      ...all.filter((setting) => !isJvmOption(setting)),
      ...flags.map((word) => wordSetting(flagKey(word.value), word.value, "", word, word)),
    ],
    ignored: [
      ...ignore(
        dynamicProperties(
          launch.arguments.slice(0, count).flatMap((word) => (/\s/.test(word.value) ? split(word) : word)),
        ),
        'jobmanager.sh takes it for a host or port; write "-D" as an argument of its own',
      ),
      ...ignore(all.filter(isJvmOption), "Flink's scripts take JVM options from the configuration file only"),
      ...ignore(dynamicProperties(jvm), "before the main class it is a system property, which Flink does not read"),
    ],
  };
}

/** Ours go first: after a job's own arguments Flink would not see them. */
export function argumentRoute(launch: Launch, oldest: FlinkVersion): Route | undefined {
  if (!launch.anchor || !reachesResolver(launch, oldest)) return undefined;
  const positional = launch.arguments.slice(0, positionalCount(launch));
  if (positional.some(({ value }) => value === UNKNOWN)) return undefined;
  const insertion = after(positional.at(-1) ?? launch.anchor);
  return insertion && { kind: "arguments", insertion, split: launch.program === "jobmanager.sh" };
}
