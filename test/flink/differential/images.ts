/** Images as folders: a real distribution's scripts and configuration, and our stand-ins for all around them. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { provide, ROOT } from "../../support/toolchain.js";
import { officialEntrypoint } from "../container.js";
import { remembered } from "./jvms.js";

export const BITNAMI_SCRIPTS = "/opt/bitnami/scripts/flink";

const script = (body) => `#!/usr/bin/env bash\n${body}\n`;
const read = (path) => readFileSync(path, "utf8");

/** The tools that start scripts wait with or wrap with. Nothing waits here, and nothing reaches a network. */
const TOOLS = {
  java: read(join(import.meta.dirname, "java.sh")),
  nc: script("exit 0"),
  sleep: script("exit 0"),
  curl: script("exit 0"),
  hostname: script('echo "$HOSTNAME"'),
  gosu: script('exec "${@:2}"'),
  tini: script('while [[ $1 == -* ]]; do shift; done; exec "$@"'),
  aws: script('cp "/bucket/${3##*/}" "$4"'),
};

/** Entrypoints of teams' own images, in the shapes that public ones have. */
export const ENTRYPOINTS = {
  // Knows a role only when it is the whole command line.
  strict: script(`echo "$FLINK_PROPERTIES" >>"$FLINK_HOME/conf/$(ls "$FLINK_HOME/conf" | grep yaml)"
case $* in jobmanager | taskmanager) exec "$FLINK_HOME/bin/$1.sh" start-foreground ;; esac
exec "$@"`),
  // As Stateful Functions does it: only the master passes its arguments on.
  statefun: script(`address=-Djobmanager.rpc.address=$MASTER_HOST
[ "$ROLE" != master ] || exec "$FLINK_HOME/bin/standalone-job.sh" start-foreground "$address" "$@"
exec "$FLINK_HOME/bin/taskmanager.sh" start-foreground "$address"`),
  // No Flink at all.
  other: script('exec java com.acme.Todo "$@"'),
};

export const atLeast = (release: string, other: string) => release.localeCompare(other, "en", { numeric: true }) >= 0;

export const configName = (release: string) => (atLeast(release, "1.19") ? "config.yaml" : "flink-conf.yaml");

export const distribution = remembered((release) => provide("flink-home", release));

export function writeFiles(folder: string, files: Record<string, string>) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) {
    const path = join(folder, name);
    if (!existsSync(dirname(path))) mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { mode: 0o755 });
  }
}

/**
 * Flink's scripts look each of these up in the configuration unless it is set, at six processes a look-up. None bears
 * on memory, and setting them halves the suite's time.
 */
function unrelatedVariables(home: string) {
  const unused = ["YARN_CONF_DIR", "HADOOP_CONF_DIR", "HBASE_CONF_DIR", "FLINK_SSH_OPTS", "HIGH_AVAILABILITY"];
  return {
    ...Object.fromEntries(unused.map((name) => [name, "none"])),
    ...{
      FLINK_ENV_JAVA_OPTS_HS: "-ea",
      FLINK_ENV_JAVA_OPTS_SQL_GATEWAY: "-ea",
      ZK_HEAP: "0",
      MAX_LOG_FILE_NUMBER: "1",
    },
    ...{ FLINK_LOG_DIR: `${home}/log`, FLINK_PID_DIR: "/tmp", ROOT_LOG_LEVEL: "INFO", STD_REDIRECT_TO_FILE: "false" },
  };
}

/** What a Dockerfile's ENV, ENTRYPOINT and CMD give. */
export function imageConfig({ family, home, env, cmd }) {
  const bitnami = family === "bitnami";
  const PATH = `${home}/bin:/opt/java/bin:/usr/bin:/bin`;
  return {
    env: { FLINK_HOME: home, JAVA_HOME: "/opt/java", PATH, ...unrelatedVariables(home), ...env },
    entrypoint: [bitnami ? `${BITNAMI_SCRIPTS}/entrypoint.sh` : "/docker-entrypoint.sh"],
    cmd: cmd ?? (bitnami ? [`${BITNAMI_SCRIPTS}/run.sh`] : []),
  };
}

/** Flink's folder belongs to the user 9999 in the official image, and to the group 0 in Bitnami's. */
export function canWriteHome({ family }, { runAsUser = 0, runAsGroup = 0 }) {
  return runAsUser === 0 || (family === "bitnami" ? runAsGroup === 0 : runAsUser === 9999);
}

/** Writes the image's files under `root`, and gives the mounts that complete it. */
export async function unpack(image, root: string) {
  const { family, release, home, entrypoint, appended = "", files = {} } = image;
  const flink = await distribution(release);
  const name = configName(release);
  const stock = read(join(flink, "conf", name)).replace(/^\s*(?:#.*)?\n/gm, "");
  const own =
    family === "bitnami"
      ? {
          [`${BITNAMI_SCRIPTS}/entrypoint.sh`]: read(`${ROOT}test/flink/bitnami/entrypoint.sh`),
          [`${BITNAMI_SCRIPTS}/run.sh`]: read(`${ROOT}test/flink/bitnami/run.sh`),
          [`${home}/conf.default/${name}`]: stock,
        }
      : { "/docker-entrypoint.sh": ENTRYPOINTS[entrypoint] ?? read(officialEntrypoint(release)) };
  writeFiles(root, {
    ...own,
    [`${home}/conf/${name}`]: stock + appended,
    [`${home}/conf/log4j-console.properties`]: "rootLogger.level = INFO\n",
    // The scripts only look for its name.
    [`${home}/lib/flink-dist-${release}.jar`]: "",
    ...files,
  });
  for (const folder of ["tmp", `${home}/log`, `${home}/opt`]) mkdirSync(join(root, folder), { recursive: true });
  return [{ source: join(flink, "bin"), target: `${home}/bin`, readOnly: true }];
}

/** Gives the mount of the tools that every image has. */
export function installTools(folder: string) {
  writeFiles(folder, TOOLS);
  return { source: folder, target: "/opt/java/bin", readOnly: true };
}
