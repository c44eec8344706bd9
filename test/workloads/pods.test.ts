import { describe, expect, test } from "vitest";
import { admit, call, checked, plans, stripped, totals } from "../support/admit.js";
import { LAUNCHES } from "../support/launches.js";
import { container, JM, lines, OWNED, plain, pod, TM, workload } from "../support/objects.js";

const TOTAL = `${TM}.process.size`;
const main = ({ stored }) => stored.spec.containers[0];
const variable = (outcome, name) => main(outcome).env?.find((each) => each.name === name)?.value;
const conf = (settings, name = "flink-conf.yaml") => ({
  configMaps: { conf: { [name]: typeof settings === "string" ? settings : lines(settings) } },
});

describe("launch styles", () => {
  test.each(Object.entries(LAUNCHES))("%s", (_, [options, roles]) => {
    const object = pod(options);
    expect(checked(object)?.sizings.map(({ process }) => process.role) ?? []).toEqual(roles);
    const { allowed, stored } = admit(object);
    expect(allowed).toBe(true);
    expect(call("mutate", stored).patch).toBeUndefined();
    expect(roles.length > 0 ? stripped(stored) : stored).toEqual(object);
  });

  test("arguments go before a job's own, and after a session JobManager's host as two words", () => {
    const job = main(admit(pod({ args: ["standalone-job", "--job-classname", "Job"], notes: { inject: "total" } })));
    expect(job.args).toEqual(["standalone-job", `-D${JM}.process.size=2048m`, "--job-classname", "Job"]);
    const session = main(admit(pod({ args: ["jobmanager", "host"], notes: { inject: "total" } })));
    expect(session.args).toEqual(["jobmanager", "host", "-D", `${JM}.process.size=2048m`]);
  });

  test.each([
    ["1.15", false],
    ["1.16.2", false],
    ["1.16", true],
    ["1.17.1", false],
    ["1.17.2", true],
    ["latest", false],
    ["2.0", true],
  ])("a session JobManager of flink:%s takes arguments: %s", (tag, takesArguments) => {
    const outcome = admit(pod({ image: `flink:${tag}`, args: ["jobmanager"] }));
    expect(main(outcome).args.includes("-D")).toBe(takesArguments);
    expect(variable(outcome, "FLINK_PROPERTIES")?.includes(`${JM}.process.size: 2048m\n`) ?? false).toBe(
      !takesArguments,
    );
  });

  test("FLINK_PROPERTIES is never injected over a mount or a relocated folder", () => {
    const jobManager = { image: "flink:1.15", args: ["jobmanager"] };
    for (const place of [
      { mount: true },
      { mount: { mountPath: "/etc/flink" }, vars: { FLINK_CONF_DIR: "/etc/flink" } },
    ]) {
      const outcome = admit(pod({ ...jobManager, ...place }), conf({ [`${JM}.process.size`]: "1500m" }));
      expect([outcome.allowed, variable(outcome, "FLINK_PROPERTIES"), main(outcome).args]).toEqual([
        true,
        undefined,
        ["jobmanager"],
      ]);
    }
  });

  test("JVM_ARGS has no -Xms, no other variable is touched, and the user's own stays as it is", () => {
    expect(main(admit(pod())).env).toEqual([
      { name: "JVM_ARGS", value: "-Xmx697932173 -XX:MaxDirectMemorySize=300647712 -XX:MaxMetaspaceSize=268435456" },
    ]);
    expect(main(admit(pod({ vars: { JVM_ARGS: "-Dmine" } }))).env).toEqual([{ name: "JVM_ARGS", value: "-Dmine" }]);
  });

  test("a script keeps its text around our arguments", () => {
    const outcome = admit(
      pod({
        command: ["sh", "-c", "echo 'é $(X)'\n/docker-entrypoint.sh taskmanager 2>&1 | tee log"],
        notes: { inject: "total" },
      }),
    );
    expect(main(outcome).command[2]).toBe(
      `echo 'é $(X)'\n/docker-entrypoint.sh taskmanager -D${TOTAL}=2048m 2>&1 | tee log`,
    );
  });

  test("a java command gets the flags that the user has not set, and every component", () => {
    const [{ command }] = LAUNCHES.java;
    expect(main(admit(pod({ command }))).command).toEqual(
      expect.arrayContaining(["-Xms697932173", "-Dtaskmanager.cpu.cores=1.0", `-D${TM}.network.max=166429984b`]),
    );
    const own = main(admit(pod({ command: ["java", "-Xmx600m", ...command.slice(1)] }))).command;
    expect(own.filter((word) => word.startsWith("-Xm"))).toEqual(["-Xmx600m"]);
  });

  test("Bitnami's keys are read from, and written to, its variables", () => {
    const outcome = admit(
      pod({
        image: "bitnami/flink:1.20",
        args: undefined,
        vars: { FLINK_MODE: "taskmanager", FLINK_CFG_TASKMANAGER_MEMORY_JVM__METASPACE_SIZE: "100m" },
      }),
    );
    expect(variable(outcome, "FLINK_CFG_TASKMANAGER_MEMORY_JVM__OVERHEAD_MIN")).toBe("214748368b");
    expect(variable(outcome, "JVM_ARGS")).toContain("MaxMetaspaceSize=104857600");
  });
});

describe("where the total comes from", () => {
  test.each([
    ["the limit, floored to MiB", { limit: "2G" }, 1907],
    ["less headroom", { limit: "4Gi", notes: { headroom: "256Mi" } }, 3840],
    ["less a percentage", { limit: "2000Mi", notes: { headroom: "10%" } }, 1800],
    ["the user's own", { limit: "3Gi", properties: { [TOTAL]: "2500m" } }, 2500],
    [
      "the user's Flink memory, not the stock total",
      { limit: "4Gi", properties: { [`${TM}.flink.size`]: "1400m" } },
      1848,
    ],
    [
      "a pod-level limit that it has to itself",
      { limit: null, spec: { resources: { limits: { memory: "3Gi" } } } },
      3072,
    ],
    ["the request", { limit: null, request: "3Gi" }, 3072],
    ["the image, where the request is too small to be meant", { limit: null, request: "256Mi" }, 1728],
    ["the image, with nothing else", { limit: null }, 1728],
    ["the image, with injection off", { notes: { inject: "none" } }, 1728],
    ["a declared baked-in configuration", { image: "acme/job:1", notes: { config: `${TOTAL}: 1500m` } }, 1500],
  ])("%s", (_, options, mib) => {
    expect(totals(pod(options))).toEqual([mib]);
    expect(admit(pod(options)).allowed).toBe(true);
  });

  test("sidecars are left alone, and each role of a pod has its own limit", () => {
    const sidecar = { name: "logs", image: "fluent-bit", resources: { limits: { memory: "64Mi" } } };
    const object = pod({
      spec: { containers: [sidecar, container({ name: "jm", args: ["jobmanager"], limit: "1Gi" }), container()] },
    });
    expect(totals(object)).toEqual([1024, 2048]);
    expect(main(admit(object))).toEqual(sidecar);
  });

  test("processes under one limit are added up, and none is sized from it", () => {
    const both = (limit) => admit(pod({ ...LAUNCHES["both roles in one script"][0], limit }));
    expect(both("3328Mi")).toMatchObject({ allowed: true, patch: [] });
    expect(both("3327Mi").errors).toEqual(["exceeds-limit"]);
    const containers = [container({ name: "jm", args: ["jobmanager"], limit: null }), container({ limit: null })];
    expect(admit(pod({ spec: { containers, resources: { limits: { memory: "3Gi" } } } })).errors).toEqual([
      "exceeds-limit",
    ]);
  });

  test("flink-memory/container picks the container for flink-memory/role", () => {
    const containers = ["a", "b"].map((name, i) =>
      container({ name, image: "acme/x", command: ["/start"], limit: `${i + 2}Gi` }),
    );
    expect(totals(pod({ spec: { containers }, notes: { role: "taskmanager", container: "b" } }))).toEqual([3072]);
  });
});

describe("configuration", () => {
  const file = conf({ [TOTAL]: "1500m" });
  const volume = (source) => ({ mount: true, spec: { volumes: [{ name: "conf", ...source }] } });
  const items = [{ key: "tm.yaml", path: "flink-conf.yaml" }];

  test.each([
    [
      "an argument over FLINK_PROPERTIES",
      { args: ["taskmanager", "-D", `${TOTAL}=1500m`], properties: { [TOTAL]: "1600m" } },
      {},
    ],
    ["the last of two arguments", { args: ["taskmanager", `-D${TOTAL}=1600m`, `-D${TOTAL}=1500m`] }, {}],
    ["$(VAR) in an argument", { args: ["taskmanager", `-D${TOTAL}=$(MEM)m`], vars: { MEM: "1500" } }, {}],
    [
      "the downward API",
      {
        limit: "1500Mi",
        args: ["taskmanager", `-D${TOTAL}=$(MEM)m`],
        vars: { MEM: { resourceFieldRef: { resource: "limits.memory", divisor: "1Mi" } } },
      },
      {},
    ],
    ["envsubst in FLINK_PROPERTIES", { vars: { MEM: "1500m" }, properties: { [TOTAL]: "${MEM}" } }, {}],
    [
      "a shell's variables",
      {
        command: ["sh", "-c", `export A=15; B=\${NONE:-00}; bin/taskmanager.sh start-foreground "-D${TOTAL}=$A\${B}m"`],
      },
      {},
    ],
    ["valueFrom", { vars: { FLINK_PROPERTIES: { configMapKeyRef: { name: "conf", key: "flink-conf.yaml" } } } }, file],
    [
      "envFrom with a prefix",
      { envFrom: [{ prefix: "FLINK_", configMapRef: { name: "conf" } }] },
      conf({ [TOTAL]: "1500m" }, "PROPERTIES"),
    ],
    [
      "a mounted folder, which loses FLINK_PROPERTIES",
      { mount: { mountPath: "/opt/flink/conf/" }, properties: { [TOTAL]: "1600m" } },
      file,
    ],
    [
      "a subPath",
      { mount: { mountPath: "/opt/flink/conf/flink-conf.yaml", subPath: "x" } },
      conf({ [TOTAL]: "1500m" }, "x"),
    ],
    ["items", volume({ configMap: { name: "conf", items } }), conf({ [TOTAL]: "1500m" }, "tm.yaml")],
    [
      "a projection",
      volume({
        projected: {
          sources: [
            { secret: { name: "s", items: [{ key: "k", path: "k" }] } },
            { configMap: { name: "conf", items } },
          ],
        },
      }),
      conf({ [TOTAL]: "1500m" }, "tm.yaml"),
    ],
    ["FLINK_CONF_DIR", { mount: { mountPath: "/etc/flink" }, vars: { FLINK_CONF_DIR: "/etc/flink/" } }, file],
    [
      "flink-conf.yaml, cut at #, before config.yaml",
      { mount: true },
      {
        configMaps: { conf: { "flink-conf.yaml": `  ${TOTAL}: 1500m#x\n${TOTAL}:9g`, "config.yaml": `${TOTAL}: 9g` } },
      },
    ],
    [
      "nested config.yaml, whose later key wins",
      { image: "flink:2.0", mount: true },
      conf(`${TOTAL}: 9g\ntaskmanager:\n  memory.process:\n    size: "1500m"`, "config.yaml"),
    ],
    ["a line without a space, from 1.19", { properties: `${TOTAL}:1500 m` }, {}],
    ["a comment, before 1.19", { image: "flink:1.18", properties: `${TOTAL}: 1500m # fits\n${TOTAL}:9g` }, {}],
  ])("is read from %s", (_, options, surroundings) => {
    expect(totals(pod(options), surroundings)).toEqual([1500]);
  });

  test("a mounted folder hides the stock total, so the limit gives one", () => {
    expect(totals(pod({ mount: true }), conf({ "parallelism.default": 2 }))).toEqual([2048]);
    expect(admit(pod({ mount: true, notes: { inject: "none" } }), conf({ "parallelism.default": 2 })).errors).toEqual([
      "missing-total",
    ]);
  });

  test("a ConfigMap's total and bounds are pinned, so that a restart after it changes still adds up", () => {
    const { args } = main(admit(pod({ mount: true }), conf({ [TOTAL]: "1500m", [`${TM}.network.max`]: "1g" })));
    expect(args).toContain(`-D${TOTAL}=1572864000b`);
    expect(args).toContain(`-D${TM}.network.max=110310196b`);
  });
});

describe("no denial on a guess", () => {
  const secret = { secretKeyRef: { name: "s", key: "k" } };
  const script = (first) => ({ command: ["sh", "-c", `${first}\n/docker-entrypoint.sh taskmanager`] });

  test.each([
    ["ConfigMap conf", { mount: true }],
    ["Secret s", { mount: true, spec: { volumes: [{ name: "conf", secret: { secretName: "s" } }] } }],
    ["the volume at /opt/flink/conf", { mount: true, spec: { volumes: [{ name: "conf", emptyDir: {} }] } }],
    ["the files in /etc/flink", { vars: { FLINK_CONF_DIR: "/etc/flink" } }],
    [`the value of ${TOTAL}`, { args: ["taskmanager", `-D${TOTAL}=$(MEM)`], vars: { MEM: secret } }],
    ["the files in /etc", script("cp /etc/x.yaml $FLINK_HOME/conf/config.yaml")],
    ["what sed does", script("sed -i s/1728m/3g/ conf/config.yaml")],
    ["the command prepare.sh", script("/scripts/prepare.sh")],
    ["FLINK_PROPERTIES from Secret s", { vars: { FLINK_PROPERTIES: secret } }],
  ])("%s is named, and nothing is injected: %#", (what, options) => {
    for (const limit of ["512Mi", "2Gi"]) {
      const outcome = admit(pod({ ...options, limit }));
      expect(outcome).toMatchObject({ allowed: true, patch: [] });
      expect(outcome.warnings.join()).toContain(what);
    }
  });

  test("a Secret that cannot change the verdict does not stop it", () => {
    const envFrom = [{ secretRef: { name: "s" } }];
    expect(admit(pod({ envFrom, args: ["taskmanager", `-D${TOTAL}=8g`] })).errors).toEqual(["exceeds-limit"]);
    expect(admit(pod({ envFrom, mount: true }), conf({ [TOTAL]: "8g" })).errors).toEqual(["exceeds-limit"]);
    expect(admit(pod({ vars: { PASSWORD: secret }, limit: "512Mi" })).errors).toEqual(["components-exceed-total"]);
  });

  test("an unknown version is denied only what every version refuses", () => {
    expect(admit(pod({ image: "acme/flink-job:latest", limit: "512Mi" })).allowed).toBe(false);
    // Above 1.16's default network.max.
    const disputed = { image: "acme/flink-job:latest", limit: "8Gi", properties: { [`${TM}.network.min`]: "2g" } };
    expect(admit(pod(disputed))).toMatchObject({
      allowed: true,
      patch: [],
      warned: ["invalid-range", "unknown-version"],
    });
    expect(admit(pod({ ...disputed, notes: { "flink-version": "1.16" } })).allowed).toBe(false);
  });

  test.each([
    [{ image: "flink:1.20.1-scala_2.12-java17" }, true],
    [{ image: "docker.io/library/flink:2.1@sha256:00" }, true],
    [{ image: "mirror.example:5000/library/flink:2.1" }, false],
    [{ image: "flink:java17" }, true],
    [{ image: "flink:2.9" }, false],
    [{ image: "acme/flink-job:2.0.1" }, false],
    [{ image: "acme/job:7-flink1.20" }, false],
    [{ image: "acme/job:7-flink1.20", mount: true }, false],
    [{ image: "acme/job:7", mount: true, notes: { "flink-version": "1.20" } }, true],
    [{ image: "acme/job:7", notes: { "flink-version": "1.20", config: "parallelism.default: 1" } }, true],
  ])("%j is pinned in full: %s", (options, full) => {
    const { args } = main(admit(pod(options), conf({ "parallelism.default": 1 })));
    expect([args.includes(`-D${TOTAL}=2048m`), args.length > 2]).toEqual([true, full]);
  });
});

describe("pods that others made", () => {
  test("a controller's pod is denied only if it could not have started", () => {
    expect(admit(pod({ metadata: OWNED, limit: "512Mi" }))).toMatchObject({
      allowed: true,
      patch: [],
      warned: ["components-exceed-total"],
    });
    expect(admit(pod({ metadata: OWNED, properties: { [TOTAL]: "8g" } }))).toMatchObject({
      allowed: true,
      patch: [],
      warned: ["exceeds-limit"],
    });
    expect(admit(pod({ metadata: OWNED, properties: { [TOTAL]: "512m" } })).allowed).toBe(false);
  });

  const pins = {
    "task.heap.size": "530579855b",
    "managed.size": "658337883b",
    "network.min": "158913791b",
    "network.max": "158913791b",
    "jvm-overhead.min": "214748368b",
    "jvm-overhead.max": "214748368b",
  };
  const script = `kubernetes-taskmanager.sh -D${TOTAL}='4g' ${Object.entries(pins)
    .map(([key, value]) => `-D${TM}.${key}='${value}'`)
    .join(" ")}`;
  const native = (limit, metadata = {}) =>
    pod({
      name: "flink-main-container",
      command: ["/docker-entrypoint.sh"],
      args: ["bash", "-c", script],
      limit,
      metadata: { labels: { type: "flink-native-kubernetes" }, ...metadata },
    });

  test("one that Flink has sized is checked against its limit in whole MiB, and never resized", () => {
    expect(admit(native("2002Mi"))).toMatchObject({ allowed: true, patch: [], warnings: [] });
    expect(admit(native("8Gi"))).toMatchObject({ allowed: true, patch: [], warnings: [] });
    expect(admit(native("2001Mi")).errors).toEqual(["exceeds-limit"]);
    expect(admit(native("1Gi", OWNED))).toMatchObject({ allowed: true, warned: ["exceeds-limit"] });
  });

  test("the operator's standalone pod needs no ConfigMap yet, even with its type label overridden", () => {
    const volumes = [{ name: "flink-config-volume", configMap: { name: "flink-config-orders" } }];
    const options = {
      name: "flink-main-container",
      metadata: { labels: { app: "orders", type: "mine" } },
      spec: { volumes },
    };
    const object = pod({ ...options, volumeMounts: [{ name: "flink-config-volume", mountPath: "/opt/flink/conf" }] });
    expect(admit(object)).toMatchObject({ allowed: true, patch: [], warnings: [] });
  });

  test("a resize may not go below the running budget, whoever made the pod", () => {
    const resize = (old, memory) => {
      const object = plain(old);
      object.spec.containers[0].resources.limits.memory = memory;
      return admit(object, { old, subResource: "resize" });
    };
    const { stored } = admit(pod({ metadata: OWNED, limit: "4Gi", notes: { headroom: "1Gi" } }));
    expect(resize(stored, "3Gi")).toMatchObject({ allowed: true, patch: [] });
    expect(resize(stored, "3071Mi").errors).toEqual(["resize-below-budget"]);
    expect(resize(native("2002Mi", OWNED), "1Gi").allowed).toBe(false);
    expect(resize(pod({ limit: "1Gi" }), "1500Mi").allowed).toBe(true);
  });
});

describe("workload templates", () => {
  test.each(["Deployment", "StatefulSet", "DaemonSet", "Job", "CronJob"])(
    "a %s is judged as its pods will run, and not patched",
    (kind) => {
      expect(admit(workload(kind, pod({ limit: "2Gi" })))).toMatchObject({ allowed: true, patch: [], warnings: [] });
      expect(admit(workload(kind, pod({ limit: "512Mi" }))).allowed).toBe(false);
    },
  );

  test("only enforce and ignore count on the workload itself", () => {
    const annotated = (annotations) => workload("Deployment", pod({ limit: "512Mi" }), { annotations });
    expect(admit(annotated({ "flink-memory/enforce": "warn" })).allowed).toBe(true);
    expect(admit(annotated({ "flink-memory/repair": "true" }))).toMatchObject({
      allowed: false,
      warned: ["ignored-annotation"],
    });
    expect(
      plans(workload("Deployment", pod({ limit: "512Mi", notes: { repair: "true" } })))[0].memory.totalProcess,
    ).toBe(1280n * 2n ** 20n);
  });
});
