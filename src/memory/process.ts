/** What both roles share: total process memory is Flink's memory, JVM metaspace and JVM overhead. */
import { fractionOf, inverseFractionOf, readRange, remainderOf, remainderWithin, sumOf, type Total } from "./derive.js";
import { refuse } from "./failure.js";
import type { Size } from "./model.js";
import type { ProcessOptions, SizeOption } from "./options.js";
import type { OptionReader } from "./reader.js";

/** How one role divides total Flink memory. */
export interface FlinkMemoryModel<Parts extends Record<string, Size>> {
  readonly options: ProcessOptions;
  /** The components that, when all are set, size the process by themselves. */
  readonly explicit: readonly SizeOption[];
  fromComponents(options: OptionReader): Parts;
  fromTotal(options: OptionReader, total: Total): Parts;
}

export type ProcessSizes = Record<"jvmMetaspace" | "jvmOverhead" | "totalFlink" | "totalProcess", Size>;

/** The first of three ways to size wins, by which keys are present: components, total Flink, total process. */
export function resolveProcess<Parts extends Record<string, Size>>(
  options: OptionReader,
  model: FlinkMemoryModel<Parts>,
): { parts: Parts; process: ProcessSizes } {
  const keys = model.options;
  if (model.explicit.every((option) => options.has(option))) {
    const parts = model.fromComponents(options);
    const configured = options.has(keys.totalFlink);
    const totalFlink = configured ? options.size(keys.totalFlink) : sumOf("totalFlink", Object.values(parts));
    return { parts, process: outwards(options, keys, totalFlink, configured ? [totalFlink] : Object.values(parts)) };
  }
  if (options.has(keys.totalFlink)) {
    const totalFlink = options.size(keys.totalFlink);
    const parts = model.fromTotal(options, { total: totalFlink });
    return { parts, process: outwards(options, keys, totalFlink, [totalFlink]) };
  }
  if (!options.has(keys.totalProcess)) {
    refuse({ rule: "missing-total", keys: [keys.totalProcess, keys.totalFlink, ...model.explicit].map((o) => o.key) });
  }
  const totalProcess = options.size(keys.totalProcess);
  const jvmMetaspace = options.size(keys.jvmMetaspace);
  const jvmOverhead = fractionOf(totalProcess.bytes, readRange(options, keys.jvmOverhead));
  const totalFlink = remainderOf("totalFlink", { total: totalProcess }, [jvmMetaspace, jvmOverhead]);
  const parts = model.fromTotal(options, { total: totalFlink, from: [totalProcess, jvmMetaspace, jvmOverhead] });
  return { parts, process: { jvmMetaspace, jvmOverhead, totalFlink, totalProcess } };
}

/** `itemised` adds up to `totalFlink`, and lets a failure name the keys behind a sum. */
function outwards(options: OptionReader, keys: ProcessOptions, totalFlink: Size, itemised: Size[]): ProcessSizes {
  const jvmMetaspace = options.size(keys.jvmMetaspace);
  const range = readRange(options, keys.jvmOverhead);
  const others = [...itemised, jvmMetaspace];
  if (options.has(keys.totalProcess)) {
    const totalProcess = options.size(keys.totalProcess);
    const jvmOverhead = remainderWithin(range, { total: totalProcess }, others);
    return { jvmMetaspace, jvmOverhead, totalFlink, totalProcess };
  }
  const jvmOverhead = inverseFractionOf(others, range);
  return { jvmMetaspace, jvmOverhead, totalFlink, totalProcess: sumOf("totalProcess", [...others, jvmOverhead]) };
}

export function bytesByComponent<C extends string>(sizes: Readonly<Record<C, Size>>): Record<C, bigint> {
  const memory = {} as Record<C, bigint>;
  for (const component in sizes) memory[component] = sizes[component].bytes;
  return memory;
}

export function memoryFlags(heap: bigint, direct: bigint | undefined, metaspace: bigint): string[] {
  const bytes = `${heap}`;
  const ofMetaspace = `-XX:MaxMetaspaceSize=${metaspace}`;
  return direct === undefined
    ? [`-Xmx${bytes}`, `-Xms${bytes}`, ofMetaspace]
    : [`-Xmx${bytes}`, `-Xms${bytes}`, `-XX:MaxDirectMemorySize=${direct}`, ofMetaspace];
}
