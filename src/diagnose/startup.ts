/** What Flink logs as it starts, and the process that this describes. */
import type { Plan, Role } from "../memory/model.js";
import { envKey, OPTIONS, TASK_MANAGER } from "../memory/options.js";
import { PINNED } from "../memory/pins.js";
import { resolve, type Target } from "../memory/resolve.js";
import { MIB } from "../memory/size.js";
import { type FlinkVersion, NEWEST, parseVersion } from "../memory/version.js";
import { processOf } from "../workloads/described.js";
import type { FlinkProcess, Setting, Source } from "../workloads/process.js";
import { toConfig } from "../workloads/settings.js";

export interface Startup {
  readonly role?: Role;
  readonly version?: FlinkVersion;
  /** Weakest first. */
  readonly settings: readonly Setting[];
}

const FILE: Source = { kind: "file", name: "Flink's configuration file" };
const ARGUMENT: Source = { kind: "argument", name: "the process's arguments" };
const JVM_OPTIONS: Source = { kind: "variable", name: "the JVM's options" };

const BANNER = /Starting ([\w ]{1,80}) \(Version: ([^,\s]{1,40}),/;
const SCRIPT_FAILED = "[ERROR] Could not get JVM parameters";
const PROPERTY = /Loading (dynamic )?configuration property: ([^\s,]{1,200}), (.*)/;
const PICKED_UP = /Picked up (JAVA_TOOL_OPTIONS|JDK_JAVA_OPTIONS|_JAVA_OPTIONS): (.*)/;
const JAR = /flink-dist(?:_2\.1\d)?-(\d\.\d{1,2}\.\d{1,2})/;
const PROGRAM_ARGUMENT = /(?:^|\s)(?:-D)?((?:task|job)manager\.[\w.-]{1,200})=(\S{1,200})$/;
/** Flink writes its own in bytes, so one with a unit is the user's. */
const SIZE_FLAG = /(?:^|\s)(-Xmx|-XX:MaxDirectMemorySize=|-XX:MaxMetaspaceSize=)(\d{1,19})([kmgt]?)$/i;
const RELEVANT_KEY =
  /^(?:taskmanager|jobmanager|state|execution|env\.java|parallelism|python|kubernetes\.cluster-id|table\.exec)/;

/** These keep a log of any size in constant memory. */
const MOST_SETTINGS = 500;
const LONGEST_VALUE = 8192;
const LONGEST_HEADER = 1000;

export class StartupReader {
  /** How often the process has started: a log may hold several starts, each with its own settings. */
  starts = 0;
  role: Role | undefined;
  private version: FlinkVersion | undefined;
  private file = new Map<string, Setting>();
  private dynamic = new Map<string, Setting>();
  private flags = new Map<string, string>();
  /** The lines that may still belong to the list of options and arguments under the banner. */
  private header = 0;

  /** Whether the line was a setting, and so is no sign of a failure, whatever words it holds. */
  read(line: string): boolean {
    if (this.header > 0) this.readHeader(line);
    const [, dynamic, key, value] = PROPERTY.exec(line) ?? [];
    if (key === undefined) this.readProcess(line);
    else if (RELEVANT_KEY.test(key)) this.set(key, value ?? "", dynamic ? ARGUMENT : FILE);
    return key !== undefined;
  }

  private readProcess(line: string): void {
    const [, variable, options] = PICKED_UP.exec(line) ?? [];
    if (variable && options) this.set(envKey(variable), options, { kind: "variable", name: variable });
    const [, name, version = ""] = BANNER.exec(line) ?? [];
    if (name) this.restart(roleNamed(name), parseVersion(version), LONGEST_HEADER);
    else if (line.includes(SCRIPT_FAILED)) this.restart(undefined, this.version, 0);
    this.version ??= parseVersion(JAR.exec(line)?.[1] ?? "");
  }

  current(): Startup {
    const settings = [...this.file.values(), ...this.dynamic.values()];
    const flags = [...this.flags.values()].filter((flag) => !settings.some(({ value }) => value.includes(flag)));
    // Filed under the variable that the JVM reads last, since these are the flags that won.
    const last =
      flags.length > 0 ? [{ key: envKey("_JAVA_OPTIONS"), value: flags.join(" "), source: JVM_OPTIONS }] : [];
    return { role: this.role, version: this.version, settings: [...settings, ...last] };
  }

  private restart(role: Role | undefined, version: FlinkVersion | undefined, header: number): void {
    this.starts++;
    this.role = role;
    this.version = version;
    this.header = header;
    for (const each of [this.file, this.dynamic, this.flags]) each.clear();
  }

  private readHeader(line: string): void {
    this.header = line.includes("Classpath:") ? 0 : this.header - 1;
    const [, key, value] = PROGRAM_ARGUMENT.exec(line) ?? [];
    if (key && value) this.set(key, value, ARGUMENT);
    const [, flag = "", amount, unit] = SIZE_FLAG.exec(line) ?? [];
    if (unit) this.flags.set(flag.toLowerCase(), `${flag}${amount}${unit}`);
    else this.flags.delete(flag.toLowerCase());
  }

  private set(key: string, value: string, source: Source): void {
    const settings = source === ARGUMENT ? this.dynamic : this.file;
    if (settings.size < MOST_SETTINGS) settings.set(key, { key, value: value.slice(0, LONGEST_VALUE).trim(), source });
  }
}

function roleNamed(name: string): Role | undefined {
  if (/Task ?(?:Manager|Executor)/i.test(name)) return "taskmanager";
  return /Entrypoint/i.test(name) ? "jobmanager" : undefined;
}

/** Flink's ResourceManager derives the overhead anew, which moves some sizes by a few bytes. */
export function haveSameSizes(a: Plan | undefined, b: Plan | undefined): boolean {
  if (!a || a.role !== b?.role) return false;
  const others: Readonly<Record<string, bigint>> = b.memory;
  return Object.entries(a.memory).every(([name, bytes]) => {
    const difference = bytes - (others[name] ?? 0n);
    return -MIB < difference && difference < MIB;
  });
}

function planOf(settings: readonly Setting[], target: Target): Plan | undefined {
  const resolution = resolve(toConfig(settings), target);
  return resolution.ok ? resolution : undefined;
}

/** Flink's scripts and the webhook repeat every size in bytes. A fix has to change what those were derived from. */
function withoutPins(settings: readonly Setting[], target: Target): readonly Setting[] {
  const keys = PINNED[target.role].map(({ key }) => key);
  const isPin = ({ key, value }: Setting): boolean => keys.includes(key) && /^\d+b$/.test(value);
  const totals = [OPTIONS[target.role].totalProcess.key, OPTIONS[target.role].totalFlink.key];
  const components = settings.filter(({ key }) => !totals.includes(key));
  const ran = settings.some(isPin) ? planOf(components, target) : undefined;
  if (!ran) return settings;
  const readings = [settings.filter((setting) => !isPin(setting)), settings];
  return readings.find((each) => haveSameSizes(planOf(each, target), ran)) ?? components;
}

/** Undefined when the log shows none of the role's settings. */
export function processIn({ version = NEWEST, settings }: Startup, role: Role): FlinkProcess | undefined {
  if (!settings.some(({ key }) => key.startsWith(`${role}.`) && key !== TASK_MANAGER.cpuCores.key)) return undefined;
  return { ...processOf(role, version, withoutPins(settings, { role, version })), route: undefined };
}
