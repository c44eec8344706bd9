import { isObject, type JsonObject, type Path } from "../../kubernetes/json.js";
import { TooLarge } from "../process.js";

export interface Leaf {
  readonly key: string;
  readonly value: unknown;
  readonly path: Path;
}

/** Flattening repeats a key's prefix for each leaf, and YAML aliases repeat whole maps: both can multiply a small input. */
const MOST_CHARACTERS = 8 * 2 ** 20;

/** Nested maps as dotted keys, in document order. Without recursion: the API server allows 10,000 levels. */
export function flatten(root: JsonObject, at: Path = []): Leaf[] {
  const leaves: Leaf[] = [];
  const open = [{ prefix: "", entries: Object.entries(root).values() }];
  const path = [...at];
  let characters = 0;
  for (let level = open.at(-1); level; level = open.at(-1)) {
    const next = level.entries.next();
    if (next.done) {
      open.pop();
      path.pop();
      continue;
    }
    const [name, value] = next.value;
    const key = level.prefix + name;
    characters += 8 + (isObject(value) ? name.length : key.length + (typeof value === "string" ? value.length : 0));
    if (characters > MOST_CHARACTERS) throw new TooLarge("the configuration is over 8 MiB once its keys are flattened");
    if (isObject(value)) {
      open.push({ prefix: `${key}.`, entries: Object.entries(value).values() });
      path.push(name);
    } else leaves.push({ key, value, path: [...path, name] });
  }
  return leaves;
}

/** A list's scalars joined as the operator joins them. No option that we read holds anything deeper. */
export function leafText(value: unknown): string {
  if (!Array.isArray(value)) return String(value);
  return value
    .slice(0, 100)
    .map((item) => (typeof item === "object" ? "" : String(item).slice(0, 1000)))
    .join(";");
}
