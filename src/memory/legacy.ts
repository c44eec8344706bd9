/** The heap keys from before Flink 1.10, which fill one newer option when that is absent. */
import type { Config, Size } from "./model.js";
import type { ProcessOptions, SizeOption } from "./options.js";
import { OptionReader } from "./reader.js";
import { MIB } from "./size.js";
import { atLeast, type FlinkVersion } from "./version.js";

export function legacyHeapKey(config: Config, version: FlinkVersion, keys: ProcessOptions): string | undefined {
  if (atLeast(version, 2, 0)) return undefined;
  const { variable, size, megabytes } = keys.legacyHeap;
  if (config.has(variable)) return variable;
  if (config.has(size)) return size;
  return config.has(megabytes) ? megabytes : undefined;
}

export function legacyHeap(options: OptionReader, keys: ProcessOptions): { key: string; bytes: bigint } | undefined {
  const key = legacyHeapKey(options.config, options.version, keys);
  if (key === undefined) return undefined;
  if (key === keys.legacyHeap.megabytes) return { key, bytes: BigInt(options.integer(key, 0)) * MIB };
  return { key, bytes: options.size({ key, component: "heap" }).bytes };
}

/** Answers for `target` with the legacy value, under the legacy key, so that messages name what the user wrote. */
class LegacyReader extends OptionReader {
  constructor(
    options: OptionReader,
    private readonly target: SizeOption,
    private readonly standIn: Size,
  ) {
    super(options.config, options.version);
  }

  override has(option: SizeOption): boolean {
    return option === this.target || super.has(option);
  }

  override size(option: SizeOption): Size {
    return option === this.target ? this.standIn : super.size(option);
  }
}

export function withLegacyHeap(options: OptionReader, keys: ProcessOptions, target: SizeOption): OptionReader {
  const legacy = options.has(target) ? undefined : legacyHeap(options, keys);
  if (!legacy) return options;
  return new LegacyReader(options, target, { ...legacy, component: target.component, origin: "configured" });
}
