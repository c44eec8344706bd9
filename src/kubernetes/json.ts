/** Reading and editing JSON without changing it: every edit copies only the nodes on its path. */

export type JsonObject = { readonly [key: string]: unknown };
export type Path = readonly (string | number)[];

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A longer path. `[...path, step]` copies twice and leaves room to grow, which a review's many paths would pay for. */
export function under(path: Path, step: Path[number], next?: Path[number]): Path {
  const longer = new Array<Path[number]>(path.length + (next === undefined ? 1 : 2));
  for (let index = 0; index < path.length; index++) longer[index] = path[index] as Path[number];
  longer[path.length] = step;
  if (next !== undefined) longer[path.length + 1] = next;
  return longer;
}

/** Own properties only, so that keys such as `__proto__` and `constructor` are plain data. */
function childOf(node: unknown, step: string | number): unknown {
  return typeof node === "object" && node !== null && Object.hasOwn(node, step)
    ? (node as JsonObject)[step]
    : undefined;
}

export function getAt(root: unknown, path: Path): unknown {
  let node = root;
  for (const step of path) node = childOf(node, step);
  return node;
}

/** Creates missing parents as maps. `undefined` removes the key or list item. Edits that share `copies` copy each node once. */
export function setAt<T>(root: T, path: Path, value: unknown, copies = new Set<unknown>(), depth = 0): T {
  const step = path[depth];
  if (step === undefined) return value as T;
  const before = childOf(root, step);
  const child = setAt(before, path, value, copies, depth + 1);
  if (copies.has(root)) {
    if (child !== before || child === undefined) put(root as object, step, child);
    return root;
  }
  const copy = Array.isArray(root) ? root.slice() : isObject(root) ? { ...root } : {};
  copies.add(copy);
  put(copy, step, child);
  return copy as T;
}

function put(node: object, step: string | number, value: unknown): void {
  if (value === undefined && Array.isArray(node)) node.splice(Number(step), 1);
  else if (value === undefined) Reflect.deleteProperty(node, step);
  else if (step === "__proto__")
    Object.defineProperty(node, step, { value, enumerable: true, writable: true, configurable: true });
  else (node as Record<string, unknown>)[step] = value;
}

export function equal(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (Array.isArray(a)) return Array.isArray(b) && a.length === b.length && a.every((item, i) => equal(item, b[i]));
  if (!isObject(a) || !isObject(b)) return false;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => Object.hasOwn(b, key) && equal(a[key], b[key]));
}

/** A path as people write it: `spec.containers[0].args`, `spec.flinkConfiguration["a.b"]`. */
export function formatPath(path: Path): string {
  let text = "";
  for (const step of path) {
    if (typeof step === "number") text += `[${step}]`;
    else if (/^\w+$/.test(step)) text += text === "" ? step : `.${step}`;
    else text += `[${JSON.stringify(step)}]`;
  }
  return text;
}
