/** What an image's user may write. */
import type { Filesystem } from "./filesystem.js";
import type { Entry } from "./layer.js";

async function table(filesystem: Filesystem, path: string): Promise<string[][]> {
  return ((await filesystem.file(path))?.text ?? "").split("\n").map((line) => line.split(":"));
}

/** `user` is `name`, `uid`, or either with `:group` or `:gid`. The account files are read only if the answer needs them. */
export async function mayWrite(filesystem: Filesystem, user: string, { mode, uid, gid }: Entry): Promise<boolean> {
  const [name = "", group] = user.split(":");
  if (name === "" || name === "root" || name === "0") return true;
  const isNumber = (text: string): boolean => /^\d+$/.test(text);
  const account = async (): Promise<string[] | undefined> =>
    (await table(filesystem, "/etc/passwd")).find((row) => row[isNumber(name) ? 2 : 0] === name);
  const id = Number(isNumber(name) ? name : (await account())?.[2]);
  if (id === 0) return true;
  if (id === uid) return (mode & 0o200) !== 0;
  const [byGroup, byOthers] = [(mode & 0o020) !== 0, (mode & 0o002) !== 0];
  if (byGroup === byOthers) return byOthers;
  const rows = (await table(filesystem, "/etc/group")).filter((row) => Number(row[2]) === gid);
  const [login = "", , , primary = "0"] = (await account()) ?? [];
  const isMember = group
    ? group === String(gid) || rows.some((row) => row[0] === group)
    : Number(primary) === gid || rows.some((row) => login !== "" && row[3]?.split(",").includes(login));
  return isMember ? byGroup : byOthers;
}
