/** Chooses the cluster and the user as kubectl does. The client's own loader merges files by other rules. */
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { KubeConfig } from "@kubernetes/client-node/dist/config.js";
import { loadAll, YAMLException } from "js-yaml";
import * as z from "zod/mini";
import { list, parser, text } from "../kubernetes/schema.js";

export interface ClusterOptions {
  readonly kubeconfig?: string;
  readonly context?: string;
}

export interface Credentials {
  readonly config: KubeConfig;
  /** Read for each request, since the token in it may be replaced. */
  readonly tokenFile?: string;
  /** The groups to impersonate. */
  readonly groups?: readonly string[];
}

const SERVICE_ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount/token";

const Cluster = z.looseObject({ server: text, "certificate-authority": text, "certificate-authority-data": text });
const Exec = z.looseObject({
  apiVersion: text,
  command: z.string(),
  env: list(z.object({ name: z.string(), value: text })),
  provideClusterInfo: z.nullish(z.boolean()),
});
const User = z.looseObject({
  "client-certificate": text,
  "client-key": text,
  tokenFile: text,
  "as-groups": list(z.string()),
  exec: z.nullish(Exec),
});
const File = z.object({
  "current-context": text,
  contexts: list(z.object({ name: text, context: z.nullish(z.object({ cluster: text, user: text })) })),
  clusters: list(z.object({ name: text, cluster: z.nullish(Cluster) })),
  users: list(z.object({ name: text, user: z.nullish(User) })),
});

type File = z.infer<typeof File> & { readonly folder: string };
type Cluster = z.infer<typeof Cluster>;

const parseFile = parser(File);

function readFile(path: string): File {
  try {
    return { ...parseFile(loadAll(readFileSync(path, "utf8"))[0] ?? {}, []), folder: dirname(resolve(path)) };
  } catch (error) {
    // A YAML error's own message quotes the file, which holds credentials.
    const reason = error instanceof YAMLException ? `line ${(error.mark?.line ?? 0) + 1}: ${error.reason}` : undefined;
    throw new Error(`${path}: ${reason ?? (error as Error).message}`);
  }
}

/** A file named by `--kubeconfig` has to exist. One in `KUBECONFIG` does not. */
function filesOf({ kubeconfig }: ClusterOptions): File[] {
  if (kubeconfig) return [readFile(kubeconfig)];
  const listed = process.env.KUBECONFIG?.split(delimiter).filter(Boolean) ?? [];
  return (listed.length > 0 ? listed : [join(homedir(), ".kube", "config")]).filter(existsSync).map(readFile);
}

/** The first file that has the name wins, and its paths are relative to that file. */
function firstNamed<T extends { name?: string | null }>(
  files: readonly File[],
  entries: (file: File) => T[] | null | undefined,
  name: string | null | undefined,
): { entry: T; at: (path: string | null | undefined) => string | undefined } | undefined {
  for (const file of files) {
    const entry = entries(file)?.find((each) => each.name === name);
    if (entry) return { entry, at: (path) => (path ? resolve(file.folder, path) : undefined) };
  }
  return undefined;
}

export function loadCredentials(options: ClusterOptions): Credentials {
  const files = filesOf(options);
  const config = new KubeConfig();
  if (files.length === 0) {
    if (options.context || !process.env.KUBERNETES_SERVICE_HOST || !existsSync(SERVICE_ACCOUNT)) {
      throw new Error("there is none; give --kubeconfig or set KUBECONFIG");
    }
    config.loadFromCluster();
    return { config };
  }
  const name = options.context ?? files.map((file) => file["current-context"]).find(Boolean) ?? "";
  const context = firstNamed(files, ({ contexts }) => contexts, name)?.entry.context;
  const found = firstNamed(files, ({ clusters }) => clusters, context?.cluster);
  const server = found?.entry.cluster?.server;
  if (!found || !server) throw new Error(`it has no context "${name}" with a cluster`);
  const cluster: Cluster = {
    ...found.entry.cluster,
    "certificate-authority": found.at(found.entry.cluster?.["certificate-authority"]),
    // The client refuses plain HTTP without this, and kubectl does not.
    ...(server.startsWith("http:") && { "insecure-skip-tls-verify": true }),
  };
  const { entry, at } = firstNamed(files, ({ users }) => users, context?.user) ?? {};
  const own = entry?.user ?? {};
  const user = {
    ...own,
    "client-certificate": at?.(own["client-certificate"]),
    "client-key": at?.(own["client-key"]),
    exec: own.exec && {
      ...own.exec,
      command: /[\\/]/.test(own.exec.command) ? at?.(own.exec.command) : own.exec.command,
      env: [...(own.exec.env ?? []), { name: "KUBERNETES_EXEC_INFO", value: execInfo(own.exec, cluster) }],
    },
  };
  const only = { name: "chosen", cluster, user, context: { cluster: "chosen", user: "chosen" } };
  config.loadFromString(
    JSON.stringify({ clusters: [only], users: [only], contexts: [only], "current-context": only.name }),
  );
  return { config, tokenFile: at?.(own.tokenFile), groups: own["as-groups"] ?? undefined };
}

/** What kubectl tells a credential plugin. */
function execInfo({ apiVersion, provideClusterInfo }: z.infer<typeof Exec>, cluster: Cluster): string {
  const { "certificate-authority": file, extensions, ...fields } = cluster;
  const authority = file ? readFileSync(file, "base64") : cluster["certificate-authority-data"];
  const info = provideClusterInfo ? { ...fields, "certificate-authority-data": authority } : undefined;
  return JSON.stringify({ apiVersion, kind: "ExecCredential", spec: { interactive: false, cluster: info } });
}
