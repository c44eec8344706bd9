import type { Command, Option } from "commander";
import { headroomOption, outputOption, sizeOption, valueOption, withConfiguration } from "../options.js";

function countOption(flags: string, help: string): Option {
  const parse = (text: string): number | undefined => (/^[1-9]\d{0,4}$/.test(text) ? Number(text) : undefined);
  return valueOption(flags, help, parse, "a whole number from 1 to 99999");
}

export function addSize(program: Command): void {
  withConfiguration(program.command("size").description("find the smallest limit that gives the memory you want"))
    .addOption(sizeOption("--task-heap <size>", "task heap, for all slots together"))
    .addOption(sizeOption("--managed <size>", "managed memory"))
    .addOption(sizeOption("--network <size>", "network memory"))
    .addOption(sizeOption("--heap <size>", "a JobManager's heap"))
    .addOption(countOption("--parallelism <count>", "leave network buffers for a job of this parallelism"))
    .addOption(countOption("--shuffles <count>", "that job's all-to-all shuffles, such as keyBy (default: 1)"))
    .addOption(countOption("--slots <count>", "the TaskManager's slots, each with room to work"))
    .addOption(headroomOption())
    .addOption(outputOption("text", "json"))
    .action(async (options) => (await import("../commands/size.js")).runSize(options));
}
