import type { Command } from "commander";
import { withFolders } from "./inputs.js";

export function addMutate(program: Command): void {
  withFolders(program.command("mutate").description("print the manifests with injections made"))
    .option("--strip", "take the injections out again")
    .action(async (inputs, options) => (await import("../commands/mutate.js")).runMutate(inputs, options));
}
