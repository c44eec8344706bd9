/** `diagnose --cluster`: the Flink pods that died, each traced to the object that its user edits. */
import { type Api, ApiError, connect } from "../../cluster/api.js";
import { ConfigMaps } from "../../cluster/config-maps.js";
import { type Link, listPods, Owners, podLog } from "../../cluster/crashes.js";
import { type Lookups, withSurroundings } from "../../cluster/surroundings.js";
import { LogReader } from "../../diagnose/log.js";
import { diagnosePod, flinkProcesses } from "../../diagnose/pod.js";
import { type Crash, crashesOf } from "../../diagnose/status.js";
import type { Context } from "../../engine/policy.js";
import { getAt } from "../../kubernetes/json.js";
import type { InputError } from "../../manifests/manifest.js";
import type { Role } from "../../memory/model.js";
import { OPERATOR_CONFIG_MAP } from "../../workloads/operator/installation.js";
import type { FlinkProcess } from "../../workloads/process.js";
import { isUnreadable } from "../../workloads/workload.js";
import { reasonOf, UsageError } from "../exit.js";
import { textOf } from "../log-file.js";
import { readOperatorConfig } from "../operator-config.js";
import { policyOf } from "../options.js";
import type { Diagnoses, Located } from "../report/diagnoses.js";
import type { DiagnoseOptions } from "./diagnose.js";

/** Replicas mostly die alike, and a job may have hundreds. */
const LOGS_PER_CONTAINER = 3;
const SHORT_KINDS = new Map(
  Object.entries({
    po: "pod",
    rs: "replicaset",
    deploy: "deployment",
    sts: "statefulset",
    ds: "daemonset",
    cj: "cronjob",
    flinkdep: "flinkdeployment",
  }),
);

type Compute = <T>(use: (context: Context) => T) => T | Promise<T>;

/** Takes a kind as kubectl does: in any case, plural or short, with or without its group. */
function selectorFor(names: readonly string[]): ((link: Link) => boolean) | undefined {
  if (names.length === 0) return undefined;
  const [, word, name] = /^([a-z]+)(?:\.[\w.-]+)?\/([^/]+)$/i.exec(names[0] ?? "") ?? [];
  if (names.length > 1 || !word) throw new UsageError("--cluster takes one KIND/NAME, such as flinkdeployment/orders");
  const kind = SHORT_KINDS.get(word.toLowerCase()) ?? word.toLowerCase();
  return (link) => link.name === name && [kind, kind.replace(/s$/, "")].includes(link.kind.toLowerCase());
}

export async function diagnoseCluster(names: readonly string[], options: DiagnoseOptions): Promise<Diagnoses> {
  const selects = selectorFor(names);
  const api = await connect(options).catch((error) => {
    throw new UsageError(`cannot load the kubeconfig: ${reasonOf(error)}`);
  });
  const given = await readOperatorConfig(options.operatorConfig);
  const lookups: Lookups = {
    configMaps: ConfigMaps.snapshot(api, OPERATOR_CONFIG_MAP),
    deadline: 30_000,
    fresh: false,
  };
  const own = { policy: policyOf(options), ...(given && { operatorConfigurations: () => given }) };
  const compute: Compute = (use) => withSurroundings(lookups, "default", (around) => use({ ...around, ...own }));
  const search = new ClusterSearch(api, compute, selects);
  try {
    for await (const pod of listPods(api, options.namespace)) await search.visit(pod);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    search.errors.push({ file: "cluster", message: error.message });
  }
  const { errors, unexplained, seen } = search;
  const diagnoses = [...search.diagnoses.values()];
  if (selects && seen === 0 && errors.length === 0) throw new UsageError(`no Flink pod belongs to ${names[0]}`);
  if (diagnoses.length + unexplained.length + errors.length === 0)
    unexplained.push("No evidence of a memory failure: no Flink pod was OOM-killed, evicted or is crash-looping.");
  return { diagnoses, unexplained, errors };
}

/** Flink deletes a TaskManager pod of its own as soon as it dies, and only the JobManager's log remembers why. */
function isNativeJobManager({ object }: Link): boolean {
  const label = (name: string): unknown => getAt(object, ["metadata", "labels", name]);
  const isRunning = getAt(object, ["status", "phase"]) === "Running";
  return isRunning && label("type") === "flink-native-kubernetes" && label("component") === "jobmanager";
}

class ClusterSearch {
  /** By object, role and cause. */
  readonly diagnoses = new Map<string, Located>();
  readonly unexplained: string[] = [];
  readonly errors: InputError[] = [];
  /** The Flink pods that were looked at. */
  seen = 0;
  private readonly owners: Owners;
  private readonly logsRead = new Map<string, number>();

  constructor(
    private readonly api: Api,
    private readonly compute: Compute,
    private readonly selects: ((link: Link) => boolean) | undefined,
  ) {
    this.owners = new Owners(api);
  }

  async visit(pod: Required<Link>): Promise<void> {
    try {
      const crashes = crashesOf(pod.object);
      if (crashes.length === 0 && !isNativeJobManager(pod) && !this.selects) return;
      const processes = await this.compute((context) => flinkProcesses(pod.object, context));
      const chain = processes.length > 0 ? await this.owners.chainOf(pod) : [];
      if (!chain.some(this.selects ?? Boolean)) return;
      this.seen++;
      for (const process of processes) {
        const crash = crashes.find(({ container }) => container === process.container);
        if (crash) await this.examine(pod, chain, process, crash);
        if (isNativeJobManager(pod) && crash?.previous !== false) await this.examine(pod, chain, process);
      }
    } catch (error) {
      if (!isUnreadable(error)) throw error;
      this.errors.push({ file: `Pod ${pod.namespace}/${pod.name}`, message: error.message });
    }
  }

  /** Without a crash, the running container's log is read for TaskManagers that were killed or evicted. */
  private async examine(pod: Link, chain: readonly Link[], process: FlinkProcess, crash?: Crash): Promise<void> {
    const { container, role } = process;
    const { kind, name, namespace } = chain.at(-1) ?? pod;
    const id = (of: Role): string => JSON.stringify([kind, namespace, name, container, of]);
    const log = new LogReader({ role, flinkVersion: process.version });
    const count = (this.logsRead.get(id(role)) ?? 0) + 1;
    this.logsRead.set(id(role), count);
    const lacking =
      crash && count > LOGS_PER_CONTAINER
        ? `was not read, as ${LOGS_PER_CONTAINER} of its replicas' were; name the pod to read it`
        : await this.readLog(log, pod, container, crash?.previous ?? false);
    const [logged, startup] = [log.end(), log.lastStartup()];
    const evidence = crash
      ? [...crash.evidence.map((each) => ({ ...each, role, startup, usesManaged: log.usesManaged })), ...logged]
      : logged.filter(({ cause }) => cause.name === "container-kill" || cause.name === "eviction");
    const objects = chain.flatMap(({ object }) => (object ? [object] : []));
    const found = await this.compute((context) => diagnosePod(objects, container, evidence, context));
    for (const diagnosis of found) {
      const key = `${id(diagnosis.role)} ${diagnosis.cause}`;
      const first = this.diagnoses.get(key) ?? { ...diagnosis, ...editedObject(diagnosis, { kind, name, namespace }) };
      this.diagnoses.set(key, { ...first, pods: [...new Set([...(first.pods ?? []), pod.name])] });
    }
    if (crash && found.length === 0) {
      const shown = lacking ? `Its log ${lacking}.` : "Its log shows no memory failure.";
      this.unexplained.push(`No evidence for Pod ${pod.namespace}/${pod.name} (${crash.state}). ${shown}`);
    } else if (!crash && lacking) {
      this.unexplained.push(
        `The log of Pod ${pod.namespace}/${pod.name}, which tells of lost TaskManagers, ${lacking}.`,
      );
    }
  }

  /** Resolves to what went wrong, if anything did. A log that is gone is common, so it is no error. */
  private async readLog(log: LogReader, pod: Link, container: string, previous: boolean): Promise<string | undefined> {
    try {
      for await (const text of textOf(await podLog(this.api, pod, container, previous))) log.write(text);
      return undefined;
    } catch (error) {
      return `could not be read: ${reasonOf(error)}`;
    }
  }
}

/** Patches are for the object that was read, even where one that we cannot read owns it. */
function editedObject({ owner, message }: Located, top: Link): Pick<Located, "object" | "message"> {
  const kind = owner ? String(owner.workload.object.kind) : top.kind;
  const name = owner?.workload.metadata?.name ?? top.name;
  const isTop = kind === top.kind && name === top.name;
  return {
    object: { kind, name, namespace: top.namespace },
    message: isTop ? message : `${message}\nIt is owned by ${top.kind} ${top.name}, which may undo a change made here.`,
  };
}
