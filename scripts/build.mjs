// Usage: node scripts/build.mjs [FOLDER]
// Bundles the binary and the library. One file per lazy import keeps start-up short and the server small.
import { chmodSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const outdir = process.argv[2] ? resolve(process.argv[2]) : join(root, "dist");

/** The Kubernetes client imports all of its generated models and APIs. Told that they only define things, esbuild drops them. */
const unusedModels = {
  name: "unused-models",
  setup(bundler) {
    bundler.onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
      const file = join(resolveDir, path);
      return file.includes(join("@kubernetes", "client-node", "dist", "gen"))
        ? { path: file, sideEffects: false }
        : undefined;
    });
  },
};

// Chunk names hold a hash, so those of earlier builds would pile up.
rmSync(join(outdir, "chunks"), { recursive: true, force: true });
await build({
  absWorkingDir: root,
  entryPoints: { cli: "src/cli/main.ts", index: "src/index.ts" },
  outdir,
  outExtension: { ".js": ".mjs" },
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  minifySyntax: true,
  minifyWhitespace: true,
  // The Kubernetes client's node-fetch uses Node's own URL wherever there is one, and loads this package all the same.
  alias: { "whatwg-url": "node:url" },
  plugins: [unusedModels],
  legalComments: "linked",
  logLevel: "warning",
  // Bundled CommonJS packages still call require() for Node's own modules.
  banner: {
    js: 'import{createRequire as __createRequire}from"node:module";const require=__createRequire(import.meta.url);',
  },
});
chmodSync(join(outdir, "cli.mjs"), 0o755);
