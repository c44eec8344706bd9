/** What is too large to check. test/image sends the same bodies to a container under the chart's memory limit. */
import { once } from "node:events";
import { Agent } from "node:https";
import { connect } from "node:tls";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parseBody, SMALL_BODY } from "../../src/admission/body.js";
import { parseRequest } from "../../src/admission/request.js";
import { review } from "../../src/admission/review.js";
import { admit, contextOf, reviewOf } from "../support/admit.js";
import { https, useCli } from "../support/cli.js";
import { eventually } from "../support/network.js";
import { blueGreen, container, flinkDeployment, OWNED, pod, workload } from "../support/objects.js";
import { empties, filled, OVERSIZED } from "../support/oversized.js";

describe("a server with a small heap", () => {
  const { serve } = useCli();
  let server: ReturnType<typeof serve>;
  let port: number;
  const post = (path, body) => https(port, path, { body, agent: new Agent({ keepAlive: true }) });
  beforeAll(async () => {
    server = serve(["serve"], ["--max-old-space-size=200"]);
    port = await server.port;
  });
  afterAll(() => server.stop());

  test.each(OVERSIZED)("answers %s", async (_, make, words) => {
    const body = Buffer.from(make());
    expect(await post("/validate", body)).toMatchObject({ status: 200, text: expect.stringContaining(words) });
    expect((await post("/mutate", body)).json().response.allowed).toBe(true);
  });

  test("senders that stall hold up no small review, and lose their room to a large one", async () => {
    const stalled = [0, 1].map(() => connect({ host: "127.0.0.1", port, rejectUnauthorized: false }));
    await Promise.all(stalled.map((socket) => once(socket, "secureConnect")));
    const heard = Promise.any(stalled.map((socket) => once(socket, "data")));
    const head = `POST /validate HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: ${2 ** 24}`;
    for (const socket of stalled) socket.write(`${head}\r\n\r\n{`);
    expect((await post("/validate", reviewOf(pod()))).status).toBe(200);
    const large = reviewOf(flinkDeployment({ config: { a: "x".repeat(SMALL_BODY) } }));
    await eventually(async () => expect((await post("/validate", large)).status).toBe(200));
    expect(String(await heard)).toContain("408");
    for (const socket of stalled) socket.destroy();
  });
});

const LONG = empties(60_000);
const CROWD = Array.from({ length: 33 }, (_, i) => container({ name: `c${i}` }));

describe.each([
  ["before parsing", (options) => pod({ ...options, env: "FILL" })],
  ["while reading", (options) => pod({ ...options, spec: { containers: CROWD } })],
])("found too large %s", (_, large) => {
  function severities(object, { policy = {}, ...options } = {}) {
    const request = parseBody(Buffer.from(filled(object, LONG, options)), "validate");
    const { result, findings } = review("validate", request, contextOf({ policy }));
    expect(result === "denied").toBe(findings[0]?.severity === "error");
    return findings.map(({ rule, severity }) => `${severity} ${rule}`).join();
  }
  const [DENIED, WARNED] = ["error input-too-large", "warning input-too-large"];
  const warn = { notes: { enforce: "warn" } };

  test.each([
    ["a pod", large({}), {}, DENIED],
    ["a Deployment", workload("Deployment", large({})), {}, DENIED],
    ["a CronJob", workload("CronJob", large({})), {}, DENIED],
    ["a cluster that only warns", large({}), { policy: { enforce: "warn" } }, WARNED],
    ["a cluster that ignores it", large({}), { policy: { ignore: ["input-too-large"] } }, ""],
    ["an annotation that warns", large(warn), {}, WARNED],
    ["the same on a template", workload("CronJob", large(warn)), {}, WARNED],
    ["the same where that is forbidden", large(warn), { policy: { allowOverride: false } }, DENIED],
    ["an annotation that ignores it", large({ notes: { ignore: "input-too-large" } }), {}, ""],
    ["an annotation that says it is not Flink", large({ notes: { role: "none" } }), {}, ""],
    ["a controller's pod", large({ metadata: OWNED }), {}, WARNED],
    ["an update", workload("Deployment", large({})), { old: workload("Deployment", large({})) }, WARNED],
    ["an update that grows", workload("Deployment", large({})), { old: workload("Deployment", pod()) }, WARNED],
  ])("%s", (_, object, options, expected) => expect(severities(object, options)).toBe(expected));

  test("only what is Flink's is denied", () => {
    expect(severities(pod({ image: "busybox", args: ["sleep"], env: "FILL" }))).toBe("");
    expect(severities(blueGreen(flinkDeployment({ config: { a: "FILL" } })))).toBe(DENIED);
  });
});

test("an injection never takes an object over a limit", () => {
  const results = [1_900, 2_490, 2_600].map((count) => {
    const config = Object.fromEntries(Array.from({ length: count }, (_, i) => [`a${i}`, "1"]));
    const { allowed, patch } = admit(flinkDeployment({ config }));
    return [allowed, patch.length > 0];
  });
  expect(results).toEqual([
    [true, true],
    [true, false],
    [false, false],
  ]);
});

test("a large body within the limits reads as JSON.parse reads it", () => {
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: "binary" }), fc.constantFrom(0, 2, "\t"), (value, indent) => {
      const object = { kind: "Pod", value };
      const text = JSON.stringify({ value, ...reviewOf(object, { old: object, dryRun: true }) }, null, indent);
      const body = Buffer.from(text + " ".repeat(SMALL_BODY));
      expect(parseBody(body, "validate")).toEqual(parseRequest(JSON.parse(text)));
    }),
  );
});

test("a large body that is cut short anywhere is not JSON", () => {
  const text = JSON.stringify(reviewOf(pod({ properties: 'a: "\\' })));
  for (let end = 1; end < text.length; end++)
    expect(() => parseBody(Buffer.from(" ".repeat(SMALL_BODY + 1) + text.slice(0, end)), "validate")).toThrow(
      SyntaxError,
    );
});
