import * as z from "zod/mini";
import { isObject, type JsonObject } from "../kubernetes/json.js";
import { MalformedObject, parser, text } from "../kubernetes/schema.js";

const anyObject = z.nullish(z.custom<JsonObject>(isObject));

const AdmissionReview = z.object({
  apiVersion: z.literal("admission.k8s.io/v1"),
  kind: z.literal("AdmissionReview"),
  request: z.object({
    uid: z.string().check(z.minLength(1), z.maxLength(256)),
    operation: z.enum(["CREATE", "UPDATE", "DELETE", "CONNECT"]),
    namespace: text,
    name: text,
    subResource: text,
    dryRun: z.nullish(z.boolean()),
    object: anyObject,
    oldObject: anyObject,
  }),
});

export type Phase = "mutate" | "validate";

export type AdmissionRequest = z.infer<typeof AdmissionReview>["request"] & {
  /** Why `object` is only an outline of what was sent. */
  readonly excess?: string;
};

const parseReview = parser(AdmissionReview);

/** Throws `MalformedObject`. */
export function parseRequest(body: unknown): AdmissionRequest {
  const { request } = parseReview(body, ["review"]);
  if (request.object || request.operation === "DELETE" || request.operation === "CONNECT") return request;
  throw new MalformedObject(["review", "request", "object"], "is missing");
}
