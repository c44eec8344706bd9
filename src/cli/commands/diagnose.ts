import { type Diagnosis, diagnose } from "../../diagnose/diagnose.js";
import { Ambiguous, type Owner } from "../../diagnose/failed.js";
import { LogReader } from "../../diagnose/log.js";
import type { InputError } from "../../manifests/manifest.js";
import type { Role } from "../../memory/model.js";
import type { FlinkVersion } from "../../memory/version.js";
import { EXIT, reasonOf, UsageError } from "../exit.js";
import { STDIN } from "../files.js";
import { loadInputs, printErrors } from "../inputs.js";
import { openLog } from "../log-file.js";
import type { InputOptions } from "../options.js";
import { type Diagnoses, diagnosesJson, diagnosesText, type Located } from "../report/diagnoses.js";

export interface DiagnoseOptions extends InputOptions {
  readonly output: "text" | "json";
  readonly log?: string;
  readonly name?: string;
  readonly role?: Role;
  readonly flinkVersion?: FlinkVersion;
  readonly cluster?: boolean;
  readonly kubeconfig?: string;
  readonly context?: string;
}

const NO_EVIDENCE =
  "No evidence of a memory failure in this log. A container that is killed or evicted logs nothing of it: " +
  "use --cluster, or add the output of kubectl describe pod to the log.";

export async function runDiagnose(names: readonly string[], options: DiagnoseOptions): Promise<void> {
  const { log, cluster, name, role, flinkVersion, kubeconfig, context } = options;
  if ((log === undefined) === !cluster) throw new UsageError("give either --log FILE or --cluster");
  if (cluster && (name || role || flinkVersion))
    throw new UsageError("--name, --role and --flink-version go with --log");
  if (!cluster && (kubeconfig || context)) throw new UsageError("--kubeconfig and --context go with --cluster");
  const report =
    log === undefined
      ? await (await import("./diagnose-cluster.js")).diagnoseCluster(names, options)
      : await diagnoseLog(log, names, options);
  printErrors(report.errors);
  const text = options.output === "json" ? diagnosesJson(report) : diagnosesText(report);
  if (text) console.log(text);
  if (report.errors.length > 0) process.exitCode = EXIT.unusable;
  else process.exitCode = report.diagnoses.length > 0 ? EXIT.denied : EXIT.fine;
}

async function readOwners(names: readonly string[], options: DiagnoseOptions, errors: InputError[]): Promise<Owner[]> {
  if (names.length === 0 && options.name === undefined) return [];
  if (names.length === 0) throw new UsageError("--name chooses among manifests, and none was given");
  const inputs = await loadInputs(names, options);
  const owners = inputs
    .each((workload, context) => ({ workload, context }))
    .filter(({ workload }) => options.name === undefined || workload.metadata?.name === options.name);
  errors.push(...inputs.errors);
  if (owners.length === 0 && errors.length === 0) {
    throw new UsageError(`the manifests hold no Flink object${options.name ? ` named ${options.name}` : ""}`);
  }
  return owners;
}

async function diagnoseLog(file: string, names: readonly string[], options: DiagnoseOptions): Promise<Diagnoses> {
  if (file === STDIN && names.includes(STDIN)) throw new UsageError("the log and the manifests cannot both be -");
  const errors: InputError[] = [];
  const owners = await readOwners(names, options, errors);
  const reader = new LogReader(options);
  let isEmpty = true;
  try {
    for await (const text of openLog(file)) {
      isEmpty &&= text.trim() === "";
      reader.write(text);
    }
  } catch (error) {
    // What came before a break, as in a gzip file that was cut short, is still diagnosed.
    errors.push({ file: file === STDIN ? "stdin" : file, message: reasonOf(error) });
  }
  try {
    const diagnoses = diagnose(reader.end(), owners).map(located);
    const nothing = isEmpty ? "No evidence of a memory failure: the log is empty." : NO_EVIDENCE;
    return { diagnoses, unexplained: diagnoses.length + errors.length > 0 ? [] : [nothing], errors };
  } catch (error) {
    if (!(error instanceof Ambiguous)) throw error;
    throw new UsageError(`the log could be of ${error.message}; give only its own manifest, or choose with --name`);
  }
}

function located(diagnosis: Diagnosis): Located {
  if (!diagnosis.owner) return diagnosis;
  const { object, metadata } = diagnosis.owner.workload;
  const namespace = metadata?.namespace ?? undefined;
  return { ...diagnosis, object: { kind: String(object.kind), name: metadata?.name ?? "", namespace } };
}
