/** Where keys are written as nested YAML, `a.b` cannot be both a value and the parent of `a.b.c`. */
import { quote } from "../../memory/describe.js";
import type { Setting } from "../../workloads/process.js";
import { areNested, isFlinkKey, isParentKey, settingOf, whereIs } from "../../workloads/settings.js";
import { isUsers } from "../fix/changes.js";
import type { Change, Problem } from "../problem.js";
import type { Sizing } from "../sizing.js";

const RENAMED = new Map([
  ["state.backend", "state.backend.type"],
  ["high-availability", "high-availability.type"],
  ["restart-strategy", "restart-strategy.type"],
  ["env.java.opts", "env.java.opts.all"],
  ["kubernetes.container.image", "kubernetes.container.image.ref"],
  ["kubernetes.jobmanager.cpu", "kubernetes.jobmanager.cpu.amount"],
  ["kubernetes.taskmanager.cpu", "kubernetes.taskmanager.cpu.amount"],
  ["kubernetes.pod-template-file", "kubernetes.pod-template-file.default"],
  ["execution.checkpointing.unaligned", "execution.checkpointing.unaligned.enabled"],
]);

/** The operator keeps its own keys, and the autoscaler's, from the cluster. */
function reachesFile({ key, source }: Setting): boolean {
  if (source.kind === "argument" || source.kind === "derived" || !isFlinkKey(key)) return false;
  return !key.startsWith("kubernetes.operator.") && !key.startsWith("job.autoscaler.");
}

/** Up to this many settings, comparing each with each is cheaper than sorting their keys. */
const FEW_SETTINGS = 24;

/** The operator's own keys never collide with each other. */
function mayCollide(written: readonly Setting[], added: readonly string[]): boolean {
  if (written.length > FEW_SETTINGS) return true;
  for (const { key } of written) {
    for (const other of written) if (isParentKey(key, other.key)) return true;
    for (const other of added) if (areNested(key, other)) return true;
  }
  return false;
}

function collisions(keys: readonly string[]): [parent: string, child: string][] {
  const found: [string, string][] = [];
  // The keys so far that the current one starts with. In sorted order, no later key starts with any other.
  const stems: string[] = [];
  for (const key of keys.toSorted()) {
    while (stems.length > 0 && !key.startsWith(stems.at(-1) ?? "")) stems.pop();
    const parent = stems.findLast((stem) => key.charAt(stem.length) === ".");
    if (parent !== undefined) found.push([parent, key]);
    if (stems.at(-1) !== key) stems.push(key);
  }
  return found;
}

export function checkKeyPrefixes(sizing: Sizing, problems: Problem[]): void {
  const section = sizing.process.nestsKeys ? nestedSection(sizing.process.settings) : undefined;
  if (!section) {
    checkPairs(sizing, problems);
    return;
  }
  problems.push({
    rule: "key-prefix-collision",
    setting: section,
    describe: () =>
      `${whereIs(section)} is nested under ${quote(section.key)}, but the entrypoint takes each line for a key, and destroys the configuration file`,
    remedy: `write each key of ${whereIs(section)} in full on one line, such as ${section.key}.memory.process.size: 2g`,
  });
}

function checkPairs({ process, settings }: Sizing, problems: Problem[]): void {
  // A FlinkDeployment has one configuration, so one of its processes reports on it.
  const byOperator = process.launcher === "operator";
  if (!process.nestsKeys || (byOperator && process.role !== "jobmanager")) return;
  const written = settings.filter(reachesFile);
  const { addedKeys = [] } = process;
  if (!mayCollide(written, addedKeys)) return;
  const found = collisions([...written.map(({ key }) => key), ...addedKeys]);
  // The entrypoint drops one key of a pair or fails, by the order of a hash map. This pair is known to fail.
  const fatal = byOperator
    ? found
    : found.filter(([parent]) => parent === "env.java.opts" && written.some(isStockOptions));
  const [parent, child] = fatal[0] ?? found[0] ?? [];
  // Of a pair with one of the operator's keys in it, the other is the one to change.
  const setting = settingOf(written, parent) ?? settingOf(written, child);
  if (!setting || parent === undefined || child === undefined) return;
  const other = (key: string): string => `${addedKeys.includes(key) ? "the operator's own " : ""}${quote(key)}`;
  const relation = setting.key === parent ? `is also the start of ${other(child)}` : `starts with ${other(parent)}`;
  const pair = `${quote(setting.key)} in ${whereIs(setting)} ${relation}`;
  if (fatal.length === 0) {
    const rename = RENAMED.has(parent) ? `; use ${RENAMED.get(parent)}` : "";
    problems.push({
      rule: "overlapping-keys",
      setting,
      describe: () => `${pair}, so the entrypoint loses one or fails${rename}`,
    });
    return;
  }
  const outcome = byOperator
    ? "which the operator refuses for Flink 2"
    : "so the entrypoint destroys the configuration file";
  const keys = new Set(written.map(({ key }) => key));
  const parents = new Set(fatal.map(([stem, longer]) => (keys.has(stem) ? stem : longer)));
  problems.push({
    rule: "key-prefix-collision",
    setting,
    describe: () => `${pair}, ${outcome}`,
    remedies: () => [
      {
        kind: "respell",
        changes: written
          .filter((each) => parents.has(each.key) && isUsers(each))
          .map((each) => renaming(each, written)),
      },
    ],
  });
}

/** A line that opens one of the stock file's own sections. */
function nestedSection(settings: readonly Setting[]): Setting | undefined {
  const section = settings.find(
    ({ key, value, source }) => value === "" && source.kind === "properties" && /^(?:task|job)manager$/.test(key),
  );
  return section && settings.some(isStockOptions) ? section : undefined;
}

function isStockOptions({ key, source }: Setting): boolean {
  return source.kind === "image" && key === "env.java.opts.all";
}

function renaming(setting: Setting, written: readonly Setting[]): Change {
  const rename = RENAMED.get(setting.key);
  const taken = written.some((each) => each.key === rename && isUsers(each));
  return rename === undefined || taken ? { setting, value: undefined } : { setting, value: setting.value, rename };
}
