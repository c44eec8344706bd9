/** One YAML document as a tree that knows each value and where its text is. */
import {
  COLLECTION_STYLE,
  EVENT_ID,
  type Event,
  getScalarValue,
  SCALAR_STYLE,
  type ScalarEvent,
  YAMLException,
} from "js-yaml";
import { isObject, type Path } from "../kubernetes/json.js";
import { resolvePlain } from "./scalar.js";

interface Located {
  readonly value: unknown;
  /** Both are -1 for a value that is left out. */
  readonly start: number;
  readonly end: number;
  /** Nodes and characters, counting each alias as what it stands for. */
  readonly weight: number;
}

export interface Entry {
  readonly name: string;
  readonly key: Node;
  readonly node: Node;
}

export type Scalar = Located & { readonly kind: "scalar"; readonly style: number; readonly indent: number };
export type Mapping = Located & {
  readonly kind: "mapping";
  readonly flow: boolean;
  readonly entries: readonly Entry[];
};
export type Sequence = Located & { readonly kind: "sequence"; readonly flow: boolean; readonly items: readonly Node[] };
export type Node = Scalar | Mapping | Sequence | (Located & { readonly kind: "alias" });

/** How much aliases may add to a document: far more than the 3 MiB that the API server stores. */
const MOST_EXPANSION = 16 * 2 ** 20;

export function buildTree(text: string, events: readonly Event[]): Node | undefined {
  return events.length > 2 ? new TreeBuilder(text, events).next() : undefined;
}

class TreeBuilder {
  /** Past the document's own event. */
  private position = 1;
  private expansion = 0;
  private readonly anchors = new Map<string, Node>();

  constructor(
    private readonly text: string,
    private readonly events: readonly Event[],
  ) {}

  /** Undefined at the end of a collection. */
  next(): Node | undefined {
    const event = this.events[this.position++];
    if (!event || event.type === EVENT_ID.POP || event.type === EVENT_ID.DOCUMENT) return undefined;
    const anchor = event.anchorStart < 0 ? "" : this.text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) return this.alias(anchor, event.anchorStart - 1, event.anchorEnd);
    const node = event.type === EVENT_ID.SCALAR ? this.scalar(event) : this.collection(event);
    if (anchor) this.anchors.set(anchor, node);
    return node;
  }

  private alias(name: string, start: number, end: number): Node {
    const target = this.anchors.get(name) ?? this.fail(start, "an alias names an anchor that is not defined before it");
    this.expansion += target.weight;
    if (this.expansion > MOST_EXPANSION) this.fail(start, "aliases expand the document by more than 16 MiB");
    return { kind: "alias", value: target.value, weight: target.weight, start, end };
  }

  private scalar(event: ScalarEvent): Scalar {
    const { style, indent, valueStart, valueEnd } = event;
    const source = getScalarValue(this.text, event);
    const tag = event.tagStart < 0 ? "" : this.text.slice(event.tagStart, event.tagEnd);
    const typed = tag ? /^!!(?:int|float|bool|null)$/.test(tag) : style === SCALAR_STYLE.PLAIN;
    const quote = style === SCALAR_STYLE.SINGLE_QUOTED || style === SCALAR_STYLE.DOUBLE_QUOTED ? 1 : 0;
    const value = typed ? resolvePlain(source) : source;
    return {
      kind: "scalar",
      style,
      indent,
      value,
      weight: 16 + source.length,
      start: valueStart - quote,
      end: valueEnd + quote,
    };
  }

  private collection(event: Extract<Event, { start: number }>): Mapping | Sequence {
    const children: Node[] = [];
    for (let child = this.next(); child; child = this.next()) children.push(child);
    const { start } = event;
    const flow = event.style === COLLECTION_STYLE.FLOW;
    const last = children.findLast(({ end }) => end >= 0)?.end ?? start + 1;
    const end = flow ? this.closingBracket(last) : last;
    const weight = children.reduce((sum, child) => sum + child.weight, 16);
    if (event.type === EVENT_ID.SEQUENCE) {
      return { kind: "sequence", flow, start, end, weight, items: children, value: children.map(({ value }) => value) };
    }
    const entries: Entry[] = [];
    for (let i = 0; i < children.length; i += 2) {
      const [key, node] = [children[i] as Node, children[i + 1] as Node];
      if (key.value instanceof Object)
        this.fail(key.start, "a key is a map or a list; is this an unrendered {{ template }}?");
      entries.push({ name: String(key.value), key, node });
    }
    return { kind: "mapping", flow, start, end, weight, entries, value: this.mapOf(entries) };
  }

  /** As in kubectl, the later of two duplicate keys wins, and a merge overrides the keys before it. */
  private mapOf(entries: readonly Entry[]): unknown {
    const isMerge = ({ name, key }: Entry): boolean =>
      name === "<<" && key.kind === "scalar" && key.style === SCALAR_STYLE.PLAIN;
    const pairOf = ({ name, node }: Entry): [string, unknown] => [name, node.value];
    // `flatMap` is slow, and few maps merge.
    if (!entries.some(isMerge)) return Object.fromEntries(entries.map(pairOf));
    return Object.fromEntries(entries.flatMap((entry) => (isMerge(entry) ? this.merged(entry) : [pairOf(entry)])));
  }

  private merged({ key, node }: Entry): [string, unknown][] {
    const maps = Array.isArray(node.value) ? node.value.toReversed() : [node.value];
    return maps.flatMap((map) => (isObject(map) ? Object.entries(map) : this.fail(key.start, "<< merges maps only")));
  }

  private closingBracket(from: number): number {
    const next = /#.*|[\]}]/g;
    next.lastIndex = from;
    for (let match = next.exec(this.text); match; match = next.exec(this.text)) {
      if (!match[0].startsWith("#")) return next.lastIndex;
    }
    return from;
  }

  private fail(position: number, reason: string): never {
    return YAMLException.throwAt(this.text, position, reason);
  }
}

/** The offset of what a path names, or of the nearest thing above it that is written out. */
export function offsetOf(root: Node, path: Path): number {
  let node: Node | undefined = root;
  let offset = root.start;
  for (const step of path) {
    const entry: Entry | undefined =
      node.kind === "mapping" ? node.entries.findLast(({ name }) => name === step) : undefined;
    node = node.kind === "sequence" ? node.items[Number(step)] : entry?.node;
    if (!node) break;
    offset = Math.max(offset, entry?.key.start ?? node.start);
  }
  return offset;
}
