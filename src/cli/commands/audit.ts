/** `check --cluster`: what the webhook would make of the objects that are there already. */
import { ApiError, connect } from "../../cluster/api.js";
import { ConfigMaps } from "../../cluster/config-maps.js";
import { withSurroundings } from "../../cluster/surroundings.js";
import { listWorkloads } from "../../cluster/workloads.js";
import { decide } from "../../engine/decide.js";
import { plan } from "../../engine/plan.js";
import { asWritten, type Context, policyFor } from "../../engine/policy.js";
import { getAt, type JsonObject } from "../../kubernetes/json.js";
import type { InputError } from "../../manifests/manifest.js";
import { OPERATOR_CONFIG_MAP } from "../../workloads/operator/installation.js";
import { isUnreadable, readWorkload, type Workload } from "../../workloads/workload.js";
import { reasonOf, UsageError } from "../exit.js";
import { readOperatorConfig } from "../operator-config.js";
import { type InputOptions, policyOf } from "../options.js";
import { fails, type Report, type Result, toResult } from "../report/result.js";

interface AuditOptions extends InputOptions {
  readonly allNamespaces?: boolean;
  readonly kubeconfig?: string;
  readonly context?: string;
}

function auditObject(object: JsonObject, context: Context): Result[] {
  const workload = readWorkload(object, context);
  if (!workload) return [];
  const verdict = decide({ workload, advice: true }, context).verdict();
  const result = toResult(workload, verdict);
  if (workload.shape === "deployment") return [withPins(result, workload, context)];
  const written = plan(workload.processes, asWritten(policyFor(workload, context.policy)));
  const resized = verdict.sizings.flatMap(({ plan: planned, process }, index) => {
    const [from, to] = [written[index]?.plan?.memory.totalProcess, planned?.memory.totalProcess];
    return verdict.allowed && from && to && from !== to
      ? { role: process.role, container: process.container, from, to }
      : [];
  });
  return [{ ...result, resized }];
}

/** Stale pins that keep the stored spec from being deployed fail the audit, though a new object would be allowed. */
function withPins(result: Result, workload: Workload, context: Context): Result {
  const stored = decide({ workload, mutated: true }, context);
  if (stored.pins !== "stale") return { ...result, resized: [], pins: stored.pins };
  const { allowed, findings } = stored.verdict();
  const stale = findings
    .filter(({ rule }) => rule === "stale-pins")
    .map((finding) => (allowed ? finding : { ...finding, severity: "error" as const }));
  const all = [...stale, ...result.findings];
  return { ...result, allowed: !all.some((finding) => fails(finding)), findings: all, resized: [], pins: stored.pins };
}

export async function auditCluster(options: AuditOptions): Promise<Report> {
  const api = await connect(options).catch((error) => {
    throw new UsageError(`cannot load the kubeconfig: ${reasonOf(error)}`);
  });
  const policy = policyOf(options);
  const given = await readOperatorConfig(options.operatorConfig);
  const lookups = { configMaps: ConfigMaps.snapshot(api, OPERATOR_CONFIG_MAP), deadline: 30_000, fresh: false };
  const results: Result[] = [];
  const errors: InputError[] = [];
  const audit = async (object: JsonObject): Promise<void> => {
    try {
      const found = await withSurroundings(lookups, "default", (surroundings) =>
        auditObject(object, { ...surroundings, policy, ...(given && { operatorConfigurations: () => given }) }),
      );
      results.push(...found);
    } catch (error) {
      if (!isUnreadable(error)) throw error;
      errors.push({ file: `${object.kind} ${getAt(object, ["metadata", "name"])}`, message: error.message });
    }
  };
  try {
    for await (const page of listWorkloads(api, options.allNamespaces ? undefined : options.namespace)) {
      if (page.refused) errors.push({ file: page.resource, message: page.refused });
      for (const object of page.objects) await audit(object);
      console.error(`${page.resource}: ${page.seen} read; ${results.length} Flink objects so far`);
    }
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    errors.push({ file: "cluster", message: error.message });
  }
  return { results, errors };
}
