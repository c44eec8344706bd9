import { isObject, type JsonObject, type Path, under } from "../../kubernetes/json.js";
import { TooLarge } from "../process.js";

export interface Leaf {
  readonly key: string;
  readonly value: unknown;
  readonly text: string;
  readonly path: Path;
}

/** Flattening repeats a key's prefix for each leaf, and YAML aliases repeat whole maps: both can multiply a small input. */
const MOST_CHARACTERS = 8 * 2 ** 20;

/** The API server's own limit. A YAML alias to the map that holds it would go on for ever. */
const DEEPEST_NESTING = 10_000;

function checkSize(characters: number, depth: number): void {
  if (characters > MOST_CHARACTERS) throw new TooLarge("the configuration is over 8 MiB once its keys are flattened");
  if (depth > DEEPEST_NESTING) throw new TooLarge("the configuration nests more than 10,000 levels deep");
}

/** Nested maps as dotted keys, in document order. Without recursion, which that depth would overflow. */
export function flatten(root: JsonObject, at: Path = []): Leaf[] {
  const leaves: Leaf[] = [];
  const open = [{ prefix: "", map: root, names: Object.keys(root), next: 0 }];
  const path = at.slice();
  let characters = 0;
  for (let level = open.at(-1); level; level = open.at(-1)) {
    if (level.next === level.names.length) {
      open.pop();
      path.pop();
      continue;
    }
    const name = level.names[level.next++] as string;
    const value = level.map[name];
    const key = level.prefix + name;
    const text = isObject(value) ? "" : leafText(value);
    characters += 8 + (isObject(value) ? name.length : key.length + text.length);
    checkSize(characters, open.length);
    if (isObject(value)) {
      open.push({ prefix: `${key}.`, map: value, names: Object.keys(value), next: 0 });
      path.push(name);
    } else leaves.push({ key, value, text, path: under(path, name) });
  }
  return leaves;
}

/** A list's scalars joined as the operator joins them. No option that we read holds anything deeper. */
function leafText(value: unknown): string {
  if (!Array.isArray(value)) return String(value);
  return value
    .slice(0, 100)
    .map((item) => (typeof item === "object" ? "" : String(item).slice(0, 1000)))
    .join(";");
}
