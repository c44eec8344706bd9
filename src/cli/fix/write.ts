/** Replaces files so that each is at every moment either whole and old, or whole and new. */
import { randomBytes } from "node:crypto";
import {
  accessSync,
  chmodSync,
  chownSync,
  constants,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { decode, encodeLike } from "../../manifests/encoding.js";
import { reasonOf, UsageError } from "../exit.js";

export interface FileChange {
  readonly file: string;
  readonly before: string;
  readonly after: string;
}

/** A fix may span files, so none is replaced before all of them are ready. */
export function writeAll(changes: readonly FileChange[]): void {
  const staged: { file: string; target: string; temporary: string }[] = [];
  const replaced: string[] = [];
  let current = "";
  try {
    for (const change of changes) {
      current = change.file;
      // Renaming over a link would replace the link.
      const target = realpathSync(change.file);
      const temporary = join(dirname(target), `.flink-memory-${randomBytes(6).toString("hex")}`);
      staged.push({ file: change.file, target, temporary });
      stage(change, target, temporary);
    }
    for (const { file, target, temporary } of staged) {
      current = file;
      renameSync(temporary, target);
      replaced.push(file);
    }
  } catch (error) {
    for (const { temporary } of staged) rmSync(temporary, { force: true });
    const state = replaced.length > 0 ? `only these were changed: ${replaced.join(", ")}` : "no file was changed";
    throw new UsageError(`cannot write ${current}: ${reasonOf(error)}; ${state}`);
  }
}

function stage({ before, after }: FileChange, target: string, temporary: string): void {
  const stat = statSync(target);
  if (!stat.isFile()) throw new Error("it is not a regular file");
  // A rename asks only for the folder's permission.
  if ((stat.mode & 0o222) === 0) throw new Error("it is read-only");
  accessSync(target, constants.W_OK);
  const bytes = readFileSync(target);
  if (decode(bytes).text !== before) throw new Error("it has changed since it was read");
  if (!bytes.equals(encodeLike(bytes, before)))
    throw new Error("it has a byte-order mark after its start; remove that");
  writeFileSync(temporary, encodeLike(bytes, after), { flag: "wx", mode: 0o600, flush: true });
  try {
    chownSync(temporary, stat.uid, stat.gid);
  } catch {
    // Only root may give a file away. An editor would leave it with the user, too.
  }
  chmodSync(temporary, stat.mode);
}
