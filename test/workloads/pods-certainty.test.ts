import { describe, expect, test } from "vitest";
import { decide } from "../../src/engine/decide.js";
import { readWorkload } from "../../src/workloads/workload.js";
import { admit, call, checked, contextOf, stripped, totals } from "../support/admit.js";
import { container, JM, OWNED, pod, TM, workload } from "../support/objects.js";

const TOTAL = `${TM}.process.size`;
const FILE = "/opt/flink/conf/flink-conf.yaml";
const START = "exec /docker-entrypoint.sh taskmanager";
const secret = { secretKeyRef: { name: "s", key: "k" } };
const main = ({ stored }) => stored.spec.containers[0];
const variable = (outcome, name) => main(outcome).env?.find((each) => each.name === name)?.value;
const maps = (text = `${TOTAL}: 1500m\n`) => ({
  configMaps: { conf: { "flink-conf.yaml": text, "log4j.properties": "" } },
});
const scripted = (script, more = {}) =>
  pod({ image: "flink:1.18.1", command: ["bash", "-c", script], mount: { mountPath: "/config" }, ...more });

describe("scripts", () => {
  test.each([
    `cp /config/flink-conf.yaml ${FILE}`,
    "cp /config/* $FLINK_HOME/conf/",
    "cp -rL /config/. /opt/flink/conf/.",
    'for f in /config/*; do cp "$f" "/opt/flink/conf/$(basename $f)"; done',
    `cat /config/flink-conf.yaml | envsubst > ${FILE}`,
    `cd conf && echo "${TOTAL}: 1500m" | tee -a flink-conf.yaml`,
    `printf '%s: %s\\n' ${TOTAL} 1500m >> ${FILE}`,
    `M=1500m\ncat > ${FILE} <<EOF\n${TOTAL}: $M\ns3.key: $(hostname)\nEOF`,
    `N=3000; export FLINK_PROPERTIES="${TOTAL}: $((N * 50 / 100))m"`,
    `setup() { cp /config/* conf; }; until nc -z jm 6123; do sleep 1; done; setup`,
  ])("the user's total is read after %s", (first) => {
    const object = scripted(`${first}\n${START}`);
    expect(totals(object, maps())).toEqual([1500]);
    const outcome = admit(object, maps());
    expect(outcome.warnings).toEqual([]);
    expect(main(outcome).command[2]).toContain(`-D${TOTAL}=1572864000b`);
    expect(stripped(outcome.stored, maps())).toEqual(object);
  });

  test.each([
    `aws s3 cp s3://a/b ${FILE}`,
    `curl -o ${FILE} http://config`,
    "X=$(/configure.sh)",
    ". /vault/env",
    "cp -r /config/* /opt/flink/conf/",
    "cp /data/* /opt/flink/conf",
    "echo x >> bin/config.sh",
    `hostname >> ${FILE}`,
    `[ -f /small ] && echo "${TOTAL}: 1g" >> ${FILE}`,
    `while nc -z a 1; do echo "${TOTAL}: 1g" >> ${FILE}; done`,
  ])("%s is unseen", (first) => {
    const outcome = admit(scripted(`${first}\n${START}`, { limit: "3Gi" }), maps());
    expect(outcome).toMatchObject({ allowed: true, patch: [] });
    expect(outcome.warned).toContain("unseen-input");
  });

  test("a variable that is not exported does not reach the entrypoint", () => {
    expect(totals(scripted(`FLINK_PROPERTIES="${TOTAL}: 1500m"; ${START}`), maps())).toEqual([2048]);
  });

  test("branches are alternatives, and each gets the injection", () => {
    const job = "exec /docker-entrypoint.sh standalone-job --job-classname a.B";
    const object = scripted(`if [ -f /savepoint ]; then ${job} -s /savepoint; fi; ${job}`);
    const outcome = admit(object, maps());
    expect(outcome).toMatchObject({ allowed: true, warnings: [] });
    expect(main(outcome).command[2].split(`-D${JM}.process.size=2048m`)).toHaveLength(3);
    expect(call("mutate", outcome.stored, maps()).patch).toBeUndefined();
    expect(stripped(outcome.stored, maps())).toEqual(object);
  });

  test("a known variable picks the branch, and an unknown one denies nothing", () => {
    const script = `[ "$R" = jm ] && exec /docker-entrypoint.sh jobmanager || ${START}`;
    expect(checked(scripted(script, { vars: { R: "jm" } })).sizings.map(({ plan }) => plan.role)).toEqual([
      "jobmanager",
    ]);
    expect(admit(scripted(script, { vars: { R: secret }, limit: "512Mi" }))).toMatchObject({
      allowed: true,
      patch: [],
    });
  });

  test('"$@" is followed, and arguments split as in Flink\'s scripts', () => {
    const command = ["bash", "-c", 'exec /docker-entrypoint.sh "$@"', "--", "taskmanager", `-Da=b -D ${TOTAL}=1500m`];
    expect(totals(pod({ command }))).toEqual([1500]);
  });

  test("an init container's copy is read, unless another container can write there too", () => {
    const work = { name: "work", mountPath: "/work" };
    const init = {
      name: "i",
      image: "busybox",
      command: ["sh", "-c", "cp /config/* /work/"],
      volumeMounts: [work, { name: "conf", mountPath: "/config" }],
    };
    const flink = container({ volumeMounts: [{ ...work, mountPath: "/opt/flink/conf" }] });
    const volumes = [
      { name: "conf", configMap: { name: "conf" } },
      { name: "work", emptyDir: {} },
    ];
    const beside = (...others) => pod({ spec: { initContainers: [init], containers: [flink, ...others], volumes } });
    expect(totals(beside(), maps())).toEqual([1500]);
    expect(totals(beside({ name: "agent", image: "agent", volumeMounts: [work] }), maps())).toEqual([undefined]);
  });
});

describe("images", () => {
  const custom = { image: "123.dkr.ecr.example/flink:1.18.1-acme3" };

  test("one that was not read gets a total and one warning, or nothing, or everything once vouched for", () => {
    const assumed = admit(pod(custom));
    expect([main(assumed).args, main(assumed).env]).toEqual([["taskmanager", `-D${TOTAL}=2048m`], undefined]);
    expect(assumed.warnings).toEqual([expect.stringContaining("flink-memory/assume")]);
    const cautious = { policy: { assume: "nothing" } };
    expect(admit(pod({ ...custom, limit: "512Mi" }), cautious)).toMatchObject({
      allowed: true,
      patch: [],
      warned: ["unseen-input"],
    });
    const vouched = admit(pod({ ...custom, notes: { assume: "stock" } }), cautious);
    expect([vouched.warnings, main(vouched).args.length]).toEqual([[], 13]);
  });

  test.each(["Pod", "Deployment", "StatefulSet", "CronJob"])(
    "the argument taskmanager alone is no sign of Flink in a %s",
    (kind) => {
      const processes = (more) => {
        const given = pod({ image: "ghcr.io/acme/todo-app:1.2", limit: "256Mi", ...more });
        return checked(kind === "Pod" ? given : workload(kind, given))?.sizings.length ?? 0;
      };
      const signs = [{}, { notes: { enforce: "deny" } }, { ports: [{ containerPort: 6122 }] }];
      expect(signs.map(processes)).toEqual([0, 1, 1]);
    },
  );

  test("a listed mirror is official", () => {
    const outcome = admit(pod({ image: "hub.example/proxy/library/flink:1.20" }), {
      policy: { officialMirrors: ["hub.example/proxy"] },
    });
    expect([outcome.warnings, main(outcome).args.length]).toEqual([[], 13]);
  });

  test("a team's tag is no version to deny on, and latest is not judged by its file's name", () => {
    for (const image of ["acme/orders:2.1.0-java11", "harbor.example/data/flink:2.1.0"])
      expect(admit(pod({ image, mount: true }), maps())).toMatchObject({ allowed: true, patch: [] });
    expect(admit(pod({ image: "flink:latest", mount: true }), maps()).warned).toContain("unknown-version");
  });

  test("no variable hides one that the image may have", () => {
    expect(admit(pod({ ...custom, args: ["jobmanager"], limit: "1Gi" }))).toMatchObject({ allowed: true, patch: [] });
  });

  test("a configuration under another home is named, and read once FLINK_HOME says so", () => {
    const moved = { ...custom, mount: { mountPath: "/flink/conf" } };
    expect(admit(pod(moved), maps()).warnings.join()).toContain("mounted at /flink/conf");
    expect(totals(pod({ ...moved, vars: { FLINK_HOME: "/flink" } }), maps())).toEqual([1500]);
  });

  test("Bitnami's chart is sized, and run.sh alone applies no variable", () => {
    const chart = {
      image: "docker.io/bitnami/flink:2.1.0-debian-12-r1",
      args: undefined,
      vars: { FLINK_MODE: "taskmanager" },
      securityContext: { runAsUser: 1001, runAsGroup: 1001, readOnlyRootFilesystem: true },
      mount: { mountPath: "/opt/bitnami/flink/conf", subPath: "app-conf-dir" },
      spec: { volumes: [{ name: "conf", emptyDir: {} }] },
    };
    expect(variable(admit(pod(chart)), "FLINK_CFG_TASKMANAGER_MEMORY_PROCESS_SIZE")).toBe("2048m");
    expect(admit(pod({ ...chart, limit: "768Mi" })).allowed).toBe(false);
    expect(
      totals(pod({ image: chart.image, vars: chart.vars, command: ["/opt/bitnami/scripts/flink/run.sh"] })),
    ).toEqual([1728]);
  });

  test("StateFun's own totals count", () => {
    expect(admit(pod({ image: "apache/flink-statefun:3.3.0", args: undefined })).errors).toEqual(["exceeds-limit"]);
  });

  test("one that was read is known: a stock one is pinned, its own values win, and an unread one is unseen", () => {
    const read = (text) => ({
      flinkVersion: { major: 1, minor: 18, patch: 1 },
      home: "/opt/flink",
      variables: {},
      entrypoint: ["/docker-entrypoint.sh"],
      cmd: [],
      ownEntrypoint: true,
      user: "",
      files: { "flink-conf.yaml": { text, writable: true } },
      disagreements: [],
    });
    const outcome = (contents) => {
      const context = { ...contextOf(), image: () => contents };
      const decision = decide({ workload: readWorkload(pod(custom), context) }, context);
      return [decision.verdict().allowed, decision.object().spec.containers[0].args.length];
    };
    expect(outcome(read(`${TOTAL}: 1728m`))).toEqual([true, 13]);
    expect(outcome(read(`${TOTAL}: 8g`))).toEqual([false, 1]);
    expect(outcome("unseen")).toEqual([true, 1]);
  });
});

describe("harm", () => {
  test.each([{ readOnlyRootFilesystem: true }, { runAsUser: 1000 }])(
    "with %j, FLINK_PROPERTIES is lost",
    (securityContext) => {
      const outcome = admit(pod({ securityContext, properties: { [TOTAL]: "1500m" } }));
      expect(outcome.warned).toEqual(["ignored-properties"]);
      expect(main(outcome).args).toContain(`-D${TOTAL}=2048m`);
    },
  );

  test("whether another user can write a custom image's file is unseen, even where that file is declared", () => {
    const options = {
      image: "acme/flink-job:7",
      securityContext: { runAsUser: 1000 },
      properties: { [TOTAL]: "1500m" },
    };
    const outcome = admit(pod({ ...options, notes: { config: `${TOTAL}: 1g` } }));
    expect(outcome).toMatchObject({ allowed: true, patch: [], warned: ["unseen-input"] });
  });

  test("a joined -D stops a session JobManager only before Flink 2", () => {
    const joined = (image) => admit(pod({ image, args: ["jobmanager", "-Drest.port=1"] })).errors;
    expect([joined("flink:1.20"), joined("flink:2.3")]).toEqual([["invalid-argument"], []]);
  });

  test.each([
    scripted(`echo "a.b: c" >> ${FILE} && ${START}`, { securityContext: { readOnlyRootFilesystem: true } }),
    scripted(`printf 'taskmanager:\\n  host: a\\n' >> conf/config.yaml; ${START}`, { image: "flink:1.20" }),
    pod({ args: ["taskmanager", `-D${TM}.task.off-heap.size=128m -Da=b`] }),
  ])("what may not start is given no plan: %#", (object) => {
    expect(admit(object, maps())).toMatchObject({ allowed: true, patch: [], warned: ["unseen-input"] });
  });

  test("a session JobManager drops a -D with a space, and starts", () => {
    const outcome = admit(pod({ args: ["jobmanager", `-D ${JM}.process.size=3g`] }));
    expect(outcome).toMatchObject({ allowed: true, warned: ["ignored-argument"] });
  });

  test("JVM_ARGS breaks no client", () => {
    expect(variable(admit(pod({ properties: { "env.java.opts.client": "-Xms1g" } })), "JVM_ARGS")).toBeUndefined();
    expect(
      variable(admit(scripted("/docker-entrypoint.sh jobmanager & flink run job.jar")), "JVM_ARGS"),
    ).toBeUndefined();
    expect(variable(admit(pod({ image: "flink:1.17.2" })), "JVM_ARGS")).toBe("-Xmx697932173");
  });

  test("a total from a Secret's variable is unseen, not empty", () => {
    const outcome = admit(pod({ vars: { M: secret }, properties: { [TOTAL]: "$(M)" } }));
    expect(outcome).toMatchObject({ allowed: true, patch: [], warned: ["unseen-input"] });
  });

  test("a workload that a controller owns is denied only if it could not start", () => {
    const owned = (size) => admit(workload("StatefulSet", pod({ properties: { [TOTAL]: size } }), OWNED));
    expect(owned("2052m")).toMatchObject({ allowed: true, warned: ["exceeds-limit"] });
    expect(owned("2052m").warnings.join()).not.toContain("OOM");
    expect(owned("512m").allowed).toBe(false);
  });
});
