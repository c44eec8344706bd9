/** Generated pods, run through Flink's real scripts as written and as admitted. docs/differential.md has the method. */
import { availableParallelism } from "node:os";
import { beforeAll, describe, expect, test } from "vitest";
import { examineAll } from "./differential/compare.js";
import { startKubelet } from "./differential/kubelet.js";
import { generate } from "./differential/pods.js";

const SEED = Number(process.env.SEED ?? 1);
const PODS = Number(process.env.PODS ?? 500);
const PROPERTIES = ["fails", "loses", "is denied", "differs from its plan"];

let results = [];
let starts = 0;

beforeAll(async () => {
  const kubelet = await startKubelet();
  try {
    results = await examineAll(generate(SEED, PODS), kubelet, 2 * availableParallelism());
    starts = kubelet.starts();
  } finally {
    await kubelet.stop();
  }
});

const visible = () => results.filter(({ hidden }) => !hidden);
const share = (pods, counts) => pods.filter(counts).length / pods.length;

/** One line for each pod that breaks the property, and all that it takes to repeat the first. */
function expectNone(pods, policy, property) {
  const details = (result) => result[policy].breaches.flatMap(([name, detail]) => (name === property ? detail : []));
  const broken = pods.filter((result) => details(result).length > 0);
  const [{ pod, world } = {}] = broken;
  const lines = broken.map((result) => `pod ${result.index} (${result.traits.join(", ")}): ${details(result)[0]}`);
  expect(lines, `SEED=${SEED}, and the first is ${JSON.stringify({ pod, world })}\n`).toEqual([]);
}

describe("with nothing assumed", () => {
  test.each(PROPERTIES)("no pod %s", (property) => expectNone(results, "nothing", property));
});

describe("with the default", () => {
  test.each(PROPERTIES)("a pod that %s had hidden input, and carried the warning", (property) => {
    const unexcused = results.filter(({ hidden, stock }) => !(hidden && stock.warned));
    expectNone(unexcused, "stock", property);
  });
});

describe("so that giving up cannot pass for safety", () => {
  test("nine in ten of the pods whose inputs are all in the manifest get a definite verdict", () => {
    const count = (pods, counts) => `${pods.filter(counts).length} of ${pods.length}`;
    console.log(
      [
        `Seed ${SEED}: ${count(results, (each) => each.starts)} pods start as written; ${starts} container starts.`,
        ...["nothing", "stock"].map(
          (policy) =>
            `assume: ${policy}: definite for ${count(visible(), (each) => each[policy].definite)} with all inputs in ` +
            `the manifest, and ${count(results, (each) => each[policy].definite)} in all; ` +
            `${count(results, (each) => each[policy].mutated)} injected, ` +
            `${count(results, (each) => !each[policy].allowed)} denied, ` +
            `${count(results, (each) => each[policy].breaches.length > 0)} exceptions.`,
        ),
      ].join("\n"),
    );
    expect(share(visible(), ({ nothing }) => nothing.definite)).toBeGreaterThanOrEqual(0.9);
    expect(share(visible(), ({ stock }) => stock.definite)).toBeGreaterThanOrEqual(0.9);
  });

  test("most pods start as written, and most of those with all inputs in the manifest are injected", () => {
    expect(share(results, (each) => each.starts)).toBeGreaterThan(0.7);
    const running = visible().filter((each) => each.starts);
    expect(share(running, ({ nothing }) => nothing.mutated)).toBeGreaterThan(0.5);
  });
});
