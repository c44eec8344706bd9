/** Reads a log of any length in constant memory, and keeps the first line that shows each cause. */
import type { Role } from "../memory/model.js";
import type { FlinkVersion } from "../memory/version.js";
import { type Match, matchCause } from "./causes.js";
import { linesOf, parseRecord } from "./json-lines.js";
import { type Startup, StartupReader } from "./startup.js";

export interface Evidence extends Match {
  /** Counted from 1. A pod's status has no lines. */
  readonly line?: number;
  /** The process that failed, which is not always the one that wrote the log. */
  readonly role?: Role;
  /** The start that the failure followed. */
  readonly startup?: Startup;
  /** The log shows a job that works in managed memory. */
  readonly usesManaged?: boolean;
}

/** A longer line is read in pieces. */
const LONGEST_LINE = 2 ** 20;
/** In lines, with room for what other threads log meanwhile. */
const LONGEST_TRACE = 200;
/** The lines of a stack trace have no level, and belong to the record above them. `kubectl describe` starts anew. */
const RECORD_START = /^.{0,160}?\b(?:TRACE|DEBUG|INFO|WARN|ERROR|FATAL)\b|^Name: /;
/** How a JobManager passes on what happened in a TaskManager. */
const RELAYED =
  /to FAILED on |Recovery is suppressed by |Restarting job\.|SerializedThrowable|Decline checkpoint|Worker \S{1,300} is terminated|Closing TaskExecutor connection/;
/** Flink's advice names the keys of the role that failed. Its loggers name the role that is writing. */
const TASK_MANAGER_SIGN =
  /'taskmanager\.memory\.|TaskManager memory conf|Starting taskexecutor as|runtime\.taskmanager\.Task\b|\.taskexecutor\./;
const JOB_MANAGER_SIGN =
  /'jobmanager\.memory\.|JobManager memory conf|Starting standalone\w+ as|runtime\.(?:executiongraph|jobmaster|dispatcher)\./;
const USES_MANAGED = /RocksDB|ForSt|Python worker|BinaryExternalSorter|Batch shuffle|table\.runtime\./;

export class LogReader {
  private readonly startup = new StartupReader();
  private readonly found = new Map<string, Evidence & { readonly start: number }>();
  private rest = "";
  private line = 1;
  private relayed = false;
  usesManaged = false;
  /** For an excerpt, which lacks the banner. */
  private likelyRole: Role | undefined;

  /** `known` stands in for what the log does not say of the process that wrote it. */
  constructor(private readonly known: { readonly role?: Role; readonly flinkVersion?: FlinkVersion } = {}) {}

  write(text: string): void {
    const lines = (this.rest + text).split("\n");
    this.rest = lines.pop() ?? "";
    for (const line of lines) {
      this.readLine(line);
      this.line++;
    }
    if (this.rest.length > LONGEST_LINE) {
      this.readLine(this.rest);
      // The pieces overlap, so that no message is cut in two.
      this.rest = this.rest.slice(-1000);
    }
  }

  /** What the log's last start showed. */
  lastStartup(): Startup {
    return this.startup.current();
  }

  end(): Evidence[] {
    this.write("\n");
    const { likelyRole, usesManaged } = this;
    const version = this.startup.current().version ?? this.known.flinkVersion;
    const all = [...this.found.values()].map(({ start: _, startup, ...evidence }) => ({
      ...evidence,
      role: evidence.role ?? likelyRole,
      // Before the banner, only the stack trace under a message tells the version.
      startup: startup && { ...startup, version: startup.version ?? version },
      usesManaged,
    }));
    return all
      .sort((a, b) => (a.line ?? 0) - (b.line ?? 0))
      .filter((one, index) => all.findIndex(({ cause, role }) => cause === one.cause && role === one.role) === index);
  }

  private readLine(raw: string): void {
    const line = raw.trimEnd();
    // A lone carriage return ends a line too, but is not counted as one, so that numbers agree with grep's.
    if (line.includes("\r")) {
      for (const part of line.split("\r")) this.readLine(part);
      return;
    }
    const record = parseRecord(line);
    // Docker and log shippers wrap each line, even of a stack trace, in a record of their own.
    if (typeof record?.log === "string") this.readLine(record.log);
    else if (record) {
      this.relayed = RELAYED.test(line);
      for (const each of linesOf(record)) this.readText(each);
    } else {
      this.relayed = RELAYED.test(line) || (this.relayed && !RECORD_START.test(line));
      this.readText(line);
    }
  }

  private readText(text: string): void {
    if (this.startup.read(text)) return;
    this.usesManaged ||= USES_MANAGED.test(text);
    if (!this.startup.role && !this.relayed) this.likelyRole ??= roleShownBy(text);
    const match = matchCause(text);
    if (!match) return;
    for (const [id, { cause, line = 0 }] of this.found) {
      if (cause.name === match.cause.follows && this.line - line <= LONGEST_TRACE) this.found.delete(id);
    }
    const writer = this.startup.role ?? this.known.role;
    const role = match.cause.role ?? (this.relayed ? "taskmanager" : (roleShownBy(text) ?? writer));
    const id = `${match.cause.name} ${role}`;
    const start = this.startup.starts;
    // The settings of the latest start that failed are the nearest to today's.
    if (this.found.get(id)?.start === start) return;
    this.found.set(id, { ...match, line: this.line, role, start, startup: this.startup.current() });
  }
}

function roleShownBy(text: string): Role | undefined {
  if (TASK_MANAGER_SIGN.test(text)) return "taskmanager";
  return JOB_MANAGER_SIGN.test(text) ? "jobmanager" : undefined;
}
