import type { Command } from "commander";

export function addRules(program: Command): void {
  program
    .command("rules")
    .description("list the rules, or show one with a failing example and its fix")
    .argument("[name]", "a rule's name, as a finding shows it in brackets")
    .action(async (name) => (await import("../commands/rules.js")).runRules(name));
}
