/** Image references, and the registries that an administrator lists. */

export interface Reference {
  readonly host: string;
  readonly repository: string;
  /** A tag, or a digest. */
  readonly version: string;
}

export interface Listing {
  /** As images name it. A path limits the listing to the repositories under it. */
  readonly url: URL;
  /** Asked in place of the registry. Its path goes before every repository. */
  readonly mirror?: URL;
  /** PEM, trusted beside the usual authorities. */
  readonly ca?: string;
}

export const DIGEST = /^(?:sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128})$/;

const HUB = "docker.io";
const HUB_API = "registry-1.docker.io";
const COMPONENT = /^[a-z0-9]+(?:(?:\.|__?|-+)[a-z0-9]+)*$/;

export function canonicalHost(host: string): string {
  const lower = host.toLowerCase().replace(/:443$/, "");
  return lower === HUB_API || lower === "index.docker.io" ? HUB : lower;
}

/** Strict, since the parts go into a URL and a pod's author wrote them. */
export function parseReference(text: string): Reference | undefined {
  if (text.length > 512) return undefined;
  const [, name, tag, digest] = /^([^@]+?)(?::(\w[\w.-]{0,127}))?(?:@(.+))?$/.exec(text) ?? [];
  if (name === undefined || (digest !== undefined && !DIGEST.test(digest))) return undefined;
  const parts = name.split("/");
  const hasHost = parts.length > 1 && /[.:A-Z]|^localhost$/.test(parts[0] ?? "");
  const host = hasHost ? canonicalHost(parts.shift() ?? "") : HUB;
  if (!/^(?:[a-z0-9.-]+|\[[0-9a-f:]+\])(?::\d{1,5})?$/.test(host)) return undefined;
  if (!parts.every((part) => COMPONENT.test(part))) return undefined;
  if (host === HUB && parts.length === 1) parts.unshift("library");
  return { host, repository: parts.join("/"), version: digest ?? tag ?? "latest" };
}

export function formatReference({ host, repository, version }: Reference): string {
  return `${host}/${repository}${DIGEST.test(version) ? "@" : ":"}${version}`;
}

/** A bare host means HTTPS. */
export function parseRegistryUrl(text: string): URL | undefined {
  const full = text.includes("://") ? text : `https://${text}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  const isPlain = url && !url.username && !url.password && !url.search && !url.hash;
  return isPlain && /^https?:$/.test(url.protocol) ? url : undefined;
}

/** A URL's path as the start of a repository's name, without the API's own `/v2`. */
export function prefixOf({ pathname }: URL): string {
  return `${pathname}/`.replace(/\/+/g, "/").replace(/^\/(?:v[12]\/)?/, "");
}

/** The one with the longest path, of those that cover the image. */
export function listingFor(listings: readonly Listing[], { host, repository }: Reference): Listing | undefined {
  return listings
    .filter(({ url }) => canonicalHost(url.host) === host && `${repository}/`.startsWith(prefixOf(url)))
    .sort((a, b) => prefixOf(b.url).length - prefixOf(a.url).length)[0];
}

/** Where an image's repository is really asked for. */
export function locate({ url, mirror }: Listing, { host, repository }: Reference): { origin: URL; name: string } {
  if (mirror) return { origin: new URL(mirror.origin), name: prefixOf(mirror) + repository };
  return { origin: new URL(host === HUB ? `https://${HUB_API}` : url.origin), name: repository };
}
