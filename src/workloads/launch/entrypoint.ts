/** What the official and Bitnami's entrypoints do to the configuration file before they start anything. */
import { atLeast, type FlinkVersion } from "../../memory/version.js";
import { fileNames } from "../config/syntax.js";
import { type Entrypoint, joined, unseen } from "../pod/files.js";
import { stockFileName } from "../pod/image.js";
import { PROPERTIES } from "../pod/properties.js";
import type { State } from "./state.js";

/** Writes the variables into the file in the image's own folder. A write that fails does not stop the entrypoint. */
export function configured(state: State, family: Entrypoint["family"], version: FlinkVersion): State {
  const { files } = state;
  const entrypoint: Entrypoint = { kind: "entrypoint", family, environment: state.environment.exported() };
  for (const name of fileNames(version)) {
    const path = `${files.disk.conf}/${name}`;
    const content = files.read(path);
    if (!content) continue;
    const writesNothing = family === "official" && !entrypoint.environment.get(PROPERTIES);
    if (files.isWritable(path) === undefined && writesNothing) break;
    const last = content.at(-1);
    const isFused = last?.kind === "text" && /[^\n]$/.test(last.text) && !atLeast(version, 1, 19);
    const before = isFused ? unseen(`${name}, whose last line has no end, so that the entrypoint adds to it`) : content;
    return { ...state, entrypoint, files: files.write(path, joined(before, [entrypoint])) };
  }
  return { ...state, entrypoint };
}

/** Bitnami's entrypoint copies the image's files into the folder. Some releases overwrite what is there. */
export function withDefaultFiles(state: State, version: FlinkVersion): State {
  const { files } = state;
  const name = stockFileName(version);
  const path = `${files.disk.conf}/${name}`;
  const defaults = files.disk.imageFiles.get(name);
  const present = files.read(path);
  if (!defaults || present === defaults) return state;
  const content = present ? unseen(`${path}, which Bitnami's entrypoint may overwrite`) : defaults;
  return { ...state, files: files.write(path, content) };
}
