// The CLI against Flink's own resolver, against itself on less input, and against its first release.
import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { dump } from "js-yaml";
import { median, range, report } from "./report.mjs";
import { flinkDeployment } from "./reviews.mjs";

function compareCommands(measure, target, rounds, ...commands) {
  const time = ([command, ...args]) => {
    const started = performance.now();
    execFileSync(command, args, { stdio: "ignore" });
    return performance.now() - started;
  };
  const times = range(rounds, () => commands.map(time));
  const detail = `${commands.map((_, i) => median(times.map((round) => round[i])).toFixed(0)).join(" and ")} ms`;
  report(measure, median(times.map(([first, second]) => first / second)), target, detail);
}

/** Release 0.1.0's binary, built from the history. */
function firstRelease(folder) {
  const checkout = join(folder, "0.1.0");
  mkdirSync(checkout);
  execFileSync("tar", ["-x", "-C", checkout], {
    input: execFileSync("git", ["archive", "68b5461"], { maxBuffer: 2 ** 26 }),
  });
  symlinkSync(resolve("node_modules"), join(checkout, "node_modules"));
  execFileSync(process.execPath, [join(checkout, "scripts/build.mjs")]);
  return [process.execPath, join(checkout, "dist/cli.mjs")];
}

export function measureCommands(folder) {
  const home = execFileSync("test/toolchain/flink-home.sh", ["1.20.5"], { encoding: "utf8" }).trim();
  const classPath = `${home}/bin/bash-java-utils.jar:${home}/lib/flink-dist-1.20.5.jar`;
  const main = [
    "org.apache.flink.runtime.util.bash.BashJavaUtils",
    "GET_TM_RESOURCE_PARAMS",
    "--configDir",
    `${home}/conf`,
  ];
  const cli = [process.execPath, "dist/cli.mjs"];
  const explain = [...cli, "explain", "--flink-version=1.20", `--config=${home}/conf/config.yaml`];
  compareCommands(
    "BashJavaUtils' time over `explain`'s",
    ">= 3",
    21,
    ["java", "-classpath", classPath, ...main],
    explain,
  );
  const check = (count) => {
    const manifests = join(folder, String(count));
    mkdirSync(manifests);
    for (let i = 0; i < count; i++) writeFileSync(join(manifests, `${i}.yaml`), dump(flinkDeployment(i, 2048 + i)));
    return ["check", manifests];
  };
  const [many, few] = [check(10_000), check(1_000)];
  compareCommands("`check` on 10,000 manifests over 1,000", "<= 11", 3, [...cli, ...many], [...cli, ...few]);
  const before = [...firstRelease(folder), ...many];
  compareCommands("`check` on 10,000 manifests over release 0.1.0's", "<= 0.5", 5, [...cli, ...many], before);
}
