/** The ways in which a container starts Flink. Each is `[weight, make]`, and `make` gives `command` and `args`. */
import { BITNAMI_SCRIPTS } from "./images.js";
import { mount } from "./sources.js";

const JOB = ["--job-classname", "com.acme.Orders", "--input", "orders"];
const MAIN = {
  jobmanager: "org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint",
  taskmanager: "org.apache.flink.runtime.taskexecutor.TaskManagerRunner",
};
const HARMLESS = [
  "set -e",
  'echo "starting on $HOSTNAME"',
  "sleep 5",
  "until nc -z flink-jobmanager 6123; do sleep 1; done",
  "while ! curl -sf http://flink-jobmanager:8081/overview; do echo waiting; sleep 2; done",
  "export TZ=UTC",
];

const quoted = (words) => words.map((word) => (word.includes(" ") ? `"${word}"` : word)).join(" ");
const rest = ({ mode, options }) => [...options, ...(mode === "standalone-job" ? JOB : [])];
const entrypoint = (draft, more = "") => `/docker-entrypoint.sh ${draft.mode}${more} ${quoted(rest(draft))}`.trim();
const bin = ({ random, image }) => `${random.pick([image.home, "$FLINK_HOME"])}/bin`;
const direct = (draft, verb = "start-foreground") =>
  `${bin(draft)}/${draft.mode}.sh ${verb} ${quoted(rest(draft))}`.trim();

function scriptOf({ random, steps }, last) {
  const all = [...(random.chance(0.5) ? [random.pick(HARMLESS)] : []), ...steps, last];
  return all.join(all.some((step) => step.includes("\n")) ? "\n" : random.pick(["\n", "; ", " && "]));
}

function shell(draft, last, trailing = []) {
  const command = draft.random.pick([
    ["/bin/bash", "-c"],
    ["sh", "-c"],
    ["bash", "-ec"],
  ]);
  const args = [scriptOf(draft, last), ...trailing];
  return draft.random.chance(0.5) ? { command, args } : { command: [...command, ...args] };
}

/** These can run the steps of a draft first. */
export const SCRIPTS = {
  "a script with the entrypoint": [12, (draft) => shell(draft, `exec ${entrypoint(draft)}`)],
  "a script with Flink's script": [8, (draft) => shell(draft, draft.random.pick(["exec ", ""]) + direct(draft))],
  'a script with "$@"': [
    3,
    (draft) => shell(draft, 'exec /docker-entrypoint.sh "$@"', ["--", draft.mode, ...rest(draft)]),
  ],
  "a script with branches": [
    3,
    (draft) => {
      if (draft.random.chance(0.5)) draft.env.RESTORE = "s3://acme/savepoint";
      const other = `exec ${entrypoint(draft)}${draft.mode === "standalone-job" ? ' --fromSavepoint "$RESTORE"' : ""}`;
      const usual = `exec ${entrypoint(draft)}`;
      const test = '[ -n "$RESTORE" ]';
      return shell(
        draft,
        draft.random.pick([
          `if ${test}; then ${other}; else ${usual}; fi`,
          `if ${test}; then\n  ${other}\nfi\n${usual}`,
        ]),
      );
    },
  ],
  "a script that picks the role": [
    2,
    (draft) => {
      draft.env.COMPONENT = draft.role;
      const other = draft.role === "jobmanager" ? "taskmanager" : "jobmanager";
      return shell(
        draft,
        `if [ "$COMPONENT" = ${other} ]; then exec /docker-entrypoint.sh ${other}; fi; exec ${entrypoint(draft)}`,
      );
    },
  ],
  "a daemon": [2, (draft) => shell(draft, `${direct(draft, "start")}\nsleep infinity`)],
  "a client after the launch": [2, (draft) => shell(draft, `${entrypoint(draft)} &\nwait\nflink run -d /opt/job.jar`)],
  "a script in a ConfigMap": [
    1,
    (draft) => {
      draft.configMaps.scripts = {
        "start.sh": `#!/bin/bash\n${scriptOf(draft, `exec ${entrypoint(draft)}`).replaceAll("$(OPTS)", "$OPTS")}\n`,
      };
      mount(draft, { configMap: { name: "scripts", defaultMode: 0o755 } }, "/scripts");
      return { command: ["/bin/bash", "/scripts/start.sh"] };
    },
  ],
};

export const COMMANDS = {
  args: [60, (draft) => ({ args: [draft.mode, ...rest(draft)] })],
  "the entrypoint as command": [
    8,
    (draft) => ({ command: ["/docker-entrypoint.sh"], args: [draft.mode, ...rest(draft)] }),
  ],
  "Flink's script as command": [
    6,
    (draft) => ({ command: [`${draft.image.home}/bin/${draft.mode}.sh`], args: ["start-foreground", ...rest(draft)] }),
  ],
  tini: [2, (draft) => ({ command: ["tini", "--", "/docker-entrypoint.sh", draft.mode, ...rest(draft)] })],
  "a role in a variable": [
    2,
    (draft) => {
      draft.env.COMPONENT = draft.mode;
      return { args: ["$(COMPONENT)", ...rest(draft)] };
    },
  ],
  "a shell behind the entrypoint": [3, (draft) => ({ args: ["bash", "-c", scriptOf(draft, direct(draft))] })],
  "both roles": [
    1,
    (draft) => shell(draft, `${bin(draft)}/jobmanager.sh start; ${bin(draft)}/taskmanager.sh start-foreground`),
  ],
  java: [
    2,
    ({ image: { home }, role, options, random }) => ({
      command: [
        "java",
        ...random.pick([[], ["-Xmx1g"]]),
        "-cp",
        `${home}/lib/*`,
        MAIN[role],
        "--configDir",
        `${home}/conf`,
        ...options,
      ],
    }),
  ],
  ...SCRIPTS,
};

export const BITNAMI_COMMANDS = {
  "the image's command": [12, () => ({})],
  "run.sh as args": [1, () => ({ args: [`${BITNAMI_SCRIPTS}/run.sh`] })],
  "a script with Bitnami's entrypoint": [
    2,
    (draft) => shell(draft, `exec ${BITNAMI_SCRIPTS}/entrypoint.sh ${BITNAMI_SCRIPTS}/run.sh`),
  ],
  "a script with run.sh alone": [1, (draft) => shell(draft, `exec ${BITNAMI_SCRIPTS}/run.sh`)],
};
