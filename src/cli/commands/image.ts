import { dump } from "js-yaml";
import { printable } from "../../memory/describe.js";
import { formatVersion } from "../../memory/version.js";
import { describeImage } from "../../registry/annotations.js";
import { parseReference } from "../../registry/reference.js";
import { UsageError } from "../exit.js";
import { openUsersImages } from "../registries.js";
import type { RegistryOptions } from "../usage/registries.js";

interface ImageOptions extends RegistryOptions {
  readonly output: "text" | "json";
}

export async function runImage(reference: string, options: ImageOptions): Promise<void> {
  const parsed = parseReference(reference);
  if (!parsed) throw new UsageError(printable(`"${reference}" is not an image reference`));
  const warnings: string[] = [];
  // Whoever types a reference has chosen its registry.
  const registry = options.registry ?? [parsed.host];
  const images = await openUsersImages({ ...options, registry }, (message) => warnings.push(message));
  if (!images?.isListed(reference)) throw new UsageError(`no --registry covers ${reference}`);
  const contents = await images.load(reference);
  const failure = contents === "unseen" ? warnings.pop() : undefined;
  for (const warning of new Set(warnings)) console.error(`warning: ${warning}`);
  if (contents === "unseen") throw new UsageError(failure);
  if (!contents.home) throw new UsageError(`${reference} has no lib/flink-dist jar in FLINK_HOME or /opt/flink`);
  if (contents.disagreements.length > 0) {
    const fields = contents.disagreements.join(", ");
    throw new UsageError(`the platforms of ${reference} differ in ${fields}; name one of them by its digest`);
  }
  const { annotations, notes } = describeImage(contents);
  const { javaVersion, home, user, ownEntrypoint } = contents;
  const flinkVersion = contents.flinkVersion && formatVersion(contents.flinkVersion);
  if (options.output === "json") {
    const facts = { image: reference, flinkVersion, javaVersion, home, user, ownEntrypoint };
    console.log(JSON.stringify({ ...facts, annotations, notes }, undefined, 2));
    return;
  }
  const java = javaVersion ? `, Java ${javaVersion}` : "";
  const summary = `${reference}: Flink ${flinkVersion ?? "of an unknown version"} in ${home}${java}, user ${user || "root"}`;
  for (const line of [summary, ...notes]) console.log(`# ${printable(line)}`);
  process.stdout.write(dump({ annotations }, { lineWidth: -1 }));
}
