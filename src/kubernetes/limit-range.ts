/** What a namespace's LimitRanges say of a container's memory. */
import * as z from "zod/mini";
import { parseQuantity } from "./quantity.js";
import { list, map, parser, quantity, text } from "./schema.js";

/** Kubernetes quantities. */
export interface LimitRange {
  readonly default?: string;
  readonly defaultRequest?: string;
  readonly max?: string;
}

const memory = map({ memory: quantity });
const Item = z.object({ type: text, default: memory, defaultRequest: memory, max: memory, min: memory });
const parse = parser(z.object({ spec: map({ limits: list(Item) }) }));

function amount(field: z.infer<typeof memory>): string | undefined {
  const value = String(field?.memory);
  return parseQuantity(value) === undefined ? undefined : value;
}

/** Takes all of one namespace's. Undefined if they say nothing of memory. Throws `MalformedObject`. */
export function readLimitRange(objects: readonly unknown[]): LimitRange | undefined {
  const items = objects.flatMap((object) => parse(object, []).spec?.limits ?? []);
  const containers = items.filter(({ type }) => type === "Container");
  // The API server fills in a missing default from the maximum, and a missing request from the default or the minimum.
  const limitOf = (item: (typeof items)[number]): string | undefined => amount(item.default) ?? amount(item.max);
  const requests = containers.map((item) => amount(item.defaultRequest) ?? limitOf(item) ?? amount(item.min));
  // No container can be larger than its pod.
  const [max] = items
    .flatMap((item) => (item.type === "Container" || item.type === "Pod" ? (amount(item.max) ?? []) : []))
    .sort((a, b) => Number((parseQuantity(a) ?? 0n) - (parseQuantity(b) ?? 0n)));
  const range = { default: agreed(containers.map(limitOf)), defaultRequest: agreed(requests), max };
  return Object.values(range).some(Boolean) ? range : undefined;
}

/** Kubernetes does not say which of several defaults it applies, so one counts only if all agree. */
function agreed(values: readonly (string | undefined)[]): string | undefined {
  const given = values.filter((value) => value !== undefined);
  return new Set(given.map(parseQuantity)).size === 1 ? given[0] : undefined;
}
