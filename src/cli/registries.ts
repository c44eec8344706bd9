/** Images for the commands. The registry client loads only when a registry is listed. */
import { X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import type { Logger } from "pino";
import type { Api } from "../cluster/api.js";
import type { CredentialFile } from "../registry/credentials.js";
import type { Images } from "../registry/images.js";
import { type Listing, parseRegistryUrl } from "../registry/reference.js";
import type { ImageContents } from "../workloads/image-contents.js";
import { reasonOf, UsageError } from "./exit.js";
import type { RegistryOptions } from "./usage/registries.js";

type ImageLookup = (reference: string) => ImageContents | "unseen" | undefined;

function urlOf(flag: string, text: string): URL {
  const url = parseRegistryUrl(text);
  // The text is not repeated, since it may hold a password.
  if (!url) throw new UsageError(`${flag} takes a URL such as https://registry.example.com, with no user or query`);
  return url;
}

/** Values of the form `URL=VALUE`, by listed registry. */
function byRegistry(flag: string, texts: readonly string[] = [], listed: readonly URL[]): Map<string, string> {
  const pairs = texts.map((text): [string, string] => {
    const [, registry, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (!registry || !value) throw new UsageError(`${flag} takes a registry's URL, then =, then its value`);
    const { href } = urlOf(flag, registry);
    if (!listed.some((url) => url.href === href))
      throw new UsageError(`${flag} names ${href}, which no --registry lists`);
    return [href, value];
  });
  return new Map(pairs);
}

async function readCa(file: string): Promise<string> {
  const pem = await readFile(file, "utf8").catch((error) => {
    throw new UsageError(`cannot read the CA ${file}: ${reasonOf(error)}`);
  });
  try {
    new X509Certificate(pem);
  } catch {
    throw new UsageError(`the CA ${file} is not a certificate in PEM`);
  }
  return pem;
}

function listingsOf({ registry = [], registryMirror, registryCa }: RegistryOptions): Promise<Listing[]> {
  const urls = registry.map((text) => urlOf("--registry", text));
  const mirrors = byRegistry("--registry-mirror", registryMirror, urls);
  const authorities = byRegistry("--registry-ca", registryCa, urls);
  return Promise.all(
    urls.map(async (url) => {
      const [mirror, ca] = [mirrors.get(url.href), authorities.get(url.href)];
      return { url, mirror: mirror ? urlOf("--registry-mirror", mirror) : undefined, ca: ca && (await readCa(ca)) };
    }),
  );
}

function givenCredentials({ registryCredentials = [] }: RegistryOptions): CredentialFile[] {
  return registryCredentials.map((path) => ({ path }));
}

/** For the server, which runs no credential helper. Undefined if no registry is listed. */
export async function openImages(
  options: RegistryOptions & { readonly lookupDeadline: number },
  { api, log }: { readonly api: Api | undefined; readonly log: Logger },
): Promise<Images | undefined> {
  const listings = await listingsOf(options);
  if (listings.length === 0) return undefined;
  const [{ Images }, { Store }] = await Promise.all([import("../registry/images.js"), import("../registry/store.js")]);
  const [, namespace, name] = /^([a-z0-9-]+)\/([a-z0-9][a-z0-9.-]*)$/.exec(options.imageConfigmap ?? "") ?? [];
  const store = api && namespace && name ? new Store(api, namespace, name) : undefined;
  if (options.imageConfigmap !== undefined && !store) {
    throw new UsageError("--image-configmap takes NAMESPACE/NAME, and needs a cluster");
  }
  const patience = (options.lookupDeadline * 1000) / 2;
  return new Images({
    listings,
    credentials: givenCredentials(options),
    store,
    patience,
    warn: (text) => log.warn(text),
  });
}

/** For a person or a pipeline, with their Docker configuration. Undefined if no registry is listed. */
export async function openUsersImages(
  options: RegistryOptions,
  warn = (message: string): void => console.error(`warning: ${message}`),
): Promise<Images | undefined> {
  const listings = await listingsOf(options);
  if (listings.length === 0) return undefined;
  const { Images } = await import("../registry/images.js");
  const path = join(process.env.DOCKER_CONFIG || join(homedir(), ".docker"), "config.json");
  return new Images({ listings, credentials: [...givenCredentials(options), { path, isUsers: true }], warn });
}

const AT_ONCE = 4;

/** Runs `rehearse` to learn which images the readers ask for, and reads those. Undefined if no registry is listed. */
export async function imagesFor(
  options: RegistryOptions,
  rehearse: (image: ImageLookup) => void,
): Promise<ImageLookup | undefined> {
  const images = await openUsersImages(options);
  if (!images) return undefined;
  const answers = new Map<string, ImageContents | "unseen">();
  const lookup: ImageLookup = (reference) => {
    if (!answers.has(reference) && images.isListed(reference)) answers.set(reference, "unseen");
    return answers.get(reference);
  };
  rehearse(lookup);
  const queue = [...answers.keys()].values();
  const work = async (): Promise<void> => {
    for (const reference of queue) answers.set(reference, await images.load(reference));
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return lookup;
}
