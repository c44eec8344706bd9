/** The ways in which settings reach Flink. Each is `[weight, apply]`, and `apply` writes into a draft of a pod. */
import { lines } from "../../support/objects.js";
import { configName } from "./images.js";
import { editOf, STOCK_TOTALS, settingsFor, totalFor, tuningFor } from "./settings.js";

const ADDRESS = { "jobmanager.rpc.address": "flink-jobmanager" };

function nested(settings) {
  const tree = {};
  for (const [key, value] of Object.entries(settings)) {
    const path = key.split(".");
    path.slice(0, -1).reduce((node, name) => (node[name] ??= {}), tree)[path.at(-1)] = value;
  }
  const print = (node, indent) =>
    Object.entries(node).map(([name, value]) =>
      typeof value === "string"
        ? `${indent}${name}: ${value}\n`
        : `${indent}${name}:\n${print(value, `${indent}  `).join("")}`,
    );
  return print(tree, "").join("");
}

const properties = (draft) => lines({ ...ADDRESS, ...settingsFor(draft) });
const fileName = (draft) => configName(draft.image.release);
const confDir = (draft) => `${draft.random.pick([draft.image.home, "$FLINK_HOME", "${FLINK_HOME}"])}/conf`;
const confFile = (draft) => `${confDir(draft)}/${fileName(draft)}`;

/** The settings of a file that takes the stock one's place, so that even the stock total is the user's. */
function wholeFile(draft) {
  const settings = { ...ADDRESS, ...settingsFor(draft, true) };
  draft.restatesStock ||= settings[`${draft.role}.memory.process.size`] === `${STOCK_TOTALS[draft.role]}m`;
  return settings;
}

/** Makes a ConfigMap, which most often is edited between the pod's start and its restart. */
function configMap(draft, name, settings, render) {
  draft.configMaps[name] = render(settings);
  if (draft.random.chance(0.6)) draft.edited = { ...draft.edited, [name]: render(editOf(settings, draft)) };
  return { name };
}

function filesMap(draft, name = fileName(draft)) {
  const settings = wholeFile(draft);
  const nests = name === "config.yaml" && !settings["env.java.opts"] && draft.random.chance(0.4);
  const render = (each) => ({
    [name]: (nests ? nested : lines)(each),
    "log4j-console.properties": "rootLogger.level = INFO\n",
  });
  return { configMap: configMap(draft, "flink-config", settings, render) };
}

export function mount(draft, volume, mountPath, more = {}) {
  const name = `volume-${draft.volumes.length}`;
  draft.volumes.push({ name, ...volume });
  draft.mounts.push({ name, mountPath, ...more });
  return name;
}

const overConf = (draft, volume) => mount(draft, volume, `${draft.image.home}/conf`);

function secret(draft, data) {
  draft.secrets["flink-secret"] = { ...draft.secrets["flink-secret"], ...data };
  return "flink-secret";
}

/** A start script copies a ConfigMap into the configuration folder. */
const copying = (command) => (draft) => {
  mount(draft, filesMap(draft), "/config");
  draft.steps.push(command(draft));
};

function dynamicOptions(draft) {
  return Object.entries({ ...totalFor(draft), ...tuningFor(draft), ...ADDRESS }).map((pair) => pair.join("="));
}

function initContainer(draft, script, ownMounts) {
  const name = overConf(draft, { emptyDir: {} });
  const volumeMounts = [...ownMounts, { name, mountPath: "/work" }];
  draft.initContainers.push({
    name: "configure",
    image: draft.image.name,
    command: ["sh", "-c", script],
    volumeMounts,
  });
}

function configMapForInit(draft) {
  mount(draft, filesMap(draft), "/config");
  return [draft.mounts.pop()];
}

/** Sources that can go on top of any other. */
export const ARGUMENTS = {
  "joined -D": [5, (draft) => draft.options.push(...dynamicOptions(draft).map((option) => `-D${option}`))],
  "split -D": [5, (draft) => draft.options.push(...dynamicOptions(draft).flatMap((option) => ["-D", option]))],
  "-D with a space": [1, (draft) => draft.options.push(...dynamicOptions(draft).map((option) => `-D ${option}`))],
  "-D in a variable": [
    1,
    (draft) => {
      draft.env.OPTS = `-D${dynamicOptions(draft).join(" -D")}`;
      draft.options.push("$(OPTS)");
    },
  ],
};

/** All that these say is in the manifest and its ConfigMaps. */
export const VISIBLE = {
  "no settings": [8, () => {}],
  FLINK_PROPERTIES: [24, (draft) => (draft.env.FLINK_PROPERTIES = properties(draft))],
  "FLINK_PROPERTIES with a variable": [
    3,
    (draft) => {
      draft.env.MEMORY = draft.random.pick(["1500m", "2g"]);
      const reference = draft.random.pick(["$(MEMORY)", "${MEMORY}"]);
      draft.env.FLINK_PROPERTIES = lines({ ...ADDRESS, [`${draft.role}.memory.process.size`]: reference });
    },
  ],
  "nested FLINK_PROPERTIES": [
    1,
    (draft) => (draft.env.FLINK_PROPERTIES = nested({ ...ADDRESS, ...totalFor(draft, true) })),
  ],
  "FLINK_PROPERTIES from a ConfigMap": [
    5,
    (draft) => {
      const map = configMap(draft, "flink-env", settingsFor(draft), (each) => ({ properties: lines(each) }));
      draft.env.FLINK_PROPERTIES = { configMapKeyRef: { ...map, key: "properties" } };
    },
  ],
  "envFrom a ConfigMap": [
    4,
    (draft) => {
      const render = (each) => ({ FLINK_PROPERTIES: lines(each), JVM_ARGS: "-Dacme.region=eu" });
      draft.envFrom.push({ configMapRef: configMap(draft, "flink-env", settingsFor(draft), render) });
    },
  ],
  "a mounted folder": [18, (draft) => overConf(draft, filesMap(draft))],
  "a mounted flink-conf.yaml": [3, (draft) => overConf(draft, filesMap(draft, "flink-conf.yaml"))],
  "a mounted folder and FLINK_PROPERTIES": [
    3,
    (draft) => {
      overConf(draft, filesMap(draft));
      draft.env.FLINK_PROPERTIES = properties(draft);
    },
  ],
  "a subPath": [
    5,
    (draft) =>
      mount(draft, filesMap(draft), `${draft.image.home}/conf/${fileName(draft)}`, { subPath: fileName(draft) }),
  ],
  "a projected ConfigMap": [2, (draft) => overConf(draft, { projected: { sources: [filesMap(draft)] } })],
  FLINK_CONF_DIR: [
    3,
    (draft) => {
      mount(draft, filesMap(draft), "/etc/flink");
      draft.env.FLINK_CONF_DIR = "/etc/flink";
    },
  ],
  "cp of a file": [4, copying((draft) => `cp /config/${fileName(draft)} ${confFile(draft)}`)],
  "cp of a glob": [3, copying((draft) => `cp /config/* ${confDir(draft)}/`)],
  "cp -rL": [1, copying((draft) => `cp -rL /config/. ${confDir(draft)}/.`)],
  "cp in a loop": [1, copying((draft) => `for f in /config/*; do cp "$f" "${confDir(draft)}/$(basename $f)"; done`)],
  "cat >>": [2, copying((draft) => `cat /config/${fileName(draft)} >> ${confFile(draft)}`)],
  envsubst: [2, copying((draft) => `envsubst < /config/${fileName(draft)} > ${confFile(draft)}`)],
  "echo >>": [
    3,
    (draft) => {
      for (const line of properties(draft).trim().split("\n")) draft.steps.push(`echo "${line}" >> ${confFile(draft)}`);
    },
  ],
  "echo of FLINK_PROPERTIES": [
    2,
    (draft) => {
      draft.env.FLINK_PROPERTIES = properties(draft);
      draft.steps.push(`echo "$FLINK_PROPERTIES" >> ${confFile(draft)}`);
    },
  ],
  "a here-document": [3, (draft) => draft.steps.push(`cat > ${confFile(draft)} <<EOF\n${lines(wholeFile(draft))}EOF`)],
  "an exported FLINK_PROPERTIES": [2, (draft) => draft.steps.push(`export FLINK_PROPERTIES="${properties(draft)}"`)],
  sed: [1, (draft) => draft.steps.push(`sed -i 's/${STOCK_TOTALS[draft.role]}m/1500m/' ${confFile(draft)}`)],
  "a total worked out from the limit": [
    1,
    (draft) => {
      draft.limit ??= "4Gi";
      draft.env.LIMIT = { resourceFieldRef: { resource: "limits.memory", divisor: "1Mi" } };
      draft.steps.push(`export FLINK_PROPERTIES="${draft.role}.memory.process.size: $((LIMIT * 80 / 100))m"`);
    },
  ],
  "an init container's copy": [5, (draft) => initContainer(draft, "cp /config/* /work/", configMapForInit(draft))],
  "an init container's copy of the stock files": [
    2,
    (draft) => {
      initContainer(draft, `cp -r ${draft.image.home}/conf/. /work/`, []);
      draft.env.FLINK_PROPERTIES = properties(draft);
    },
  ],
  "cp into an emptyDir": [
    2,
    (draft) => {
      overConf(draft, { emptyDir: {} });
      copying(() => `cp /config/* ${confDir(draft)}/`)(draft);
    },
  ],
  ...ARGUMENTS,
};

const hiddenFile = (draft) => ({ [fileName(draft)]: lines(wholeFile(draft)) });

/** What the webhook cannot read, whatever the image. */
export const HIDDEN = {
  "FLINK_PROPERTIES from a Secret": [
    4,
    (draft) =>
      (draft.env.FLINK_PROPERTIES = { secretKeyRef: { name: secret(draft, { key: properties(draft) }), key: "key" } }),
  ],
  "settings in an envFrom Secret": [
    4,
    (draft) => {
      const data = { FLINK_PROPERTIES: properties(draft), JVM_ARGS: "-Dacme.token=t" };
      draft.envFrom.push({ secretRef: { name: secret(draft, data) } });
    },
  ],
  "a total from a Secret": [
    1,
    (draft) => {
      draft.env.MEMORY = { secretKeyRef: { name: secret(draft, { memory: "1500m" }), key: "memory" } };
      draft.env.FLINK_PROPERTIES = `${draft.role}.memory.process.size: $(MEMORY)\n`;
    },
  ],
  "a mounted Secret": [3, (draft) => overConf(draft, { secret: { secretName: secret(draft, hiddenFile(draft)) } })],
  "a projected Secret": [
    2,
    (draft) =>
      overConf(draft, {
        projected: { sources: [filesMap(draft), { secret: { name: secret(draft, hiddenFile(draft)) } }] },
      }),
  ],
  "a claim": [
    2,
    (draft) => {
      draft.claims.conf = hiddenFile(draft);
      overConf(draft, { persistentVolumeClaim: { claimName: "conf" } });
    },
  ],
  "a download": [
    2,
    (draft) => {
      draft.image.files[`/bucket/${fileName(draft)}`] = lines(wholeFile(draft));
      draft.steps.push(`aws s3 cp s3://acme/${fileName(draft)} ${confFile(draft)}`);
    },
  ],
  "a sourced Secret": [
    2,
    (draft) => {
      mount(
        draft,
        { secret: { secretName: secret(draft, { env: `export FLINK_PROPERTIES="${properties(draft)}"\n` }) } },
        "/vault",
      );
      draft.steps.push(". /vault/env");
    },
  ],
};

/** What a team's own image may hold. */
export const BAKED = {
  "a stock image": [6, () => {}],
  "a baked file": [
    5,
    (draft) => (draft.image.files[`${draft.image.home}/conf/${fileName(draft)}`] = lines(wholeFile(draft))),
  ],
  "baked additions": [3, (draft) => (draft.image.appended = lines({ ...tuningFor(draft), "pipeline.name": "orders" }))],
  "ENV FLINK_PROPERTIES": [3, (draft) => (draft.image.env.FLINK_PROPERTIES = properties(draft))],
  "ENV JVM_ARGS": [3, (draft) => (draft.image.env.JVM_ARGS = "-Djavax.net.ssl.trustStore=/certs/ts.jks")],
  "a baked script": [
    2,
    (draft) => {
      draft.image.files["/configure.sh"] = `#!/bin/sh\ncat > ${confFile(draft)} <<EOF\n${lines(wholeFile(draft))}EOF\n`;
      draft.steps.push("/configure.sh");
    },
  ],
};

function bitnamiVariables(settings) {
  const variable = (key) => `FLINK_CFG_${key.replaceAll("-", "__").replaceAll(".", "_").toUpperCase()}`;
  return Object.fromEntries(Object.entries(settings).map(([key, value]) => [variable(key), value]));
}

export const BITNAMI = {
  "no settings": [4, () => {}],
  FLINK_CFG: [8, (draft) => Object.assign(draft.env, bitnamiVariables({ ...ADDRESS, ...settingsFor(draft) }))],
  FLINK_PROPERTIES: VISIBLE.FLINK_PROPERTIES.with(0, 3),
  "FLINK_CFG from a ConfigMap": [
    3,
    (draft) =>
      draft.envFrom.push({ configMapRef: configMap(draft, "flink-env", settingsFor(draft), bitnamiVariables) }),
  ],
  "FLINK_CFG from a Secret": [
    2,
    (draft) => {
      draft.hidden = true;
      draft.envFrom.push({ secretRef: { name: secret(draft, bitnamiVariables(settingsFor(draft))) } });
    },
  ],
};

/** Variables and the like that ride along. */
export const EXTRAS = {
  JVM_ARGS: [
    3,
    (draft) => (draft.env.JVM_ARGS = draft.random.pick(["-Duser.timezone=UTC", "-Xss2m -Dacme.tier=gold"])),
  ],
  JAVA_TOOL_OPTIONS: [
    2,
    (draft) => (draft.env.JAVA_TOOL_OPTIONS = draft.random.pick(["-XX:MaxRAMPercentage=75", "-Xmx1g"])),
  ],
  _JAVA_OPTIONS: [1, (draft) => (draft.env._JAVA_OPTIONS = "-Xmx1g")],
  FLINK_ENV_JAVA_OPTS: [
    2,
    (draft) => (draft.env.FLINK_ENV_JAVA_OPTS = draft.random.pick(["-XX:+UseG1GC", "-Xms256m"])),
  ],
  "a legacy heap variable": [
    1,
    (draft) => (draft.env[draft.role === "taskmanager" ? "FLINK_TM_HEAP" : "FLINK_JM_HEAP"] = "1100m"),
  ],
  slots: [3, (draft) => (draft.env.TASK_MANAGER_NUMBER_OF_TASK_SLOTS = "4")],
  "the pod's address": [
    3,
    (draft) => (draft.env.JOB_MANAGER_RPC_ADDRESS = { fieldRef: { fieldPath: "status.podIP" } }),
  ],
  "a password": [3, (draft) => (draft.env.S3_KEY = { secretKeyRef: { name: secret(draft, { s3: "k" }), key: "s3" } })],
  "passwords by envFrom": [
    2,
    (draft) => {
      draft.hidden = true;
      draft.envFrom.push({ secretRef: { name: secret(draft, { S3_KEY: "k" }) } });
    },
  ],
  "a data volume": [2, (draft) => mount(draft, { emptyDir: {} }, "/data")],
  "a client by kubectl exec": [
    4,
    (draft) => {
      const option = draft.random.pick(["-Xms512m", "-Xms2g", "-Xmx256m"]);
      if (typeof draft.env.FLINK_PROPERTIES === "string")
        draft.env.FLINK_PROPERTIES += `env.java.opts.client: ${option}\n`;
      draft.exec = draft.random.pick([["flink", "list"], ["kubernetes-session.sh"]]);
    },
  ],
};
