import type { Command } from "commander";
import { INPUTS, outputOption, withInputs } from "../options.js";

export function addCheck(program: Command): void {
  withInputs(
    program.command("check").description("give the verdict that a cluster would").argument("[input...]", INPUTS),
  )
    .addOption(outputOption("text", "json", "sarif", "junit", "github"))
    .option("--strict", "fail on warnings too")
    .option("--cluster", "audit a live cluster: all namespaces, or the one in --namespace")
    .option("-A, --all-namespaces", "with --cluster: all namespaces (the default)")
    .option("--kubeconfig <file>", "with --cluster (default: as kubectl)")
    .option("--context <name>", "with --cluster: the kubeconfig's context")
    .action(async (inputs, options) => (await import("../commands/check.js")).runCheck(inputs, options));
}
