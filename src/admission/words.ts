/** Tells, without a second review, that a patch holds nothing but the caller's own words, Flink's keys and sizes. */
import { isObject } from "../kubernetes/json.js";
import type { JsonPatch } from "../kubernetes/patch.js";
import { isSize, isUnderFlinkPrefix } from "./censor.js";

/** Between words: white space, and the punctuation of JSON, pointers, flags and shell scripts. */
const SEPARATORS = /(?:~[01]|[\s"'`\\/=:,;#$(){}[\]])+/;

/** What stands around sizes in the fields and annotations that we write. */
const OURS =
  /^(?:|null|-D|-XX|-Xm[xs]\d*|Max(?:DirectMemory|Metaspace)Size|JVM_ARGS|FLINK_PROPERTIES|FLINK_CFG_(?:TASK|JOB)MANAGER_[A-Z_]+|flink-memory|plan|injected|flink-main-container|spec|template|metadata|annotations|flinkConfiguration|containers|initContainers|env|args|command)$/;

/** Keys that are plain names are fields, of Kubernetes' or ours. */
function childrenOf(node: unknown, fieldsToo: boolean): readonly unknown[] {
  if (!isObject(node)) return Array.isArray(node) ? node : [];
  return [...Object.keys(node).filter((key) => fieldsToo || !/^[a-z][a-zA-Z]*$/.test(key)), ...Object.values(node)];
}

/** Visits every string until one fails. */
function everyText(root: unknown, passes: (text: string) => boolean, fieldsToo: boolean): boolean {
  // A stack of its own, since an object can nest deeper than calls can.
  const pending = [root];
  while (pending.length > 0) {
    const node = pending.pop();
    if (typeof node === "string" && !passes(node)) return false;
    for (const child of childrenOf(node, fieldsToo)) pending.push(child);
  }
  return true;
}

/** Whether a word is among those of some objects. They are read on the first question. */
export function wordsOf(objects: unknown): (word: string) => boolean {
  let words: Set<string> | undefined;
  const collect = (): Set<string> => {
    const found = new Set<string>();
    const add = (text: string): boolean => {
      for (const word of text.split(SEPARATORS)) found.add(word);
      return true;
    };
    everyText(objects, add, true);
    return found;
  };
  return (word) => {
    words ??= collect();
    return words.has(word);
  };
}

/** Our annotations are JSON inside a string. */
function unpacked(text: string): unknown {
  try {
    return /^[[{]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

export function addsOnlySizes(patch: JsonPatch, isCallers: (word: string) => boolean): boolean {
  const isPlain = (word: string): boolean =>
    isSize(word) ||
    isUnderFlinkPrefix(word.startsWith("-D") ? word.slice(2) : word) ||
    OURS.test(word) ||
    isCallers(word);
  const passes = (text: string): boolean => {
    const inner = unpacked(text);
    return inner === undefined ? text.split(SEPARATORS).every(isPlain) : everyText(inner, passes, false);
  };
  return patch.every(
    (operation) => passes(operation.path) && everyText("value" in operation && operation.value, passes, false),
  );
}
