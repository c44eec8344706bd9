/** The options that list registries. */
import type { Command } from "commander";

export interface RegistryOptions {
  readonly registry?: readonly string[];
  readonly registryMirror?: readonly string[];
  readonly registryCa?: readonly string[];
  readonly registryCredentials?: readonly string[];
  readonly imageConfigmap?: string;
}

const collect = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

export function withRegistries(command: Command): Command {
  return command
    .option("--registry <url>", "read images from this registry; may be repeated", collect)
    .option("--registry-mirror <url=mirror>", "ask a mirror in place of a listed registry", collect)
    .option("--registry-ca <url=file>", "also trust this CA for a listed registry", collect)
    .option("--registry-credentials <file>", "a Docker config.json or a pull Secret's .dockerconfigjson", collect);
}

export function withServedRegistries(command: Command): Command {
  return withRegistries(command).option(
    "--image-configmap <namespace/name>",
    "the ConfigMap in which replicas share what they learn of images",
  );
}
