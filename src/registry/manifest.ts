/** Manifests and image configurations, in OCI's and Docker's formats, checked against their digests. */
import { createHash, type Hash } from "node:crypto";
import * as z from "zod/mini";
import { parseJson, readBody } from "./http.js";
import { LIMITS } from "./limits.js";
import { DIGEST } from "./reference.js";
import type { Repository } from "./repository.js";

const digest = z.string().check(z.regex(DIGEST));
const words = z.nullish(z.array(z.string()));
const text = z.nullish(z.string());

// A layer's `urls` is left out on purpose: whoever pushed the image chose those hosts.
const Manifest = z.object({ config: z.object({ digest }), layers: z.array(z.object({ digest })) });
const Index = z.object({ manifests: z.array(z.object({ digest, platform: z.nullish(z.object({ os: text })) })) });
const Config = z.object({ Env: words, Entrypoint: words, Cmd: words, User: text, WorkingDir: text });
const ConfigBlob = z.object({ config: z.nullish(Config) });

export interface Platform {
  readonly config: z.infer<typeof Config>;
  /** Digests, from the top down. */
  readonly layers: readonly string[];
}

export function hashFor(expected: string): Hash {
  return createHash(expected.startsWith("sha512:") ? "sha512" : "sha256");
}

export function checkDigest(hash: Hash, expected: string): void {
  if (!expected.endsWith(`:${hash.digest("hex")}`)) throw new Error(`what came for ${expected} has another digest`);
}

export async function fetchManifest(
  repository: Repository,
  version: string,
): Promise<{ digest: string; json: unknown }> {
  const response = await repository.manifest(version);
  const body = await readBody(response, "the manifest");
  const claimed = [version, String(response.headers["docker-content-digest"])].find((each) => DIGEST.test(each));
  if (claimed) checkDigest(hashFor(claimed).update(body), claimed);
  return { digest: claimed ?? `sha256:${createHash("sha256").update(body).digest("hex")}`, json: parseJson(body) };
}

/** An index's Linux images, one at a time, or the one image of a plain manifest. */
export async function* platformsOf(repository: Repository, json: unknown): AsyncGenerator<Platform> {
  const index = Index.safeParse(json).data;
  if (!index) return yield await fetchPlatform(repository, json);
  // Attestations are listed as the platform `unknown`.
  const images = index.manifests.filter(({ platform }) => (platform?.os ?? "linux") === "linux");
  if (images.length > LIMITS.platforms) throw new Error(`it has more than ${LIMITS.platforms} platforms`);
  for (const image of images)
    yield await fetchPlatform(repository, (await fetchManifest(repository, image.digest)).json);
}

async function fetchPlatform(repository: Repository, json: unknown): Promise<Platform> {
  const manifest = Manifest.safeParse(json).data;
  if (!manifest) throw new Error("its manifest is neither OCI's nor Docker's schema 2");
  if (manifest.layers.length > LIMITS.layers) throw new Error(`it has more than ${LIMITS.layers} layers`);
  const body = await readBody(await repository.blob(manifest.config.digest), "the image's configuration");
  checkDigest(hashFor(manifest.config.digest).update(body), manifest.config.digest);
  const blob = ConfigBlob.safeParse(parseJson(body)).data;
  if (!blob) throw new Error("the image's configuration is malformed");
  return { config: blob.config ?? {}, layers: manifest.layers.map((layer) => layer.digest).reverse() };
}
