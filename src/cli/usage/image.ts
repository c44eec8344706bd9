import type { Command } from "commander";
import { outputOption } from "../options.js";
import { withRegistries } from "./registries.js";

export function addImage(program: Command): void {
  withRegistries(program.command("image").description("read an image in its registry, and print annotations for it"))
    .argument("<reference>", "the image, as a pod names it")
    .addOption(outputOption("text", "json"))
    .action(async (reference, options) => (await import("../commands/image.js")).runImage(reference, options));
}
