/** A finding's fixes as replacements of text, which SARIF carries to editors and code review. */
import { rewriteChunks } from "../../manifests/rewrite.js";
import type { Checked } from "../input/results.js";
import type { Inputs } from "../inputs.js";
import type { Suggest } from "../report/annotations.js";
import { replacementsFor } from "./diff.js";
import { Mender } from "./mender.js";

export function suggester(inputs: Inputs, checked: readonly Checked[]): Suggest {
  const manifests = new Map(checked.map(({ result, manifest }) => [result, manifest]));
  let mender: Mender | undefined;
  return (result, { rule, role, container, fixes }) => {
    const manifest = manifests.get(result);
    if (!manifest || manifest.rendered || fixes.length === 0) return [];
    mender ??= new Mender(inputs);
    const index = result.sizings.findIndex(({ process }) => process.role === role && process.container === container);
    return mender.mendsFor(manifest, index, rule).flatMap(({ description, changed }) => {
      const chunks = [...rewriteChunks(changed)];
      if (!chunks.every(([, { exact }]) => exact)) return [];
      const files = new Map<string, ReturnType<typeof replacementsFor>>();
      for (const [chunk, { file, text }] of chunks) {
        files.set(file, [...(files.get(file) ?? []), ...replacementsFor(chunk.text, text, chunk.firstLine)]);
      }
      return [{ description, files }];
    });
  };
}
