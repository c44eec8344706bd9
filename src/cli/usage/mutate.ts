import type { Command } from "commander";
import { INPUTS, withInputs } from "../options.js";

export function addMutate(program: Command): void {
  withInputs(
    program.command("mutate").description("print the manifests with injections made").argument("[input...]", INPUTS),
  )
    .option("--strip", "take the injections out again")
    .action(async (inputs, options) => (await import("../commands/mutate.js")).runMutate(inputs, options));
}
