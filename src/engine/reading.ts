import { type InjectionRecord, readRecord } from "../inject/record.js";
import { strip } from "../inject/strip.js";
import type { JsonObject } from "../kubernetes/json.js";
import { MalformedObject } from "../kubernetes/schema.js";
import { TooLarge } from "../workloads/process.js";
import { readWorkload, type Workload } from "../workloads/workload.js";
import type { Context } from "./context.js";

/** An object, and the Flink processes found in it. */
export interface Reading {
  readonly object: JsonObject;
  readonly workload: Workload;
}

/** Undefined for an object that is not Flink's. Throws `MalformedObject` and `TooLarge`. */
export function read(object: JsonObject, context: Context): Reading | undefined {
  const workload = readWorkload(object, context);
  return workload && { object, workload };
}

/** What `read` throws for a fault of the object's, not of ours. */
export function isUnreadable(error: unknown): error is MalformedObject | TooLarge {
  return error instanceof MalformedObject || error instanceof TooLarge;
}

export function recordsOf({ object, workload }: Reading): InjectionRecord[] {
  const record = readRecord(object, workload);
  return record ? [record] : [];
}

/** The object as its user wrote it. */
export function usersView(reading: Reading, context: Context, records = recordsOf(reading)): Reading {
  const object = strip(reading.object, reading.workload, records);
  return object === reading.object ? reading : { object, workload: readWorkload(object, context) ?? reading.workload };
}
