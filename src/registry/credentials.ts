/** Credentials in Docker's format, which pull Secrets share. The files are read each time, so a change needs no restart. */
import { type ExecFileException, execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import * as z from "zod/mini";
import { parseJson } from "./http.js";
import { canonicalHost, parseRegistryUrl, prefixOf } from "./reference.js";

export interface Credential {
  readonly username?: string;
  readonly password?: string;
  /** An OAuth refresh token, which only a token service takes. */
  readonly identityToken?: string;
}

export interface CredentialFile {
  readonly path: string;
  /** The user's own Docker configuration, which may be missing and may name helpers. A pull Secret runs no program. */
  readonly isUsers?: boolean;
}

const text = z.optional(z.string());
const Auths = z.record(z.string(), z.object({ auth: text, username: text, password: text, identitytoken: text }));
const DockerConfig = z.object({
  auths: z.nullish(Auths),
  credsStore: text,
  credHelpers: z.optional(z.record(z.string(), z.string())),
});
const HelperAnswer = z.object({ Username: z.string(), Secret: z.string() });

/** As the kubelet matches: a `*` stands for part of one label, and a path for the repositories under it. */
function covers(key: string, host: string, repository: string): boolean {
  const url = parseRegistryUrl(key);
  if (!url || !`${repository}/`.startsWith(prefixOf(url))) return false;
  const pattern = canonicalHost(url.host.replaceAll("%2A", "*")).replace(/[^\w*]/g, "\\$&");
  return new RegExp(`^${pattern.replaceAll("*", "[^.:]*")}$`).test(host);
}

function credentialOf({ auth, username, password, identitytoken }: z.infer<typeof Auths>[string]): Credential[] {
  const [, name = username, secret = password] =
    /^([^:]*):(.*)$/s.exec(Buffer.from(auth ?? "", "base64").toString()) ?? [];
  return name || identitytoken ? [{ username: name, password: secret, identityToken: identitytoken }] : [];
}

async function askHelper(helper: string, host: string): Promise<Credential[]> {
  const program = `docker-credential-${helper}`;
  if (!/^[\w.-]+$/.test(helper)) throw new Error("it names a credential helper by a path");
  const [error, stdout] = await new Promise<[ExecFileException | null, string]>((resolve) => {
    const child = execFile(program, ["get"], { timeout: 30_000 }, (failure, output) => resolve([failure, output]));
    child.stdin?.on("error", () => {}).end(host === "docker.io" ? "https://index.docker.io/v1/" : host);
  });
  if (/credentials not found/i.test(stdout)) return [];
  const answer = error ? undefined : HelperAnswer.safeParse(parseJson(stdout)).data;
  if (!answer) throw new Error(`${program} ${error?.code === "ENOENT" ? "is not on PATH" : "failed"}`);
  const { Username: username, Secret: password } = answer;
  return [username === "<token>" ? { identityToken: password } : { username, password }];
}

async function readDockerConfig(path: string): Promise<z.infer<typeof DockerConfig>> {
  const config = DockerConfig.safeParse(parseJson(await readFile(path, "utf8"))).data;
  if (!config) throw new Error("it is not a Docker configuration in JSON");
  return config;
}

/** All that are for this repository, each file's most specific first. One broken file does not hide the others. */
export async function findCredentials(
  files: readonly CredentialFile[],
  host: string,
  repository: string,
  warn: (message: string) => void,
): Promise<Credential[]> {
  const found: Credential[] = [];
  for (const { path, isUsers } of files) {
    try {
      const { auths, credsStore, credHelpers = {} } = await readDockerConfig(path);
      const entries = Object.entries(auths ?? {}).filter(([key]) => covers(key, host, repository));
      found.push(...entries.sort(([a], [b]) => b.length - a.length).flatMap(([, entry]) => credentialOf(entry)));
      const helper = Object.entries(credHelpers).find(([key]) => covers(key, host, repository))?.[1] ?? credsStore;
      if (isUsers && helper) found.push(...(await askHelper(helper, host)));
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (!isUsers || code !== "ENOENT") warn(`cannot use the credentials in ${path}: ${message}`);
    }
  }
  return found;
}
