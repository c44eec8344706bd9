/** The fields that we read of a FlinkDeployment's spec. */
import * as z from "zod/mini";
import { isObject, type JsonObject } from "../../kubernetes/json.js";
import { map, PodTemplate, parser, quantity, text } from "../../kubernetes/schema.js";

const amounts = z.nullish(z.record(z.string(), quantity));

const RoleSpec = map({
  resource: map({ memory: quantity, cpu: quantity }),
  resources: map({ requests: amounts, limits: amounts }),
  replicas: z.nullish(z.number()),
  podTemplate: z.nullish(PodTemplate),
});

const Spec = z.object({
  flinkVersion: text,
  mode: text,
  image: text,
  imagePullPolicy: text,
  serviceAccount: text,
  // Any JSON, and not copied: a copy would lose a key named `__proto__`.
  flinkConfiguration: z.nullish(z.custom<JsonObject>(isObject)),
  podTemplate: z.nullish(PodTemplate),
  jobManager: RoleSpec,
  taskManager: RoleSpec,
  job: map({ entryClass: text, jarURI: text, parallelism: z.nullish(z.number()) }),
});

export type RoleSpec = z.infer<typeof RoleSpec>;
export type Spec = z.infer<typeof Spec>;

export const parseSpec = parser(Spec);
