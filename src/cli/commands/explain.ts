import { decide } from "../../engine/decide.js";
import { verdictOnProcess } from "../../engine/verdict.js";
import { describeFailure, describeOrigin } from "../../memory/describe.js";
import { planLocalExecution } from "../../memory/local.js";
import { COMPONENT_NAMES } from "../../memory/model.js";
import { describeSize, TIB } from "../../memory/size.js";
import { toConfig } from "../../workloads/settings.js";
import { describedProcess, withLimit } from "../configuration.js";
import { EXIT, UsageError } from "../exit.js";
import { loadInputs, printErrors } from "../inputs.js";
import { type ConfigurationOptions, type InputOptions, policyOf } from "../options.js";
import { drawResult, resultBreakdowns } from "../picture/result.js";
import { drawSvg } from "../picture/svg.js";
import { formatJson, toJson } from "../report/json.js";
import { exitCodeOf, type Report, toResult } from "../report/result.js";
import { findingLines } from "../report/text.js";

interface ExplainOptions extends InputOptions, ConfigurationOptions {
  readonly output: "text" | "json" | "svg";
  readonly limit?: string;
  readonly local?: boolean;
}

export async function runExplain(names: readonly string[], options: ExplainOptions): Promise<void> {
  const described = [options.limit, options.config, options.D, options.local, options.flinkVersion].some(Boolean);
  if (described && names.length > 0) {
    throw new UsageError("give either manifests, or --limit, --config, -D, --flink-version and --local");
  }
  if (!described && names.length === 0) throw new UsageError("give manifests, or --limit, --config or -D");
  if (options.local) return explainLocal(options);
  const report = described ? await reportOnOptions(options) : await reportOnManifests(names, options);
  printErrors(report.errors);
  if (options.output === "json") console.log(formatJson(report, true));
  else if (options.output === "text") console.log(report.results.map(drawResult).join("\n\n") || "No Flink objects.");
  else printSvg(report);
  process.exitCode = exitCodeOf(report);
}

function printSvg({ results }: Report): void {
  const breakdowns = results.flatMap(resultBreakdowns);
  if (breakdowns.length > 0) console.log(drawSvg(breakdowns));
  else console.error("Nothing resolves, so there is nothing to draw.");
  for (const result of results) if (!result.allowed) console.error(findingLines(result).join("\n"));
}

async function reportOnOptions(options: ExplainOptions): Promise<Report> {
  const process = await describedProcess(options, options.role ?? "taskmanager");
  const policy = policyOf(options);
  const limited = options.limit === undefined ? process : withLimit(process, options.limit, "--limit");
  return {
    results: [verdictOnProcess(limited, { ...policy, ignore: [...policy.ignore, "no-memory-limit"] })],
    errors: [],
  };
}

async function reportOnManifests(names: readonly string[], options: ExplainOptions): Promise<Report> {
  const { each, errors } = await loadInputs(names, options);
  const wanted = (role: string | undefined): boolean => !options.role || !role || role === options.role;
  const results = each((workload, context, manifest) => {
    const { allowed, findings, sizings } = decide({ workload, advice: true }, context).verdict();
    const shown = {
      findings: findings.filter(({ role }) => wanted(role)),
      sizings: sizings.filter(({ process }) => wanted(process.role)),
    };
    return toResult(workload, { allowed, ...shown }, manifest);
  });
  return { results: results.filter(({ sizings, findings }) => sizings.length + findings.length > 0), errors };
}

async function explainLocal(options: ExplainOptions): Promise<void> {
  if (options.limit || options.role === "jobmanager" || options.output === "svg") {
    throw new UsageError(
      "local execution is a TaskManager in a JVM that already runs: it has no --limit, JobManager memory or picture",
    );
  }
  const { settings, version } = await describedProcess(options, "taskmanager");
  const plan = planLocalExecution(toConfig(settings), version);
  if (!plan.ok) {
    console.error(`error: ${describeFailure(plan.failure)}`);
    process.exitCode = EXIT.denied;
    return;
  }
  const rows = Object.values(plan.sizes).map((size) => {
    const amount = size.origin === "default" && size.bytes >= TIB ? "unlimited" : describeSize(size.bytes);
    return `  ${COMPONENT_NAMES[size.component].padEnd(20)} ${amount.padStart(11)}  ${describeOrigin(size, (key) => key)}`;
  });
  const note =
    "  The JVM's own options set the heap. Flink ignores totals, framework memory, metaspace and overhead here.";
  console.log(
    options.output === "json"
      ? toJson({ memory: plan.memory, sizes: plan.sizes })
      : ["Local execution", ...rows, "", note].join("\n"),
  );
}
