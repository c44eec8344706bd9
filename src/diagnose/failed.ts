/** Which process failed, with the settings that it had: the manifest's where they account for the log, else the log's. */
import { decide } from "../engine/decide.js";
import { type Patcher, patcherFor } from "../engine/finding.js";
import type { Context } from "../engine/policy.js";
import type { Plan, Role } from "../memory/model.js";
import { describeSize } from "../memory/size.js";
import { checkProcess } from "../rules/check.js";
import { isError } from "../rules/problem.js";
import { asWritten, type Sizing } from "../rules/sizing.js";
import { DEFAULT_POLICY, type Policy } from "../workloads/annotations.js";
import type { FlinkProcess, Setting } from "../workloads/process.js";
import { isFlinkKey, settingOf } from "../workloads/settings.js";
import type { Workload } from "../workloads/workload.js";
import { haveSameSizes, processIn, type Startup } from "./startup.js";

/** An object that a user edits. */
export interface Owner {
  readonly workload: Workload;
  readonly context: Context;
  /** The container that failed, and what it ran with, where its pod is at hand. */
  readonly container?: string;
  readonly ran?: Plan;
}

export interface Failed {
  readonly sizing?: Sizing;
  readonly owner?: Owner;
  readonly patcher?: Patcher;
  /** Where the sizes may not be the ones that it ran with. */
  readonly note?: string;
  /** The process with the settings that only the log shows, with our injection and without. */
  readonly injected?: Sizing;
  readonly uninjected?: Sizing;
}

/** Several objects could have written the log. */
export class Ambiguous extends Error {}

const LOG_POLICY: Policy = { ...asWritten(DEFAULT_POLICY), ignore: ["no-memory-limit"] };

export function failedProcess(role: Role, startup: Startup | undefined, owners: readonly Owner[]): Failed {
  const logged = startup && processIn(startup, role);
  const fromLog = logged && checkProcess(logged, LOG_POLICY);
  // A JobManager logs the TaskManagers' settings as its own file has them, and theirs may differ.
  const isOwnLog = (startup?.role ?? role) === role;
  const own = isOwnLog ? fromLog : undefined;
  const candidates = owners.flatMap((owner) => candidatesIn(owner, role, own));
  const clusterId = settingOf(startup?.settings ?? [], "kubernetes.cluster-id")?.value;
  const named = preferring(candidates, ({ owner }) => owner?.workload.metadata?.name === clusterId);
  const [first, second] = preferring(named, ({ note }) => note === undefined);
  if (first && second) {
    const names = named.map(({ owner }) => `${owner?.workload.object.kind}/${owner?.workload.metadata?.name}`);
    throw new Ambiguous([...new Set(names)].slice(0, 5).join(", "));
  }
  if (first?.sizing?.resolution || (first && !fromLog)) return first;
  const note = "These sizes are from the other role's configuration. Its own log or manifest would be surer.";
  return { sizing: fromLog, owner: first?.owner, note: fromLog?.plan && !isOwnLog ? note : undefined };
}

function preferring<T>(all: readonly T[], isBetter: (each: T) => boolean): readonly T[] {
  return all.some(isBetter) ? all.filter(isBetter) : all;
}

function candidatesIn(owner: Owner, role: Role, logged: Sizing | undefined): Failed[] {
  const decision = decide({ workload: owner.workload }, owner.context);
  const patcher = patcherFor(owner.workload.object, decision.workload);
  // Flink overwrites any change to a pod that it made.
  const own = decision.sizings.filter(({ process }) => process.role === role && process.launcher !== "sized");
  return preferring(own, ({ process }) => process.container === owner.container).map((planned) => {
    const { process, policy, siblings } = planned;
    const completed = logged ? withLoggedFile(process, logged.process.settings) : process;
    const [injected, written, uninjected] = [
      checkProcess(completed, policy, siblings),
      checkProcess(process, asWritten(policy), siblings),
      checkProcess(completed, asWritten(policy), siblings),
    ];
    const ran = logged?.plan ?? (owner.ran?.role === role ? owner.ran : undefined);
    const fails = ({ problems }: Sizing): boolean => problems.some(isError);
    const fits = (sizing: Sizing): boolean => (ran ? haveSameSizes(sizing.plan, ran) : !logged || fails(sizing));
    const sizing = [planned, written, injected, uninjected].find(fits);
    const found = {
      owner,
      patcher,
      injected: planned.injects ? withOurTotal(injected, planned) : undefined,
      uninjected,
    };
    if (sizing) return { ...found, sizing };
    const then = ran ? `, in a total of ${describeSize(ran.memory.totalProcess)}` : "";
    return { ...found, sizing: planned, note: `It ran with other settings than the object has now${then}.` };
  });
}

/** The webhook cannot see a file in an image, so it writes its total whatever that file holds. */
function withOurTotal({ process, policy, siblings }: Sizing, planned: Sizing): Sizing {
  const derived = planned.settings.filter(({ source }) => source.kind === "derived");
  return checkProcess({ ...process, settings: [...process.settings, ...derived] }, asWritten(policy), siblings);
}

/** Adds what the log's configuration file held and the object does not show, such as an image's own settings. */
function withLoggedFile(process: FlinkProcess, logged: readonly Setting[]): FlinkProcess {
  const isHidden = ({ key, value, source }: Setting): boolean => {
    const seen = settingOf(process.settings, key);
    const isNew = !seen || (seen.source.kind === "image" && seen.value !== value);
    return source.kind === "file" && isFlinkKey(key) && isNew;
  };
  const source = { kind: "file", name: "the configuration file that the log shows" } as const;
  const hidden = logged.filter(isHidden).map((setting) => ({ ...setting, source }));
  const kept = process.settings.filter(({ key }) => !settingOf(hidden, key));
  return { ...process, settings: [...hidden, ...kept], unseen: [] };
}
