import { UsageError } from "../exit.js";
import { checkAll } from "../input/results.js";
import type { SourceOptions } from "../input/sources.js";
import { loadInputs, printErrors } from "../inputs.js";
import type { InputOptions } from "../options.js";
import { formatGithub, formatSarif, type Suggesting } from "../report/annotations.js";
import { formatJson } from "../report/json.js";
import { formatJunit } from "../report/junit.js";
import { exitCodeOf } from "../report/result.js";
import { condensed, formatText } from "../report/text.js";

const FORMATS = { text: formatText, json: formatJson, sarif: formatSarif, junit: formatJunit, github: formatGithub };

export interface CheckOptions extends InputOptions, SourceOptions {
  readonly output: keyof typeof FORMATS;
  readonly strict?: boolean;
  readonly cluster?: boolean;
  readonly allNamespaces?: boolean;
  readonly kubeconfig?: string;
  readonly context?: string;
}

async function checkFiles(names: readonly string[], options: CheckOptions): Promise<Suggesting> {
  if (options.allNamespaces || options.kubeconfig || options.context) {
    throw new UsageError("--all-namespaces, --kubeconfig and --context go with --cluster");
  }
  const inputs = await loadInputs(names, options);
  const checked = checkAll(inputs, options.output === "text" ? condensed : undefined);
  const suggest =
    options.output === "sarif" ? (await import("../fix/suggestions.js")).suggester(inputs, checked) : undefined;
  return { results: checked.map(({ result }) => result), errors: inputs.errors, suggest };
}

export async function runCheck(names: readonly string[], options: CheckOptions): Promise<void> {
  if (options.cluster && (names.length > 0 || options.render || options.values || options.exclude))
    throw new UsageError("--cluster takes no files, and no --render, --values or --exclude");
  const found = options.cluster
    ? await (await import("./audit.js")).auditCluster(options)
    : await checkFiles(names, options);
  const report = { ...found, strict: options.strict };
  printErrors(report.errors);
  process.stdout.write(`${FORMATS[options.output](report)}\n`);
  if ("summary" in found && options.output === "text") console.log(found.summary);
  process.exitCode = exitCodeOf(report);
}
