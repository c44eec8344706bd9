/** The audit's results. What an audited object owns is judged by that object, once, but shows the sizes that it runs with. */
import * as z from "zod/mini";
import { decide } from "../../engine/decide.js";
import { plan } from "../../engine/plan.js";
import { type Context, policyFor } from "../../engine/policy.js";
import { annotationOf } from "../../inject/record.js";
import { getAt, type JsonObject } from "../../kubernetes/json.js";
import { asWritten, usableBytes } from "../../rules/sizing.js";
import { PLAN } from "../../workloads/annotations.js";
import { kindOf } from "../../workloads/kinds/kinds.js";
import { LIMIT, REQUEST } from "../../workloads/process.js";
import { settingOf } from "../../workloads/settings.js";
import type { Workload } from "../../workloads/workload.js";
import { fails, type Result, toResult } from "../report/result.js";

export interface AuditResult extends Result {
  /** What its pods request beyond Flink's total, in bytes. */
  readonly unused: bigint;
}

/** One process of one pod, as it runs today. */
interface Running {
  readonly role: string;
  readonly container: string;
  readonly total: bigint;
  readonly unused: bigint;
}

export interface Audited {
  readonly result: Result;
  /** What its pods would run with if the webhook had never seen them. It stands in where no pod is found. */
  readonly written: readonly Running[];
  readonly replicas: bigint;
  readonly running: Running[];
}

export function audit(workload: Workload, context: Context): Audited {
  const result = toResult(workload, decide({ workload, advice: true }, context).verdict());
  const replicas = getAt(workload.object, ["spec", "replicas"]);
  return {
    result: workload.shape === "deployment" ? withPins(result, workload, context) : result,
    written: workload.shape === "pod" || workload.shape === "template" ? runningIn(workload, context) : [],
    replicas: BigInt(Number.isSafeInteger(replicas) ? (replicas as number) : 1),
    running: [],
  };
}

/** Stale pins that keep the stored spec from being deployed fail the audit, though a new object would be allowed. */
function withPins(result: Result, workload: Workload, context: Context): Result {
  const stored = decide({ workload, mutated: true }, context);
  if (stored.pins !== "stale") return { ...result, pins: stored.pins };
  const { allowed, findings } = stored.verdict();
  const stale = findings
    .filter(({ rule }) => rule === "stale-pins")
    .map((finding) => (allowed ? finding : { ...finding, severity: "error" as const }));
  const all = [...stale, ...result.findings];
  return { ...result, allowed: !all.some((finding) => fails(finding)), findings: all, pins: stored.pins };
}

const RecordedPlans = z.array(
  z.object({ role: z.string(), container: z.string(), memory: z.object({ totalProcess: z.int() }) }),
);

function recordedPlans(workload: Workload): z.infer<typeof RecordedPlans> {
  try {
    return RecordedPlans.parse(JSON.parse(String(annotationOf(workload, PLAN))));
  } catch {
    return [];
  }
}

/** A pod that an earlier release sized says so itself, which holds even where today's reader would give up on it. */
export function runningIn(workload: Workload, context: Context): Running[] {
  const recorded = recordedPlans(workload);
  return plan(workload.processes, asWritten(policyFor(workload, context.policy))).flatMap((sizing) => {
    const { role, container, settings, sharesLimit } = sizing.process;
    const own = recorded.find((each) => each.role === role && each.container === container)?.memory.totalProcess;
    const total = own === undefined ? sizing.plan?.memory.totalProcess : BigInt(own);
    if (total === undefined) return [];
    // Kubernetes reserves the request, which is the limit unless it is set.
    const reserved = sharesLimit ? 0n : (usableBytes(settingOf(settings, REQUEST) ?? settingOf(settings, LIMIT)) ?? 0n);
    return { role, container, total, unused: reserved > total ? reserved - total : 0n };
  });
}

const Owners = z.array(z.object({ apiVersion: z.string(), kind: z.string(), name: z.string() }));

export class Tally {
  private readonly audited: Audited[] = [];
  /** By kind, namespace and name: each audited object, and each object that one of them owns. */
  private readonly roots = new Map<string, Audited>();

  get size(): number {
    return this.audited.length;
  }

  add(object: JsonObject, audited: Audited): void {
    this.audited.push(audited);
    this.roots.set(idOf(object, object), audited);
  }

  addUnchecked(object: JsonObject, result: Result): void {
    this.add(object, { result, written: [], replicas: 0n, running: [] });
  }

  /** The audited object that owns this one, directly or not. From then on, what this one owns belongs to it too. */
  adopt(object: JsonObject): Audited | undefined {
    const root = (Owners.safeParse(getAt(object, ["metadata", "ownerReferences"])).data ?? [])
      .map((owner) => this.roots.get(idOf({ ...owner, metadata: owner }, object)))
      .find(Boolean);
    if (root && object.kind !== "Pod") this.roots.set(idOf(object, object), root);
    return root;
  }

  results(): AuditResult[] {
    return this.audited.map(({ result, written, replicas, running }) => {
      const unused = (all: readonly Running[]): bigint => all.reduce((sum, each) => sum + each.unused, 0n);
      const today = running.length > 0 ? running : written;
      const resized = result.allowed ? resizes(result, today) : [];
      return { ...result, resized, unused: running.length > 0 ? unused(running) : unused(written) * replicas };
    });
  }
}

function idOf(object: JsonObject, inNamespaceOf: JsonObject): string {
  const [namespace, name] = [getAt(inNamespaceOf, ["metadata", "namespace"]), getAt(object, ["metadata", "name"])];
  return `${kindOf(object)?.kind} ${namespace}/${name}`;
}

function resizes({ sizings }: Result, today: readonly Running[]): NonNullable<Result["resized"]> {
  return sizings.flatMap(({ process: { role, container, launcher, fromLimit }, plan: planned }) => {
    // An operator sizes these pods, and the webhook never resizes them.
    if (launcher === "operator" || launcher === "sized" || fromLimit) return [];
    const to = planned?.memory.totalProcess;
    const totals = today.filter((each) => each.role === role && each.container === container).map(({ total }) => total);
    return [...new Set(totals)].filter((from) => from !== to).map((from) => ({ role, container, from, to }));
  });
}
