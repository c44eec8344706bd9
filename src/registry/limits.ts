/** What an image may cost. Sizes are in bytes and times in milliseconds. An image beyond a limit is unseen. */
const KIB = 2 ** 10;
const MIB = 2 ** 20;
const GIB = 2 ** 30;

export const LIMITS = {
  /** A manifest, an image's configuration or a token. */
  document: 2 * MIB,
  platforms: 8,
  layers: 128,
  /** For one image, over all its layers and platforms. */
  downloaded: 8 * GIB,
  expanded: 16 * GIB,
  entries: 2_000_000,
  /** A file whose content we need. */
  file: 256 * KIB,
  /** What is remembered of one layer, of all layers, and of one image. */
  layerIndex: 16 * MIB,
  layerCache: 24 * MIB,
  contents: 32 * KIB,
  links: 40,
  silence: 20_000,
  image: 600_000,
  layersAtOnce: 2,
  imagesAtOnce: 16,
};
