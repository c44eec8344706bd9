import { decide } from "../../engine/decide.js";
import { UsageError } from "../exit.js";
import { loadInputs, printErrors } from "../inputs.js";
import type { InputOptions } from "../options.js";
import { formatGithub, formatSarif } from "../report/annotations.js";
import { formatJson } from "../report/json.js";
import { formatJunit } from "../report/junit.js";
import { exitCodeOf, type Report, toResult } from "../report/result.js";
import { formatAudit, formatText } from "../report/text.js";

const FORMATS = { text: formatText, json: formatJson, sarif: formatSarif, junit: formatJunit, github: formatGithub };

export interface CheckOptions extends InputOptions {
  readonly output: keyof typeof FORMATS;
  readonly strict?: boolean;
  readonly cluster?: boolean;
  readonly allNamespaces?: boolean;
  readonly kubeconfig?: string;
  readonly context?: string;
}

async function checkFiles(names: readonly string[], options: CheckOptions): Promise<Report> {
  if (options.allNamespaces || options.kubeconfig || options.context) {
    throw new UsageError("--all-namespaces, --kubeconfig and --context go with --cluster");
  }
  const { each, errors } = await loadInputs(names, options);
  return {
    results: each((workload, context, manifest) =>
      toResult(workload, decide({ workload, advice: true }, context).verdict(), manifest),
    ),
    errors,
  };
}

export async function runCheck(names: readonly string[], options: CheckOptions): Promise<void> {
  if (options.cluster && names.length > 0) throw new UsageError("--cluster takes no files");
  const found = options.cluster
    ? await (await import("./audit.js")).auditCluster(options)
    : await checkFiles(names, options);
  const report = { ...found, strict: options.strict };
  printErrors(report.errors);
  console.log(FORMATS[options.output](report));
  if (options.cluster && options.output === "text") console.log(formatAudit(report));
  process.exitCode = exitCodeOf(report);
}
