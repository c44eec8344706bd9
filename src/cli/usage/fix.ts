import type { Command } from "commander";
import { withFolders } from "./inputs.js";

export function addFix(program: Command): void {
  withFolders(program.command("fix").description("print the least invasive fixes as a diff of the files"))
    .option("--write", "change the files instead")
    .action(async (inputs, options) => (await import("../commands/fix.js")).runFix(inputs, options));
}
