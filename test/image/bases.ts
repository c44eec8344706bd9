/** Base images made from this machine's files, so that nothing is pulled. */
import { cpSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { provide, ROOT, run } from "../support/toolchain.js";

export async function which(program: string) {
  return realpathSync((await run("sh", ["-c", `command -v ${program}`])).stdout.trim());
}

/** An image whose programs all live under /usr, as Debian's do. `fill` may put some there. */
export async function buildBase(engine, context: string, variables = {}, fill = async (_root: string) => {}) {
  const root = join(context, "root");
  mkdirSync(join(root, "tmp"), { recursive: true });
  for (const name of ["bin", "sbin", "lib", "lib64"]) {
    mkdirSync(join(root, "usr", name), { recursive: true });
    symlinkSync(`usr/${name}`, join(root, name));
  }
  await fill(root);
  const all = Object.entries({ PATH: "/usr/local/bin:/usr/bin", ...variables });
  const steps = all.map(([name, value]) => `ENV ${name}=${JSON.stringify(value)}`);
  writeFileSync(join(context, "Dockerfile"), ["FROM scratch", "COPY root /", ...steps].join("\n"));
  return engine.build(context);
}

async function install(program: string, root: string, path: string) {
  const libraries = (await run("ldd", [program])).stdout.match(/\/\S+(?= \()/g);
  for (const library of libraries) cpSync(realpathSync(library), join(root, library));
  cpSync(program, join(root, path));
}

/** The Dockerfile as it is, on a stand-in for its base: that Node version, a shell, and npm with all that it will install. */
export async function buildWebhook(engine, folder: string) {
  const [base, major] = /node:(\d+)\S*/.exec(readFileSync(`${ROOT}Dockerfile`, "utf8"));
  const [node, cache] = await Promise.all([provide("node", major), provide("npm-cache", ROOT)]);
  // The cache is keyed by the registry's address.
  const registry = (await run("npm", ["config", "get", "registry"])).stdout.trim();
  const variables = { npm_config_offline: "true", npm_config_cache: "/npm", npm_config_registry: registry };
  const standIn = await buildBase(engine, join(folder, "node"), variables, async (root) => {
    await install(join(node, "bin/node"), root, "usr/local/bin/node");
    for (const program of ["sh", "env"]) await install(await which(program), root, `usr/bin/${program}`);
    cpSync(dirname(dirname(await which("npm"))), join(root, "usr/local/lib/npm"), {
      recursive: true,
      dereference: true,
    });
    symlinkSync("../lib/npm/bin/npm-cli.js", join(root, "usr/local/bin/npm"));
    cpSync(cache, join(root, "npm"), { recursive: true });
  });
  return { major, image: await engine.build(ROOT, `--build-context=${base}=docker-image://${standIn}`) };
}
