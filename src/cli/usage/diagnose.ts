import { type Command, Option } from "commander";
import { parseVersion } from "../../memory/version.js";
import { outputOption, valueOption, withInputs } from "../options.js";

export function addDiagnose(program: Command): void {
  withInputs(
    program
      .command("diagnose")
      .description("say why a process died, and which change answers it")
      .argument("[input...]", "with --log: its manifests; with --cluster: one KIND/NAME"),
  )
    .option("--log <file>", "a JobManager's or TaskManager's log: text or JSON lines, gzip, or - for standard input")
    .option("--name <name>", "with --log: the object that wrote it, among several in the manifests")
    .addOption(
      new Option("--role <role>", "with --log: its process, if it does not say").choices(["taskmanager", "jobmanager"]),
    )
    .addOption(
      valueOption(
        "--flink-version <version>",
        "with --log: Flink's version, if it does not say",
        parseVersion,
        "1.10 or later, such as 1.20",
      ),
    )
    .option("--cluster", "find the Flink pods that died: in all namespaces, or the one in --namespace")
    .option("--kubeconfig <file>", "with --cluster (default: as kubectl)")
    .option("--context <name>", "with --cluster: the kubeconfig's context")
    .addOption(outputOption("text", "json"))
    .addHelpText("after", "\nExit status: 0 no evidence; 1 a cause was found; 2 bad usage or unreadable input.")
    .action(async (inputs, options) => (await import("../commands/diagnose.js")).runDiagnose(inputs, options));
}
