import { writeFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { ourAnswer, type Question, type Settings } from "../support/questions.js";
import { seeded } from "../support/random.js";
import { ROOT } from "../support/toolchain.js";
import { configuration, localConfiguration, weightsConfiguration } from "./configurations.js";
import { askFlink, RELEASES } from "./flink-resolver.js";

const SEED = Number(process.env.SEED ?? 1);
const vectors: string[] = [];

function casesFor(release: string) {
  const random = seeded(SEED * 100 + RELEASES.indexOf(release));
  const batch = (question: Question, count: number, make: () => Settings) =>
    Array.from({ length: count }, () => ({ question, config: make() }));
  const taskManager = () => configuration(random, "taskmanager", release);
  const jobManager = () => configuration(random, "jobmanager", release);
  return [
    batch("taskmanager", 20_000, taskManager),
    batch("jobmanager", 20_000, jobManager),
    batch("taskmanager-native", 2_000, taskManager),
    batch("jobmanager-native", 2_000, jobManager),
    // Today's local defaults and consumers date from 1.13.
    ...(/^1\.1[012]\./.test(release)
      ? []
      : [
          batch("local", 1_000, () => localConfiguration(random)),
          batch("shares", 1_000, () => weightsConfiguration(random)),
        ]),
  ];
}

test.each(RELEASES)("Flink %s gives the same verdicts, bytes and flags", async (release) => {
  const batches = casesFor(release);
  const answers = await askFlink(release, batches.flat());
  expect(answers).toHaveLength(batches.flat().length);
  for (const batch of batches) {
    const compared = answers.splice(0, batch.length).map((flink, i) => ({ ...batch[i], flink }));
    const different = compared
      .map((each) => ({ ...each, ours: ourAnswer(each.question, each.config, release) }))
      .filter(({ flink, ours }) => flink !== ours)
      .sort((a, b) => Object.keys(a.config).length - Object.keys(b.config).length);
    expect.soft(different.slice(0, 2), `${different.length} differences`).toEqual([]);

    // A generator that made one verdict only would prove little.
    const refused = compared.filter(({ flink }) => flink === "refused").length / batch.length;
    expect(refused).toBeGreaterThan(0.002);
    expect(refused).toBeLessThan(0.7);
    vectors.push(
      ...compared.slice(0, batch.length > 2_000 ? 10 : 2).map((each) => JSON.stringify({ release, ...each })),
    );
  }
});

afterAll(() => {
  if (process.env.RECORD_VECTORS) writeFileSync(`${ROOT}test/memory/vectors.jsonl`, `${vectors.join("\n")}\n`);
});
