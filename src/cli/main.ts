#!/usr/bin/env node
import { CommanderError } from "commander";
import { printable } from "../memory/describe.js";
import { EXIT, UsageError } from "./exit.js";
import { program } from "./program.js";

// `… | head` has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.fine : EXIT.unusable;
  if (error instanceof UsageError) console.error(`error: ${printable(error.message)}`);
  else if (!(error instanceof CommanderError)) console.error(error);
}
