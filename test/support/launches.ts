/** Containers that start Flink in each way that we read, and some that only look as if they did. */
const RUNNER = "org.apache.flink.runtime.taskexecutor.TaskManagerRunner";
const image = "registry.example/flink-jobs/orders:7";
const sh = (script) => ({ image, command: ["/bin/sh", "-c", script] });

/** By name: the container, and the roles that it starts. */
export const LAUNCHES = {
  "the image's command": [{ image }, ["taskmanager"]],
  "a session JobManager": [{ image, args: ["jobmanager"] }, ["jobmanager"]],
  "an application JobManager": [{ image, args: ["standalone-job", "--job-classname", "Job"] }, ["jobmanager"]],
  "an explicit entrypoint": [{ image, command: ["/docker-entrypoint.sh"], args: ["taskmanager"] }, ["taskmanager"]],
  "an entrypoint and role in one list": [{ image, command: ["/docker-entrypoint.sh", "jobmanager"] }, ["jobmanager"]],
  "a role from a variable": [{ args: ["$(ROLE)"], vars: { ROLE: "jobmanager" } }, ["jobmanager"]],
  "a script called directly": [
    { image, command: ["/opt/flink/bin/taskmanager.sh", "start-foreground"] },
    ["taskmanager"],
  ],
  "a script behind tini": [
    { image, command: ["tini", "-g", "--", "bin/standalone-job.sh", "start-foreground"] },
    ["jobmanager"],
  ],
  "sh -c": [sh("mkdir -p /tmp/x && exec /docker-entrypoint.sh taskmanager"), ["taskmanager"]],
  "a quoted role": [sh('exec "/docker-entrypoint.sh" "taskmanager" # go'), ["taskmanager"]],
  "bash with options": [
    {
      image,
      command: ["bash", "-euo", "pipefail", "-c"],
      args: ["$FLINK_HOME/bin/jobmanager.sh start; tail -f log/*"],
    },
    ["jobmanager"],
  ],
  "a shell behind the entrypoint": [
    { image, args: ["bash", "-c", "bin/taskmanager.sh start-foreground"] },
    ["taskmanager"],
  ],
  "both roles in one script": [
    { ...sh("bin/jobmanager.sh start && bin/taskmanager.sh start-foreground"), limit: "4Gi" },
    ["jobmanager", "taskmanager"],
  ],
  "start-cluster.sh": [
    { ...sh("/opt/flink/bin/start-cluster.sh; sleep infinity"), limit: "4Gi" },
    ["jobmanager", "taskmanager"],
  ],
  java: [{ image, command: ["java", "-cp", "lib/*", RUNNER, "-c", "/opt/flink/conf"] }, ["taskmanager"]],
  "java in a shell": [
    sh(`exec $JAVA_HOME/bin/java -cp 'lib/*' ${RUNNER} --configDir /opt/flink/conf`),
    ["taskmanager"],
  ],
  Bitnami: [
    { image: "docker.io/bitnami/flink:1.20.1-debian-12-r3", args: undefined, vars: { FLINK_MODE: "taskmanager" } },
    ["taskmanager"],
  ],
  "Bitnami's default mode": [{ image: "bitnamilegacy/flink:2.0.0", args: undefined }, ["jobmanager"]],
  "an image built on Bitnami's": [{ image, args: undefined, vars: { FLINK_MODE: "taskmanager" } }, ["taskmanager"]],
  "a StateFun master": [
    { image: "apache/flink-statefun:3.3.0", args: undefined, vars: { ROLE: "master" } },
    ["jobmanager"],
  ],
  "a StateFun worker": [
    { image: "acme/statefun-app:1", args: undefined, vars: { ROLE: "worker", MASTER_HOST: "m" } },
    ["taskmanager"],
  ],
  "an annotated role": [{ image, command: ["/start"], notes: { role: "taskmanager" } }, ["taskmanager"]],

  "a history server": [{ args: ["history-server"] }, []],
  "a launcher Job": [{ command: ["/opt/flink/bin/flink", "run", "-m", "jobmanager:8081", "job.jar"] }, []],
  "a session launcher": [sh("bin/kubernetes-session.sh -Dtaskmanager.memory.process.size=1m"), []],
  "a script that stops Flink": [sh("bin/taskmanager.sh stop"), []],
  "a script that only speaks of Flink": [sh("echo taskmanager.sh start; curl http://flink-jobmanager:8081"), []],
  "a role of none": [{ notes: { role: "none" } }, []],
  "another system's worker": [{ image: "acme/crawler:1", args: undefined, vars: { ROLE: "worker" } }, []],
  "another system's taskmanager": [{ image: "acme/todo-app:1.2" }, []],
};
