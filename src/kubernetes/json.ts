/** Reading and editing JSON without changing it: every edit copies only the nodes on its path. */

export type JsonObject = { readonly [key: string]: unknown };
export type Path = readonly (string | number)[];

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Own properties only, so that keys such as `__proto__` and `constructor` are plain data. */
export function getAt(root: unknown, path: Path): unknown {
  let node = root;
  for (const step of path) {
    if (typeof node !== "object" || node === null || !Object.hasOwn(node, step)) return undefined;
    node = (node as JsonObject)[step];
  }
  return node;
}

/** Creates missing parents as maps. `undefined` removes the key or list item. */
export function setAt<T>(root: T, path: Path, value: unknown, depth = 0): T {
  const step = path[depth];
  if (step === undefined) return value as T;
  const child = setAt(getAt(root, [step]), path, value, depth + 1);
  if (Array.isArray(root)) {
    return (child === undefined ? root.toSpliced(Number(step), 1) : root.toSpliced(Number(step), 1, child)) as T;
  }
  const parent: JsonObject = isObject(root) ? root : {};
  if (child !== undefined) return { ...parent, [step]: child } as T;
  const { [step]: _removed, ...rest } = parent;
  return rest as T;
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
  const steps = path.map((step) => {
    if (typeof step === "number") return `[${step}]`;
    return /^\w+$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
  });
  return steps.join("").replace(/^\./, "");
}
