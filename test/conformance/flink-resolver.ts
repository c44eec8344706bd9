import type { Question, Settings } from "../support/questions.js";
import { provide, ROOT, run } from "../support/toolchain.js";

export const RELEASES = [
  ...["1.10.3", "1.11.6", "1.12.7", "1.13.6", "1.14.6", "1.15.4", "1.16.3", "1.17.2", "1.18.1", "1.19.3", "1.20.5"],
  ...["2.0.2", "2.1.3", "2.2.1", "2.3.0"],
];

export async function askFlink(release: string, cases: readonly { question: Question; config: Settings }[]) {
  const jars = await provide("flink-jars", release);
  const options = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", `${jars}/*`];
  const driver = run("java", [...options, `${ROOT}test/conformance/Driver.java`, release], { maxBuffer: 2 ** 28 });
  const lines = cases.map(({ question, config }) => [question, ...Object.entries(config).flat()].join("\x1f"));
  // If the driver dies, its own message says more than the broken pipe.
  driver.child.stdin?.on("error", () => {}).end(`${lines.join("\n")}\n`);
  return (await driver).stdout.trimEnd().split("\n");
}
