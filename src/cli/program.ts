/** The commands. `usage/` has the options of each, and its code in `commands/` loads only when it runs. */
import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { addCheck } from "./usage/check.js";
import { addDiagnose } from "./usage/diagnose.js";
import { addExplain } from "./usage/explain.js";
import { addFix } from "./usage/fix.js";
import { addImage } from "./usage/image.js";
import { addMutate } from "./usage/mutate.js";
import { addRules } from "./usage/rules.js";
import { addServe } from "./usage/serve.js";
import { addSize } from "./usage/size.js";

export const program: Command = new Command("flink-memory")
  .description("Sizes Apache Flink from its container, and refuses what cannot run.")
  .version(manifest.version)
  .showHelpAfterError("Add --help for the usage.")
  .addHelpText("after", "\nExit status: 0 fine; 1 something would be denied; 2 bad usage or unreadable input.")
  .exitOverride();

for (const add of [addCheck, addFix, addMutate, addExplain, addSize, addDiagnose, addImage, addRules, addServe])
  add(program);
