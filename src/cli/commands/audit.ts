/** `check --cluster`: what the webhook would make of the objects that are there already. */
import { ApiError, connect } from "../../cluster/api.js";
import { ConfigMaps } from "../../cluster/config-maps.js";
import { withSurroundings } from "../../cluster/surroundings.js";
import { listWorkloads } from "../../cluster/workloads.js";
import { assessAsWritten, check } from "../../engine/check.js";
import type { Context } from "../../engine/context.js";
import { isUnreadable, read } from "../../engine/reading.js";
import { getAt, type JsonObject } from "../../kubernetes/json.js";
import type { InputFault } from "../../manifests/manifest.js";
import { OPERATOR_CONFIG_MAP } from "../../workloads/operator/defaults.js";
import { reasonOf, UsageError } from "../exit.js";
import { readOperatorConfig } from "../inputs.js";
import { type InputOptions, policyOf } from "../options.js";
import { type Report, type Result, toResult } from "../report/result.js";

interface AuditOptions extends InputOptions {
  readonly allNamespaces?: boolean;
  readonly kubeconfig?: string;
  readonly context?: string;
}

function auditObject(object: JsonObject, context: Context): Result[] {
  const reading = read(object, context);
  if (!reading) return [];
  const validation = check(reading, context);
  const written = assessAsWritten(reading, context);
  const resized = validation.assessments.flatMap(({ sizing: { plan, process } }, index) => {
    const [from, to] = [written[index]?.sizing.plan?.memory.totalProcess, plan?.memory.totalProcess];
    return validation.allowed && from && to && from !== to
      ? { role: process.role, container: process.container, from, to }
      : [];
  });
  return [{ ...toResult(reading, validation), resized }];
}

export async function auditCluster(options: AuditOptions): Promise<Report> {
  const api = await connect(options).catch((error) => {
    throw new UsageError(`cannot load the kubeconfig: ${reasonOf(error)}`);
  });
  const policy = policyOf(options);
  const given = await readOperatorConfig(options.operatorConfig);
  const lookups = { configMaps: ConfigMaps.snapshot(api, OPERATOR_CONFIG_MAP), deadline: 30_000, fresh: false };
  const results: Result[] = [];
  const faults: InputFault[] = [];
  const audit = async (object: JsonObject): Promise<void> => {
    try {
      const found = await withSurroundings(lookups, "default", (surroundings) =>
        auditObject(object, { ...surroundings, policy, ...(given && { operatorConfig: () => given }) }),
      );
      results.push(...found);
    } catch (error) {
      if (!isUnreadable(error)) throw error;
      faults.push({ file: `${object.kind} ${getAt(object, ["metadata", "name"])}`, message: error.message });
    }
  };
  try {
    for await (const page of listWorkloads(api, options.allNamespaces ? undefined : options.namespace)) {
      if (page.refused) faults.push({ file: page.resource, message: page.refused });
      for (const object of page.objects) await audit(object);
      console.error(`${page.resource}: ${page.seen} read; ${results.length} Flink objects so far`);
    }
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    faults.push({ file: "cluster", message: error.message });
  }
  return { results, faults };
}
