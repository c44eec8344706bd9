/** The smallest changes of text that turn a node into a new value. */
import { dump, SCALAR_STYLE } from "js-yaml";
import { equal, getAt, isObject, type JsonObject } from "../kubernetes/json.js";
import { commonTail } from "../kubernetes/patch.js";
import { resolvePlain } from "./scalar.js";
import type { Entry, Mapping, Node, Scalar, Sequence } from "./tree.js";

export interface TextSplice {
  readonly start: number;
  readonly end: number;
  readonly insert: string;
}

/** A map's entry or a list's item, from its key or dash to the end of its value. */
type Member = { readonly start: number; readonly end: number };

/** In order of position. */
export function splicesFor(text: string, root: Node, value: unknown): TextSplice[] {
  const writer = new Splicer(text);
  writer.change(root, value, { start: root.start, end: root.end }, false);
  return writer.splices.sort((a, b) => a.start - b.start);
}

function block(value: unknown, indent: number): string {
  return dump(value, { lineWidth: -1, noRefs: true }).replace(/^(?=.)/gm, " ".repeat(indent));
}

class Splicer {
  readonly splices: TextSplice[] = [];

  constructor(private readonly text: string) {}

  /** `slot` is what to replace if the node cannot be edited: all that follows its key's colon or its dash. */
  change(node: Node, value: unknown, slot: Member, inFlow: boolean): void {
    if (equal(node.value, value)) return;
    if (node.kind === "mapping" && isObject(value) && this.changeMapping(node, value)) return;
    if (node.kind === "sequence" && Array.isArray(value) && this.changeSequence(node, value)) return;
    if (node.kind === "scalar" && typeof value === "string" && this.changeScalar(node, value)) return;
    const filled = value instanceof Object && Object.keys(value).length > 0;
    const asBlock = filled && !inFlow && /^\s*(?:#.*)?$/.test(this.text.slice(slot.end, this.lineEnd(slot.end)));
    const indent = this.text.slice(this.lineStart(slot.start), slot.start).search(/[^\s-]|$/) + 2;
    const written = asBlock ? `\n${block(value, indent).trimEnd()}` : ` ${JSON.stringify(value)}`;
    // A block scalar's text runs to the start of the next line.
    this.splices.push({ ...slot, insert: this.text[slot.end - 1] === "\n" ? `${written}\n` : written });
  }

  private changeScalar({ start, end, style, indent, value: before }: Scalar, value: string): boolean {
    if (start < 0 || style === SCALAR_STYLE.FOLDED_BLOCK) return false;
    if (style === SCALAR_STYLE.LITERAL_BLOCK) {
      const lines = (text: string): string => text.replace(/\n+$/, "");
      const old = String(before);
      // The header says how the text ends, so that has to stay as it is.
      if (lines(value) === "" || old.length - lines(old).length !== value.length - lines(value).length) return false;
      const stop = start + this.text.slice(start, end).trimEnd().length;
      this.splices.push({
        start,
        end: this.lineEnd(stop),
        insert: lines(value).replace(/^(?=.)/gm, " ".repeat(indent)),
      });
      return true;
    }
    const plain = style === SCALAR_STYLE.PLAIN && /^-?[\w/][\w ./=-]*\w$/.test(value) && resolvePlain(value) === value;
    const single = style === SCALAR_STYLE.SINGLE_QUOTED && /^[ -~]*$/.test(value);
    this.splices.push({
      start,
      end,
      insert: plain ? value : single ? `'${value.replaceAll("'", "''")}'` : JSON.stringify(value),
    });
    return true;
  }

  private changeMapping(node: Mapping, value: JsonObject): boolean {
    const { entries, flow } = node;
    const own = new Map(entries.map((entry) => [entry.name, entry]));
    const gone = Object.keys(node.value as JsonObject).filter((name) => !Object.hasOwn(value, name));
    // A key that a merge brings cannot be taken out.
    if (gone.some((name) => !own.has(name))) return false;
    const members = entries.map((entry) => ({ start: entry.key.start, end: this.slotOf(entry).end }));
    const removed = entries.flatMap(({ name }, index) => (gone.includes(name) ? index : []));
    const added = Object.entries(value).filter(
      ([name, each]) => !own.has(name) && !equal(getAt(node.value, [name]), each),
    );
    if (!this.canRemove(node, members, removed)) return false;
    for (const [name, entry] of own) {
      if (Object.hasOwn(value, name)) this.change(entry.node, value[name], this.slotOf(entry), flow);
    }
    this.remove(node, members, removed);
    const inline = added.map(([name, each]) => `${JSON.stringify(name)}: ${JSON.stringify(each)}`);
    this.insert(node, members, members.length, inline, Object.fromEntries(added));
    return true;
  }

  private changeSequence(node: Sequence, value: readonly unknown[]): boolean {
    const { items, flow } = node;
    if (items.some(({ start }) => start < 0)) return false;
    const tail = commonTail(node.value as unknown[], value);
    const paired = Math.min(items.length, value.length) - tail;
    const members = items.map((item, index) => ({
      start: flow ? item.start : this.dashOf(node, index),
      end: item.end,
    }));
    const removed = members.map((_, index) => index).slice(paired, items.length - tail);
    if (!this.canRemove(node, members, removed)) return false;
    items.slice(0, paired).forEach((item, index) => {
      const slot = { start: flow ? item.start : (members[index]?.start ?? 0) + 1, end: item.end };
      this.change(item, value[index], slot, flow);
    });
    this.remove(node, members, removed);
    const added = value.slice(paired, value.length - tail);
    this.insert(
      node,
      members,
      paired,
      added.map((each) => JSON.stringify(each)),
      added,
    );
    return true;
  }

  private slotOf({ key, node }: Entry): Member {
    const start = this.text.indexOf(":", key.end) + 1;
    return { start, end: Math.max(start, node.end) };
  }

  private dashOf({ start, items }: Sequence, index: number): number {
    const previous = items[index - 1];
    if (!previous) return start;
    const dash = /^ *-/gm;
    dash.lastIndex = previous.end;
    return dash.test(this.text) ? dash.lastIndex - 1 : start;
  }

  /** Something has to stay, and in a block each member that goes has to have its lines to itself. */
  private canRemove(node: Mapping | Sequence, members: readonly Member[], removed: readonly number[]): boolean {
    if (removed.length === members.length) return false;
    return node.flow || removed.every((index) => this.leadOf(members[index]?.start ?? 0).trim() === "");
  }

  private remove(node: Mapping | Sequence, members: readonly Member[], removed: readonly number[]): void {
    removed.forEach((index, count) => {
      const { start, end } = members[index] as Member;
      // In brackets a member goes with the comma before it, or while it is the first, with the one after.
      const inFlow =
        index === count
          ? { start, end: members[index + 1]?.start ?? end }
          : { start: members[index - 1]?.end ?? start, end };
      this.splices.push({
        ...(node.flow ? inFlow : { start: this.lineStart(start), end: this.nextLine(end) }),
        insert: "",
      });
    });
  }

  private insert(
    node: Mapping | Sequence,
    members: readonly Member[],
    index: number,
    inline: readonly string[],
    value: unknown,
  ): void {
    if (inline.length === 0) return;
    const first = members[0]?.start ?? node.start;
    const previous = members[index - 1];
    const lead = this.leadOf(first);
    if (node.flow) {
      const comma = lead.trim() === "" ? `,\n${lead}` : ", ";
      const at = previous?.end ?? first;
      this.splices.push({
        start: at,
        end: at,
        insert: previous ? comma + inline.join(comma) : inline.join(comma) + comma,
      });
      return;
    }
    const at = previous ? this.nextLine(previous.end) : this.lineStart(first);
    const lines = block(value, lead.length);
    this.splices.push({
      start: at,
      end: at,
      insert: at === this.text.length && !this.text.endsWith("\n") ? `\n${lines.trimEnd()}` : lines,
    });
  }

  private leadOf(offset: number): string {
    return this.text.slice(this.lineStart(offset), offset);
  }

  private lineStart(offset: number): number {
    return offset === 0 ? 0 : this.text.lastIndexOf("\n", offset - 1) + 1;
  }

  private lineEnd(offset: number): number {
    const end = /[\r\n]|$/g;
    end.lastIndex = offset;
    return end.exec(this.text)?.index ?? offset;
  }

  private nextLine(end: number): number {
    return this.text[end - 1] === "\n" ? end : this.text.indexOf("\n", end) + 1 || this.text.length;
  }
}
