import { type BadValue, refuse } from "./failure.js";
import { parseDouble, parseFloat32, parseInt32 } from "./java-number.js";
import type { Config, Size } from "./model.js";
import { type FractionOption, keyInUse, type Option, type SizeOption } from "./options.js";
import { parseSize } from "./size.js";
import type { FlinkVersion } from "./version.js";

/** Typed access to a configuration. As in Flink, a bad value is refused only when something reads it. */
export class OptionReader {
  constructor(
    readonly config: Config,
    readonly version: FlinkVersion,
  ) {}

  has(option: Option): boolean {
    return keyInUse(this.config, option) !== undefined;
  }

  size(option: SizeOption): Size {
    const { component } = option;
    const key = keyInUse(this.config, option);
    if (key !== undefined) {
      const bytes = this.parse(key, parseSize, "invalid-size", "a whole number and a unit, such as 1536m or 2g");
      return { component, bytes, origin: "configured", key };
    }
    const bytes = typeof option.default === "function" ? option.default(this.version) : option.default;
    if (bytes === undefined) refuse({ rule: "missing-total", keys: [option.key] });
    return { component, bytes, origin: "default", key: option.key };
  }

  fraction(option: FractionOption): { key: string; fraction: number } {
    const key = keyInUse(this.config, option);
    if (key === undefined) return { key: option.key, fraction: Math.fround(option.default) };
    const parse = (text: string): number | undefined => within(parseFloat32(text), (f) => f >= 0 && f < 1);
    return { key, fraction: this.parse(key, parse, "invalid-fraction", "a number from 0 up to, but not including, 1") };
  }

  integer(key: string, least?: number): number {
    const parse = (text: string): number | undefined => within(parseInt32(text), (n) => n >= (least ?? n));
    return this.parse(
      key,
      parse,
      "invalid-value",
      `a whole number${least === undefined ? "" : ` of ${least} or more`}`,
    );
  }

  positiveNumber(key: string): number {
    const parse = (text: string): number | undefined => within(parseDouble(text), (n) => n > 0 && Number.isFinite(n));
    return this.parse(key, parse, "invalid-value", "a number above 0");
  }

  flag({ key }: Option): boolean {
    const parse = (text: string): boolean | undefined =>
      /^(?:true|false)$/i.test(text) ? /^t/i.test(text) : undefined;
    return this.config.has(key) && this.parse(key, parse, "invalid-value", "true or false");
  }

  parse<T>(key: string, parse: (text: string) => T | undefined, rule: BadValue["rule"], expected: string): T {
    const value = this.config.get(key) ?? "";
    return parse(value) ?? refuse({ rule, keys: [key], value, expected });
  }
}

function within(value: number | undefined, accepts: (value: number) => boolean): number | undefined {
  return value !== undefined && accepts(value) ? value : undefined;
}
