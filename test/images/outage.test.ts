import { expect, test } from "vitest";
import { admit } from "../support/admit.js";
import { CONFIG, FLINK, imagesOf, mockRegistry } from "./mock.js";

/** The same pod, admitted before its registry fails and after. */
async function beforeAndAfter(top) {
  const registry = await mockRegistry();
  const { reference } = await registry.push("v1", [FLINK, top]);
  const command = ["/opt/flink/bin/taskmanager.sh", "start-foreground"];
  const containers = [{ name: "flink", image: reference, command, resources: { limits: { memory: "4Gi" } } }];
  const pod = { apiVersion: "v1", kind: "Pod", metadata: { name: "job" }, spec: { containers } };
  const { images } = imagesOf(registry);
  const fresh = await images.load(reference);
  registry.intercept = (_, response) => response.writeHead(503).end();
  return [fresh, await images.load(reference)].map((contents) => admit(pod, { image: () => contents }));
}

test("an outage does not resize a workload's new pods", async () => {
  const [before, after] = await beforeAndAfter({});
  expect(JSON.stringify(before.stored.spec)).toContain("taskmanager.memory.task.heap.size");
  expect(after.stored.spec).toEqual(before.stored.spec);
});

test("nothing is denied during an outage", async () => {
  const [before, after] = await beforeAndAfter({ [CONFIG]: "taskmanager.memory.process.size: 500m" });
  expect([before.allowed, after.allowed]).toEqual([false, true]);
});
