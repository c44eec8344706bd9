/** The `flink-memory/…` annotations, over the cluster's defaults. */
import { distance } from "fastest-levenshtein";
import * as z from "zod/mini";
import type { Path } from "../kubernetes/json.js";
import { parseQuantity } from "../kubernetes/quantity.js";
import type { Metadata } from "../kubernetes/schema.js";
import { quote } from "../memory/describe.js";
import type { Role } from "../memory/model.js";
import { MIB } from "../memory/size.js";
import { type FlinkVersion, parseVersion } from "../memory/version.js";
import { parseEitherSyntax } from "./config/syntax.js";
import type { Setting } from "./process.js";

export const PREFIX = "flink-memory/";
export const PLAN = `${PREFIX}plan`;
export const INJECTED = `${PREFIX}injected`;

export const INJECT_LEVELS = ["full", "total", "none"] as const;
export const ENFORCE_MODES = ["deny", "warn"] as const;
export const ASSUMPTIONS = ["stock", "nothing"] as const;
export type InjectLevel = (typeof INJECT_LEVELS)[number];
export type Headroom = { readonly bytes: bigint } | { readonly percent: number };

export interface Policy {
  readonly inject: InjectLevel;
  readonly enforce: (typeof ENFORCE_MODES)[number];
  /** Whether an object may get out of a denial with `enforce` or `ignore`. */
  readonly allowOverride: boolean;
  readonly repair: boolean;
  readonly headroom: Headroom;
  readonly ignore: readonly string[];
  /** Whether an image that was not read is taken for stock Flink, and an `envFrom` Secret to set no memory. */
  readonly assume: (typeof ASSUMPTIONS)[number];
  /** Prefixes that stand for Docker Hub, such as `mirror.example/hub`. */
  readonly officialMirrors: readonly string[];
}

export const DEFAULT_POLICY: Policy = {
  inject: "full",
  enforce: "deny",
  allowOverride: true,
  repair: false,
  headroom: { bytes: 0n },
  ignore: [],
  assume: "stock",
  officialMirrors: [],
};

export interface Annotations {
  readonly inject?: InjectLevel;
  readonly enforce?: Policy["enforce"];
  readonly repair?: boolean;
  readonly headroom?: Headroom;
  readonly ignore?: readonly string[];
  /** On an object, `stock` vouches for its image, `envFrom` and start script. */
  readonly assume?: Policy["assume"];
  readonly "flink-version"?: FlinkVersion;
  readonly role?: Role | "none";
  readonly container?: string;
  readonly config?: readonly Setting[];
}

export interface AnnotationProblem {
  readonly rule: "invalid-annotation" | "ignored-annotation" | "overridden-setting";
  readonly message: string;
  readonly path: Path;
}

export function parseHeadroom(text: string): Headroom | undefined {
  if (/^\d{1,2}(?:\.\d{1,2})?%$/.test(text)) return { percent: Number.parseFloat(text) };
  const bytes = parseQuantity(text);
  // `256m` is a quarter of a byte, and never what was meant.
  return bytes !== undefined && (bytes === 0n || bytes >= MIB) ? { bytes } : undefined;
}

export const HEADROOM_SYNTAX = "a quantity such as 256Mi, or a percentage such as 10%";

function oneOf<const T extends string>(...values: T[]): [(text: string) => T | undefined, string] {
  const schema = z.enum(values);
  return [(text) => schema.safeParse(text).data as T | undefined, `one of ${values.join(", ")}`];
}

function parseDeclaredConfig(text: string): readonly Setting[] | undefined {
  const parsed = parseEitherSyntax(text, { kind: "file", name: `the ${PREFIX}config annotation` });
  return "settings" in parsed ? parsed.settings : undefined;
}

const SYNTAX: {
  readonly [Name in keyof Annotations]-?: [parse: (text: string) => Annotations[Name], expected: string];
} = {
  inject: oneOf(...INJECT_LEVELS),
  enforce: oneOf(...ENFORCE_MODES),
  repair: [(text) => (text === "true" || text === "false" ? text === "true" : undefined), '"true" or "false"'],
  headroom: [parseHeadroom, HEADROOM_SYNTAX],
  ignore: [(text) => text.split(/[\s,]+/).filter(Boolean), "a list of rule names"],
  assume: oneOf(...ASSUMPTIONS),
  "flink-version": [parseVersion, 'a Flink version from 1.10 on, such as "1.20"'],
  role: oneOf("taskmanager", "jobmanager", "none"),
  container: [(text) => text || undefined, "a container's name"],
  config: [parseDeclaredConfig, 'Flink configuration, as lines of "key: value"'],
};

export function readAnnotations(metadata: Metadata, at: Path, problems: AnnotationProblem[]): Annotations {
  const annotations: Record<string, unknown> = {};
  for (const key in metadata?.annotations) {
    if (!key.startsWith(PREFIX) || key === PLAN || key === INJECTED) continue;
    const name = key.slice(PREFIX.length);
    const path = [...at, "annotations", key];
    if (!Object.hasOwn(SYNTAX, name)) {
      const nearest = Object.keys(SYNTAX).find((known) => distance(known, name.slice(0, 64)) <= 2);
      const hint = nearest ? `; did you mean ${PREFIX}${nearest}?` : "";
      problems.push({ rule: "ignored-annotation", path, message: `there is no annotation ${quote(key)}${hint}` });
      continue;
    }
    const [parse, expected] = SYNTAX[name as keyof Annotations];
    const text = metadata?.annotations?.[key] ?? "";
    const value = parse(text);
    // The declared configuration is not repeated: it may hold more than memory settings.
    const shown = name === "config" ? "cannot be read" : `is ${quote(text)}`;
    if (value !== undefined) annotations[name] = value;
    else problems.push({ rule: "invalid-annotation", path, message: `${key} ${shown}; it must be ${expected}` });
  }
  return annotations;
}
