import type { Command } from "commander";
import { outputOption } from "../options.js";
import { collect, withFolders } from "./inputs.js";

export function addCheck(program: Command): void {
  withFolders(program.command("check").description("give the verdict that a cluster would"))
    .option("--render", "run helm and kustomize on the charts and overlays in the folders")
    .option("--values <file>", "with --render: values for the charts; may be repeated", collect)
    .addOption(outputOption("text", "json", "sarif", "junit", "github"))
    .option("--strict", "fail on warnings too")
    .option("--cluster", "audit a live cluster: all namespaces, or the one in --namespace")
    .option("-A, --all-namespaces", "with --cluster: all namespaces (the default)")
    .option("--kubeconfig <file>", "with --cluster (default: as kubectl)")
    .option("--context <name>", "with --cluster: the kubeconfig's context")
    .action(async (inputs, options) => (await import("../commands/check.js")).runCheck(inputs, options));
}
