/** `check --cluster`: what the webhook would make of the objects that are there already. */
import { ApiError, connect } from "../../cluster/api.js";
import { ConfigMaps, LIMIT_RANGES, OPERATORS } from "../../cluster/config-maps.js";
import { withSurroundings } from "../../cluster/surroundings.js";
import { listWorkloads } from "../../cluster/workloads.js";
import type { Context } from "../../engine/policy.js";
import { getAt, type JsonObject } from "../../kubernetes/json.js";
import type { InputError } from "../../manifests/manifest.js";
import { OPERATOR_CONFIG_MAP } from "../../workloads/operator/installation.js";
import { isUnreadable, readWorkload, type Workload } from "../../workloads/workload.js";
import { summarise } from "../audit/summary.js";
import { audit, runningIn, Tally } from "../audit/tally.js";
import { reasonOf, UsageError } from "../exit.js";
import { readOperatorConfig } from "../operator-config.js";
import { type InputOptions, policyOf } from "../options.js";
import { openUsersImages } from "../registries.js";
import type { Report } from "../report/result.js";
import { uncheckedResults } from "../report/unchecked.js";
import type { RegistryOptions } from "../usage/registries.js";

interface AuditOptions extends InputOptions, RegistryOptions {
  readonly allNamespaces?: boolean;
  readonly kubeconfig?: string;
  readonly context?: string;
}

/** On a terminal one line is rewritten. A log gets none of it. */
function showProgress(line: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${line}`);
}

function lookupError(id: string, { message }: Error): InputError {
  if (id !== OPERATORS) return { file: id.startsWith(LIMIT_RANGES) ? id : `ConfigMap ${id}`, message };
  return { file: "the operator's configuration", message: `${message}; give it with --operator-config` };
}

export async function auditCluster(options: AuditOptions): Promise<Report & { readonly summary: string }> {
  const api = await connect(options).catch((error) => {
    throw new UsageError(`cannot load the kubeconfig: ${reasonOf(error)}`);
  });
  const policy = policyOf(options);
  const given = await readOperatorConfig(options.operatorConfig);
  const images = await openUsersImages(options);
  const errors = new Map<string, InputError>();
  const failed = (error: InputError): void => void errors.set(error.file, error);
  const configMaps = ConfigMaps.snapshot(api, OPERATOR_CONFIG_MAP, (id, error) => failed(lookupError(id, error)));
  const read = async <T>(
    object: JsonObject,
    use: (workload: Workload, context: Context) => T,
  ): Promise<T | undefined> => {
    try {
      return await withSurroundings(
        { configMaps, images, deadline: 30_000, fresh: false },
        "default",
        (surroundings) => {
          const context = { ...surroundings, policy, ...(given && { operatorConfigurations: () => given }) };
          const workload = readWorkload(object, context);
          return workload && use(workload, context);
        },
      );
    } catch (error) {
      if (!isUnreadable(error)) throw error;
      const [namespace, name] = ["namespace", "name"].map((field) => getAt(object, ["metadata", field]));
      return void failed({ file: `${object.kind} ${namespace}/${name}`, message: error.message });
    }
  };
  const tally = new Tally();
  const visit = async (object: JsonObject): Promise<void> => {
    const owner = tally.adopt(object);
    if (owner && object.kind === "Pod") owner.running.push(...((await read(object, runningIn)) ?? []));
    if (owner) return;
    const audited = await read(object, audit);
    if (audited) tally.add(object, audited);
    else for (const result of uncheckedResults(object, policy)) tally.addUnchecked(object, result);
  };
  const namespace = options.allNamespaces ? undefined : options.namespace;
  try {
    for await (const { resource, objects, seen, refused } of listWorkloads(api, namespace)) {
      if (refused) failed({ file: resource, message: namespace ? refused : `${refused}; try --namespace` });
      for (const object of objects) await visit(object);
      showProgress(`${resource}: ${seen} read; ${tally.size} Flink objects so far`);
    }
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    failed({ file: "cluster", message: error.message });
  }
  showProgress("");
  const results = tally.results();
  return { results, errors: [...errors.values()], summary: summarise(results, errors.size > 0) };
}
