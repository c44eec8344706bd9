/** Whether a container is Flink's, and whose entrypoint it has. */
import type { Container } from "../../kubernetes/schema.js";
import type { Annotations } from "../annotations.js";
import type { Start } from "../launch/command.js";
import type { Environment } from "./environment.js";
import type { Image } from "./image.js";

const FLINK_VARIABLE = /^(?:FLINK_|JOB_MANAGER_RPC_ADDRESS$|TASK_MANAGER_NUMBER_OF_TASK_SLOTS$)/;

export function commandOf({ command, args }: Container): readonly string[] {
  return command && args ? command.concat(args) : (command ?? args ?? []);
}

function mentions(text: string | null | undefined): boolean {
  return /flink|statefun|(?:task|job)manager|standalone-job/i.test(text ?? "");
}

/** Cheap enough to ask of every container, and true of all that could start Flink. */
export function mayStartFlink(container: Container): boolean {
  return (
    mentions(container.image) ||
    commandOf(container).some(mentions) ||
    !!container.env?.some(({ name }) => name === "FLINK_MODE" || name === "MASTER_HOST")
  );
}

/** Other programs have a `taskmanager` command too, so something else has to point to Flink. */
export function showsFlink(
  container: Container,
  image: Image,
  environment: Environment,
  annotations: Annotations,
): boolean {
  return (
    image.mentionsFlink ||
    Object.values(annotations).some((value) => value !== undefined) ||
    // `FLINK_HOME` is taken to be set in any image, so only the manifest's counts.
    environment
      .names()
      .some((name) => FLINK_VARIABLE.test(name) && (name !== "FLINK_HOME" || !!environment.get(name)?.written)) ||
    commandOf(container).some((word) => /flink|standalone-job|manager\.\w|docker-entrypoint\.sh/i.test(word)) ||
    !!container.volumeMounts?.some(({ mountPath }) => /flink|statefun/i.test(mountPath ?? "")) ||
    !!container.ports?.some(({ containerPort }) => /^612[1-5]$/.test(String(containerPort)))
  );
}

/** Flink's own manifests name a container after its role. That is enough to size it, but not to deny it. */
export function isNamedAsFlink({ name }: Container): boolean {
  return /^(?:flink-)?(?:task|job)manager$/.test(name ?? "");
}

/** An image that was built on Bitnami's or StateFun's is told by the variables that it is given. */
export function startOf(container: Container, image: Image, environment: Environment): Start {
  if (image.family !== "custom") return image.family;
  const words = commandOf(container);
  if (words.some((word) => word.includes("/bitnami/scripts/flink/"))) return "bitnami";
  if (words.length === 0 && environment.get("FLINK_MODE")) return "bitnami";
  const hasRole = /^(?:master|worker)$/.test(environment.get("ROLE")?.value ?? "");
  return hasRole && environment.get("MASTER_HOST") && !container.command?.length ? "statefun" : "custom";
}
