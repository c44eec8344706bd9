/** Builds a pod, and the world around it, from a seed. */
import { annotations, lines, OWNED, plain } from "../../support/objects.js";
import { seeded } from "../../support/random.js";
import { BITNAMI_COMMANDS, COMMANDS, SCRIPTS } from "./commands.js";
import { bytesOf } from "./kubelet.js";
import { weighted } from "./settings.js";
import { ARGUMENTS, BAKED, BITNAMI, EXTRAS, HIDDEN, mount, VISIBLE } from "./sources.js";

const RELEASES = ["1.15.4", "1.17.2", "1.17.2", "1.19.3", "1.20.5", "1.20.5", "2.3.0"];
const LIMITS = ["1Gi", "1536Mi", "2Gi", "2Gi", "2Gi", "3G", "4Gi", "4Gi", "4Gi", "8Gi", undefined];

/** Applies one of `choices` to the draft, and notes which. */
function choose(draft, choices) {
  const [name, apply] = weighted(draft.random, choices);
  draft.traits.push(name);
  return apply(draft);
}

function scratchVolumes(draft) {
  mount(draft, { emptyDir: {} }, "/tmp");
  mount(draft, { emptyDir: {} }, `${draft.image.home}/log`);
}

const SECURITY = {
  "the image's user": [70, () => {}],
  "the user flink": [12, (draft) => (draft.podSecurity = { runAsUser: 9999, runAsGroup: 9999, runAsNonRoot: true })],
  "another user": [5, (draft) => (draft.podSecurity = { runAsUser: 1000, fsGroup: 1000 })],
  "another user for the container": [
    3,
    (draft) => {
      // Files that an init container leaves as another user cannot be acted out.
      if (draft.initContainers.length === 0) draft.security = { runAsUser: 1000 };
    },
  ],
  "a read-only root": [
    8,
    (draft) => {
      draft.security = { readOnlyRootFilesystem: true, allowPrivilegeEscalation: false };
      scratchVolumes(draft);
    },
  ],
};

/** The source, command and user of an image that has the official entrypoint. */
function configure(draft) {
  const hides = draft.random.chance(0.15);
  draft.hidden ||= hides;
  choose(draft, hides ? HIDDEN : VISIBLE);
  if (draft.options.length === 0 && draft.random.chance(0.08)) choose(draft, ARGUMENTS);
  if (draft.random.chance(0.4)) choose(draft, EXTRAS);
  choose(draft, SECURITY);
  return choose(draft, draft.steps.length > 0 ? SCRIPTS : COMMANDS);
}

function official(draft) {
  const { release } = draft.image;
  const minor = release.split(".", 2).join(".");
  draft.image.name = draft.random.pick([
    `flink:${release}`,
    `flink:${minor}`,
    `flink:${release}-scala_2.12-java11`,
    `apache/flink:${release}`,
    `docker.io/library/flink:${minor}-java11`,
  ]);
  return configure(draft);
}

function latest(draft) {
  Object.assign(draft.image, { name: "flink:latest", release: "2.3.0" });
  draft.hidden = true;
  return configure(draft);
}

function custom(draft) {
  const { release } = draft.image;
  draft.image.name = draft.random.pick([
    "registry.example/data/orders-job:3f2a1c",
    `registry.example/flink:${release}-acme3`,
    `acme/orders-flink:${release}-java11`,
    "acme/flink-jobs:v19",
    // The team's own release numbers.
    "acme/orders:2.1.0-java11",
    "registry.example/data/flink:2.0.3",
  ]);
  choose(draft, BAKED);
  draft.hidden = true;
  if (draft.traits.at(-1) === "a stock image" && draft.image.home === "/opt/flink" && draft.random.chance(0.4)) {
    draft.notes = { "flink-version": release, assume: "stock" };
  }
  const command = configure(draft);
  // An annotation that vouches for what is not stock would be the user's mistake.
  if (draft.traits.some((trait) => trait in HIDDEN)) delete draft.notes.assume;
  return command;
}

function otherHome(draft) {
  draft.image.home = "/flink";
  return custom(draft);
}

function bitnami(draft) {
  const release = draft.random.pick(["1.20.5", "2.3.0"]);
  const name = `${draft.random.pick(["docker.io/bitnami", "bitnamilegacy"])}/flink:${release}-debian-12-r1`;
  Object.assign(draft.image, { family: "bitnami", home: "/opt/bitnami/flink", release, name });
  draft.env.FLINK_MODE = draft.role;
  choose(draft, BITNAMI);
  if (draft.random.chance(0.65)) {
    draft.traits.push("the chart's volumes");
    draft.security = { runAsUser: 1001, runAsGroup: 1001, readOnlyRootFilesystem: true };
    const name = mount(draft, { emptyDir: {} }, "/tmp", { subPath: "tmp-dir" });
    draft.mounts.push({ name, mountPath: "/opt/bitnami/flink/conf", subPath: "app-conf-dir" });
    draft.mounts.push({ name, mountPath: "/opt/bitnami/flink/log", subPath: "app-logs-dir" });
  }
  return choose(draft, BITNAMI_COMMANDS);
}

/** An image with an entrypoint of its own. */
const own = (entrypoint, name, finish) => (draft) => {
  Object.assign(draft.image, { entrypoint, name, release: "1.17.2" });
  draft.hidden = true;
  return finish(draft);
};

const IMAGES = {
  "an official image": [58, official],
  "flink:latest": [2, latest],
  "a custom image": [20, custom],
  "another FLINK_HOME": [3, otherHome],
  "Bitnami's image": [12, bitnami],
  "a strict entrypoint": [
    2,
    own("strict", "acme/beam-job:7", (draft) => {
      VISIBLE.FLINK_PROPERTIES[1](draft);
      return { args: [draft.role] };
    }),
  ],
  "a StateFun application": [
    2,
    own("statefun", "acme/greeter-statefun:3", (draft) => {
      draft.image.appended = lines({ "taskmanager.memory.process.size": "4g", "jobmanager.memory.process.size": "1g" });
      Object.assign(draft.env, { ROLE: draft.role === "jobmanager" ? "master" : "worker", MASTER_HOST: "master" });
      return {};
    }),
  ],
  "not Flink": [1, own("other", "registry.example/todo-app:1.2", () => ({ args: ["taskmanager"] }))],
};

function emptyDraft(random) {
  const mode = random.pick(["taskmanager", "taskmanager", "taskmanager", "jobmanager", "jobmanager", "standalone-job"]);
  const limit = random.pick(LIMITS);
  return {
    random,
    mode,
    role: mode === "taskmanager" ? mode : "jobmanager",
    limit,
    limitMib: limit && Math.floor(bytesOf(limit) / 2 ** 20),
    image: { release: random.pick(RELEASES), home: "/opt/flink", env: {}, files: {} },
    ...{ traits: [], steps: [], options: [], envFrom: [], mounts: [], volumes: [], initContainers: [] },
    ...{ env: {}, notes: {}, configMaps: {}, secrets: {}, claims: {} },
  };
}

function manifestOf(draft, command) {
  const { random, limit } = draft;
  const some = (list) => (list.length > 0 ? list : undefined);
  const env = Object.entries(draft.env).map(([name, value]) =>
    typeof value === "string" ? { name, value } : { name, valueFrom: value },
  );
  const request = random.pick([undefined, limit, limit ? "1Gi" : "2Gi"]);
  const notes = { ...draft.notes, ...(random.chance(0.05) && { headroom: "10%" }) };
  const container = {
    name: "flink",
    image: draft.image.name,
    ...command,
    env: some(env),
    envFrom: some(draft.envFrom),
    resources: { limits: limit && { memory: limit }, requests: request && { memory: request } },
    securityContext: draft.security,
    volumeMounts: some(draft.mounts),
  };
  return plain({
    apiVersion: "v1",
    kind: "Pod",
    metadata: { name: "flink-0", annotations: annotations(notes), ...(random.chance(0.15) && OWNED) },
    spec: {
      securityContext: draft.podSecurity,
      initContainers: some(draft.initContainers),
      containers: [container],
      volumes: some(draft.volumes),
    },
  });
}

/**
 * `hidden` says that some input is outside the manifest and its ConfigMaps, whether or not it bears on memory.
 * `restatesStock` says that a total equal to the stock one is the user's own.
 */
export function generate(seed: number, count: number) {
  const random = seeded(seed);
  return Array.from({ length: count }, (_, index) => {
    const draft = emptyDraft(random);
    const pod = manifestOf(draft, choose(draft, IMAGES));
    const { traits, hidden = false, restatesStock, image, configMaps, edited, secrets, claims, exec } = draft;
    return { index, traits, hidden, restatesStock, pod, world: { image, configMaps, edited, secrets, claims, exec } };
  });
}
