import type { Command } from "commander";
import { INPUTS, outputOption, withConfiguration, withInputs } from "../options.js";
import { withRegistries } from "./registries.js";

export function addExplain(program: Command): void {
  withConfiguration(
    withRegistries(
      withInputs(program.command("explain").description("show how memory divides").argument("[input...]", INPUTS)),
    ),
  )
    .option("--limit <quantity>", "the container's memory limit, such as 4Gi")
    .option("--local", "local execution, as in an IDE")
    .addOption(outputOption("text", "json", "svg"))
    .action(async (inputs, options) => (await import("../commands/explain.js")).runExplain(inputs, options));
}
