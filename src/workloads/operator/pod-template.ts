/** The main container as the operator merges it from the common pod template and a role's. */
import { removeItems } from "../../kubernetes/edit.js";
import { type Path, under } from "../../kubernetes/json.js";
import type { Container, PodTemplate } from "../../kubernetes/schema.js";
import { envKey } from "../../memory/options.js";
import { memoryVolumesOf } from "../pod/volumes.js";
import { type FlinkProcess, LIMIT, type Setting } from "../process.js";
import { resourceSettings, settingOf } from "../settings.js";

export const MAIN_CONTAINER = "flink-main-container";

interface Located<T> {
  readonly item: T;
  readonly path: Path;
}

type Named = { readonly name?: string | null };

/** Groups the items that merge into one, the common template's first: by position, unless the operator is told by name. */
function mergeLists<T extends Named>(
  lists: Located<readonly T[] | null | undefined>[],
  byName: boolean,
): Located<T>[][] {
  const named = byName && lists.every(({ item }) => (item ?? []).every(({ name }) => name));
  const groups = new Map<unknown, Located<T>[]>();
  for (const list of lists) {
    list.item?.forEach((item, index) => {
      const id = named ? item.name : index;
      const group = groups.get(id) ?? [];
      group.push({ item, path: under(list.path, index) });
      groups.set(id, group);
    });
  }
  return [...groups.values()];
}

function mergedName(group: readonly Located<Named>[]): string | undefined {
  return group.findLast(({ item }) => item.name)?.item.name ?? undefined;
}

export interface MainContainer {
  /** Weakest first. */
  readonly limits: Setting[];
  readonly variables: Setting[];
  readonly envFromPrefixes: string[];
  readonly disablesJemalloc: boolean;
  readonly memoryVolumes: FlinkProcess["memoryVolumes"];
}

export function mainContainer(templates: Located<PodTemplate | null | undefined>[], byName: boolean): MainContainer {
  const given = templates.filter(({ item }) => item);
  const lists = given.map(({ item, path }) => ({
    item: item?.spec?.containers,
    path: under(path, "spec", "containers"),
  }));
  const main = mergeLists<Container>(lists, byName).find((group) => mergedName(group) === MAIN_CONTAINER) ?? [];
  const limits: Setting[] = [];
  const envFromPrefixes: string[] = [];
  for (const { item, path } of main) {
    const limit = item.resources && settingOf(resourceSettings(item.resources, under(path, "resources")), LIMIT);
    if (limit) limits.push(limit);
    for (const { prefix } of item.envFrom ?? []) envFromPrefixes.push(prefix ?? "");
  }
  return {
    limits,
    variables: variablesOf(main, byName),
    envFromPrefixes,
    disablesJemalloc: main.some(({ item }) =>
      item.env?.some(({ name, value }) => name === "DISABLE_JEMALLOC" && value && value !== "false"),
    ),
    memoryVolumes: main.some(({ item }) => item.volumeMounts)
      ? memoryVolumesOf(
          main.flatMap(({ item }) => item.volumeMounts ?? []),
          given.flatMap(({ item }) => item?.spec?.volumes ?? []),
        )
      : [],
  };
}

export const JVM_VARIABLE = /JAVA|JVM/;

function variablesOf(main: readonly Located<Container>[], byName: boolean): Setting[] {
  if (!main.some(({ item }) => item.env?.some(({ name }) => JVM_VARIABLE.test(name ?? "")))) return [];
  const lists = main.map(({ item, path }) => ({ item: item.env, path: [...path, "env"] }));
  return mergeLists(lists, byName).flatMap((group) => {
    const name = mergedName(group) ?? "";
    const last = group.at(-1);
    if (!last || !JVM_VARIABLE.test(name)) return [];
    // Removing an item would shift what merges by position, so only a lone template's variable can be dropped.
    const drop = main.length === 1 ? removeItems(last.path) : { path: [...last.path, "value"], value: "" };
    const place = { path: [...last.path, "value"], drop };
    return {
      key: envKey(name),
      value: last.item.value ?? "",
      source: { kind: "variable", name: `the variable ${name}` },
      place,
    };
  });
}
