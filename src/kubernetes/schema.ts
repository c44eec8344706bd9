/** The fields that we read of Kubernetes' own objects. Everything may be absent or null, as it may in a manifest. */
import * as z from "zod/mini";
import { formatPath, type Path } from "./json.js";

/** An object that the API server would reject for its shape. */
export class MalformedObject extends Error {
  constructor(
    readonly path: Path,
    reason: string,
  ) {
    super(`${formatPath(path)} ${reason}`);
  }
}

const ARTICLES: Readonly<Record<string, string>> = {
  string: "a string (put it in quotes)",
  array: "a list",
  object: "a map",
  record: "a map",
  number: "a number",
  boolean: "true or false",
};

/** A schema's parser. It is compiled once it proves hot, which a short CLI run should not pay for. */
export function parser<T>(schema: z.ZodMiniType<T>): (value: unknown, at: Path) => T {
  let active = schema;
  let uses = 0;
  return (value, at) => {
    if (++uses === 50) active = z.compile(schema);
    const result = active.safeParse(value);
    if (result.success) return result.data;
    const [issue] = result.error.issues;
    const expected = issue && "expected" in issue ? ARTICLES[issue.expected] : undefined;
    const path = [...at, ...((issue?.path ?? []) as Path)];
    throw new MalformedObject(path, expected ? `must be ${expected}` : "has a value of the wrong kind");
  };
}

export const text = z.nullish(z.string());
export const quantity = z.nullish(z.union([z.string(), z.number()]));
export const list = <T extends z.ZodMiniType>(item: T) => z.nullish(z.array(item));
export const map = <T extends z.core.$ZodLooseShape>(shape: T) => z.nullish(z.object(shape));

const name = { name: text };
export const stringMap = z.nullish(z.record(z.string(), text));
const items = list(z.object({ key: text, path: text }));

export const Metadata = map({
  name: text,
  generateName: text,
  namespace: text,
  deletionTimestamp: text,
  labels: map({ type: text, app: text, "flink.apache.org/canary": text }),
  annotations: stringMap,
  ownerReferences: list(z.object({ kind: text, controller: z.nullish(z.boolean()) })),
});

const Resources = map({ limits: map({ memory: quantity }), requests: map({ memory: quantity }) });

const EnvVar = z.object({
  name: text,
  value: text,
  valueFrom: map({
    configMapKeyRef: map({ ...name, key: text }),
    secretKeyRef: map(name),
    resourceFieldRef: map({ containerName: text, resource: text, divisor: quantity }),
  }),
});

const user = { runAsUser: z.nullish(z.number()), runAsGroup: z.nullish(z.number()) };
const flag = z.nullish(z.boolean());

const Container = z.object({
  name: text,
  image: text,
  command: list(z.string()),
  args: list(z.string()),
  env: list(EnvVar),
  envFrom: list(z.object({ prefix: text, configMapRef: map(name), secretRef: map(name) })),
  resources: Resources,
  restartPolicy: text,
  volumeMounts: list(z.object({ name: text, mountPath: text, subPath: text, subPathExpr: text, readOnly: flag })),
  workingDir: text,
  ports: list(z.object({ containerPort: quantity })),
  securityContext: map({ ...user, readOnlyRootFilesystem: flag }),
});

const Volume = z.object({
  name: text,
  configMap: map({ ...name, items }),
  secret: map({ secretName: text, items }),
  projected: map({ sources: list(z.object({ configMap: map({ ...name, items }), secret: map({ ...name, items }) })) }),
  emptyDir: map({ medium: text, sizeLimit: quantity }),
});

export const PodTemplate = z.object({
  metadata: Metadata,
  spec: map({
    containers: list(Container),
    initContainers: list(Container),
    volumes: list(Volume),
    securityContext: map(user),
    resources: Resources,
  }),
});

export type Metadata = z.infer<typeof Metadata>;
export type Resources = z.infer<typeof Resources>;
export type EnvVar = z.infer<typeof EnvVar>;
export type Container = z.infer<typeof Container>;
export type Volume = z.infer<typeof Volume>;
export type PodTemplate = z.infer<typeof PodTemplate>;
export type PodSpec = NonNullable<PodTemplate["spec"]>;

export const parseMetadata = parser(Metadata);
export const parsePodTemplate = parser(PodTemplate);
