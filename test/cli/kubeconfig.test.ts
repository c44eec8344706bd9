/** `check --cluster` against servers that only say who called. test/e2e/audit.test.ts compares with kubectl itself. */
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { useCli } from "../support/cli.js";

const { cli, write } = useCli();

async function kubeconfigFor(status: number, body: string) {
  const server = createServer((_, response) => response.writeHead(status).end(body)).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close());
  const clusters = [{ name: "a", cluster: { server: `http://127.0.0.1:${server.address().port}/prefix` } }];
  const config = { clusters, contexts: [{ name: "a", context: { cluster: "a" } }], "current-context": "a" };
  return write("kubeconfig", JSON.stringify(config));
}

test.each([
  [404, "not found", "not a Kubernetes API server"],
  [200, "<html>Sign in</html>", "not JSON"],
  [200, "{}", "not a Kubernetes list"],
  [401, '{"message":"Unauthorized"}', "Unauthorized"],
  [403, '{"message":"forbidden"}', "try --namespace"],
  [500, "", "answered 500"],
])("a server that answers %i %s to everything is no empty cluster", async (code, body, words) => {
  const { status, stdout, stderr } = await cli(["check", "--cluster", "--kubeconfig", await kubeconfigFor(code, body)]);
  expect(stderr).toContain(words);
  expect(stdout).toContain("could not be read");
  expect(status).toBe(2);
});

test("a kubeconfig that cannot be parsed is named, and not quoted", async () => {
  const file = write("broken", "users:\n- name: a\n  user: {token: hunter2\n");
  const { status, stderr } = await cli(["check", "--cluster"], { vars: { KUBECONFIG: file } });
  expect(stderr).toContain(`${file}: line`);
  expect([status, stderr.includes("hunter2")]).toEqual([2, false]);
});
