/** From the lines that show a failure to diagnoses: the cause, the present size, and changes that were resolved again. */
import type { Fix } from "../engine/finding.js";
import { printable } from "../memory/describe.js";
import { COMPONENT_NAMES, type Component, jvmHeap, ROLE_NAMES, type Role } from "../memory/model.js";
import { describeSize, MIB } from "../memory/size.js";
import { describeChanges, editsFor } from "../rules/fix/present.js";
import { findFixes, type VerifiedFix } from "../rules/fix/search.js";
import { isError } from "../rules/problem.js";
import type { Sizing } from "../rules/sizing.js";
import { PREFIX } from "../workloads/annotations.js";
import { answer } from "./answers.js";
import type { CauseName } from "./causes.js";
import { type Failed, failedProcess, type Owner } from "./failed.js";
import { bytesIn, componentsOf } from "./growth.js";
import type { Evidence } from "./log.js";

export interface Diagnosis {
  readonly cause: CauseName | "injection";
  readonly role: Role;
  readonly line?: number;
  /** The text that shows it. */
  readonly evidence: string;
  /** The first line stands alone. */
  readonly message: string;
  readonly component?: Component;
  readonly bytes?: bigint;
  /** `effect` has the sizes that the fix leads to. */
  readonly fixes: readonly (Fix & { readonly effect?: string })[];
  readonly owner?: Owner;
}

const MOST_FIXES = 3;

/** `owners` are the objects that the process may belong to. Throws `Ambiguous` if that cannot be told. */
export function diagnose(found: readonly Evidence[], owners: readonly Owner[]): Diagnosis[] {
  const roles = new Set(owners.flatMap(({ workload }) => workload.processes.map(({ role }) => role)));
  const [onlyRole] = roles.size === 1 ? roles : [];
  const roleOf = ({ role }: Evidence): Role => role ?? onlyRole ?? "taskmanager";
  return found.map((evidence) => {
    const { cause, line, text, startup } = evidence;
    const role = roleOf(evidence);
    const failed = failedProcess(role, startup, owners);
    const { sizing, owner } = failed;
    const short = found.flatMap((other) => (roleOf(other) === role && other.cause.component?.[role]) || []);
    const ours = cause.rules === "any" ? ownInjection(evidence, failed) : undefined;
    const { notes, fixes, remedy } = answer(evidence, sizing, short);
    const assumed = !evidence.role && !onlyRole && "Nothing shows the role, so this assumes a TaskManager; see --role.";
    const lines = ours ? [`${cause.summary}, ${ours.summary}`, ...ours.notes] : [cause.summary, ...notes, failed.note];
    const component = cause.component?.[role];
    const offered = sizing ? fixes.map((fix) => toFix(fix, sizing, failed)) : [];
    return {
      cause: ours?.isCertain ? "injection" : cause.name,
      role,
      line,
      evidence: printable(text),
      message: `${ROLE_NAMES[role]}: ${[...lines, assumed].filter(Boolean).join("\n")}`,
      component,
      bytes: component && sizing?.plan && bytesIn(sizing.plan, component),
      fixes: (ours?.fixes ?? (remedy ? [{ description: remedy }] : offered)).slice(0, MOST_FIXES),
      owner,
    };
  });
}

function toFix(
  { changes, sizing: after }: VerifiedFix,
  before: Sizing,
  { patcher }: Failed,
): Diagnosis["fixes"][number] {
  return {
    description: describeChanges(changes),
    effect: describeEffect(before, after),
    patch: () => {
      const edits = patcher && editsFor(patcher.object, before.process, changes);
      return edits && patcher.patch(edits);
    },
  };
}

function describeEffect({ plan: before, process }: Sizing, { plan: after }: Sizing): string | undefined {
  if (!before || !after) return undefined;
  const moves = componentsOf(before).flatMap((component) => {
    const [from, to] = [bytesIn(before, component), bytesIn(after, component)];
    const hasMoved = from - to >= MIB || to - from >= MIB;
    return hasMoved ? `${COMPONENT_NAMES[component]} ${describeSize(from)} -> ${describeSize(to)}` : [];
  });
  if (moves.length === 0) return undefined;
  const [from, to] = [before.memory.totalProcess, after.memory.totalProcess];
  const container = process.container === "" && to > from ? ", which the container has to hold" : "";
  const total = from === to ? "within the same total" : `with a total of ${describeSize(to)}${container}`;
  return `${total}: ${moves.join(", ")}`;
}

interface Injection extends Pick<Diagnosis, "fixes"> {
  readonly isCertain: boolean;
  readonly summary: string;
  readonly notes: readonly string[];
}

/** A refusal that the object alone does not explain, where what the webhook writes meets what it could not see. */
function ownInjection({ cause, text }: Evidence, failed: Failed): Injection | undefined {
  const { injected, uninjected, sizing, owner, patcher } = failed;
  if (!injected || !uninjected?.plan || !owner || !patcher) return undefined;
  const conflict = injected.problems.find(isError);
  const [error] = uninjected.problems.filter(isError);
  if (error && error.rule !== "exceeds-limit") return undefined;
  // A JVM that refuses logs no settings, so a hidden flag can only be suspected.
  const isSuspect =
    cause.name === "jvm-refusal" &&
    /Initial heap size|Incompatible/.test(text) &&
    !!injected.plan &&
    jvmHeap(injected.plan) !== jvmHeap(uninjected.plan);
  const isCertain = !!conflict && conflict.rule !== "exceeds-limit";
  if (!isCertain && (!isSuspect || sizing?.problems.some(isError))) return undefined;

  const off = { path: [...owner.workload.annotated, "annotations", `${PREFIX}inject`], value: "none" };
  // Left as it is written, the process may not fit its limit.
  const changes = (error && findFixes(uninjected, error)[0]?.changes) || [];
  const fix = {
    description: [`set the annotation ${PREFIX}inject to "none"`, describeChanges(changes)]
      .filter(Boolean)
      .join(", and "),
    patch: () => {
      const edits = editsFor(patcher.object, uninjected.process, changes);
      return edits && patcher.patch([...edits, off]);
    },
  };
  const declare = `To be sized from the container, declare the image's settings in the annotation ${PREFIX}config.`;
  if (isCertain) {
    const notes = [...conflict.describe().split("\n"), "Without the injection, the same settings resolve.", declare];
    return {
      isCertain,
      summary: "because the webhook's injection conflicts with settings that it could not see",
      notes,
      fixes: [fix],
    };
  }
  const heaps = [uninjected, injected].map(({ plan }) => describeSize(plan ? jvmHeap(plan) : 0n));
  const notes = [
    "The object sets no such option, so it comes from the image or a Secret.",
    `The webhook changes the heap from ${heaps.join(" to ")}, which may be what that option conflicts with.`,
    declare,
  ];
  return { isCertain, summary: "perhaps because of the webhook's injection", notes, fixes: [fix] };
}
