/** The fields that we read of a FlinkDeployment's spec. */
import * as z from "zod/mini";
import { isObject, type JsonObject, type Path, under } from "../../kubernetes/json.js";
import { map, type PodTemplate, parsePodTemplate, parser, quantity, text } from "../../kubernetes/schema.js";

const amounts = z.nullish(z.record(z.string(), quantity));

/** Checked by `parseSpec`, with the parser that pods use: zod would compile a copy of it for each of the three places. */
const template = z.nullish(z.custom<PodTemplate>());

const RoleSpec = map({
  resource: map({ memory: quantity, cpu: quantity }),
  resources: map({ requests: amounts, limits: amounts }),
  replicas: z.nullish(z.number()),
  podTemplate: template,
});

const Spec = z.object({
  flinkVersion: text,
  mode: text,
  image: text,
  imagePullPolicy: text,
  serviceAccount: text,
  // Any JSON, and not copied: a copy would lose a key named `__proto__`.
  flinkConfiguration: z.nullish(z.custom<JsonObject>(isObject)),
  podTemplate: template,
  jobManager: RoleSpec,
  taskManager: RoleSpec,
  job: map({ entryClass: text, jarURI: text, parallelism: z.nullish(z.number()) }),
});

export type RoleSpec = z.infer<typeof RoleSpec>;
export type Spec = z.infer<typeof Spec>;

const parseFields = parser(Spec);

/** Throws `MalformedObject`. */
export function parseSpec(value: unknown, at: Path): Spec {
  const spec = parseFields(value, at);
  const parseTemplateOf = (holder: RoleSpec | Spec, path: Path): void => {
    if (holder?.podTemplate !== undefined && holder.podTemplate !== null)
      holder.podTemplate = parsePodTemplate(holder.podTemplate, under(path, "podTemplate"));
  };
  parseTemplateOf(spec, at);
  parseTemplateOf(spec.jobManager, under(at, "jobManager"));
  parseTemplateOf(spec.taskManager, under(at, "taskManager"));
  return spec;
}
