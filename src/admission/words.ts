/** Tells, without a second review, that a patch holds nothing but the caller's own words, Flink's keys and sizes. */
import { LRUCache } from "lru-cache";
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
  const children = Object.values(node);
  for (const key in node) if (fieldsToo || !/^[a-z][a-zA-Z]*$/.test(key)) children.push(key);
  return children;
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

/** Whether a word is among those of some objects. */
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
  let questions = 0;
  return (word) => {
    // Usually only a container's name is asked for, and finding a whole string is cheaper than splitting them all.
    if (++questions <= 4 && !everyText(objects, (text) => text !== word, false)) return true;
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

function isOurs(word: string): boolean {
  return isSize(word) || isUnderFlinkPrefix(word.startsWith("-D") ? word.slice(2) : word) || OURS.test(word);
}

/** The pods of one workload all get the same patch. */
const otherWords = new LRUCache<string, ReadonlySet<string>>({
  maxSize: 2 ** 18,
  sizeCalculation: (words, text) => 64 + text.length + 32 * words.size,
  memoMethod: (text) => {
    const words = new Set<string>();
    const add = (each: string): boolean => {
      for (const word of each.split(SEPARATORS)) if (!isOurs(word)) words.add(word);
      return true;
    };
    everyText(unpacked(text) ?? text, add, false);
    return words;
  },
});

export function addsOnlySizes(patch: JsonPatch, isCallers: (word: string) => boolean): boolean {
  const passes = (text: string): boolean => {
    for (const word of otherWords.memo(text)) if (!isCallers(word)) return false;
    return true;
  };
  return patch.every(
    (operation) => passes(operation.path) && everyText("value" in operation && operation.value, passes, false),
  );
}
