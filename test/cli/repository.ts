/** Small repositories to run the binary in. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { dump } from "js-yaml";
import { useCli } from "../support/cli.js";

export function yaml(...objects) {
  return objects.map((object) => dump(object, { lineWidth: -1 })).join("---\n");
}

export function configMap(data, name = "conf") {
  return { apiVersion: "v1", kind: "ConfigMap", metadata: { name }, data };
}

export function useRepositories() {
  const { cli, write, folder } = useCli();
  let count = 0;
  /** `files` maps each path to its text or bytes, or to an object that is written as YAML. */
  return (files, vars = {}) => {
    const name = `repository-${count++}`;
    for (const [path, content] of Object.entries({ ".git/HEAD": "", ...files })) {
      write(join(name, path), typeof content === "string" || Buffer.isBuffer(content) ? content : yaml(content));
    }
    const root = join(folder, name);
    const run = (...args) => cli(args, { cwd: root, vars });
    const check = async (...args) => {
      const { stdout, ...rest } = await run("check", "-o", "json", ...args);
      return { ...rest, ...JSON.parse(stdout) };
    };
    return { root, run, check, cli, read: (path) => readFileSync(join(root, path), "utf8") };
  };
}
