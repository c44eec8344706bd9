import type { Command } from "commander";
import { headroomOption, outputOption, sizeOption, withConfiguration } from "../options.js";

export function addSize(program: Command): void {
  withConfiguration(program.command("size").description("find the smallest limit that gives the memory you want"))
    .addOption(sizeOption("--task-heap <size>", "task heap, for all slots together"))
    .addOption(sizeOption("--managed <size>", "managed memory"))
    .addOption(sizeOption("--network <size>", "network memory"))
    .addOption(sizeOption("--heap <size>", "a JobManager's heap"))
    .addOption(headroomOption())
    .addOption(outputOption("text", "json"))
    .action(async (options) => (await import("../commands/size.js")).runSize(options));
}
