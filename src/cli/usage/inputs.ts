/** The options of the commands that search folders. */
import type { Command } from "commander";
import { INPUTS, withInputs } from "../options.js";
import { withRegistries } from "./registries.js";

export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export function withFolders(command: Command): Command {
  return withRegistries(withInputs(command.argument("[input...]", INPUTS)))
    .option("--exclude <glob>", "files and folders to leave out, written as in .gitignore; may be repeated", collect)
    .option("--no-gitignore", "also read what .gitignore leaves out");
}
