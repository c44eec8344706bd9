import { diagnose } from "../../src/diagnose/diagnose.js";
import { LogReader } from "../../src/diagnose/log.js";
import { readWorkload } from "../../src/workloads/workload.js";
import { contextOf } from "../support/admit.js";

/** What `diagnose --log` finds, with these objects as its manifests. */
export function diagnosed(log: string, objects = [], options = {}) {
  const reader = new LogReader(options);
  reader.write(log);
  const context = contextOf(options);
  return diagnose(
    reader.end(),
    objects.map((object) => ({ workload: readWorkload(object, context), context })),
  );
}
