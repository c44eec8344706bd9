/** The files that a container starts with: its image's, and what the pod's other containers put into its volumes. */
import type { Container, PodSpec } from "../../kubernetes/schema.js";
import { atLeast, type FlinkVersion } from "../../memory/version.js";
import { type FileName, parseFile } from "../config/syntax.js";
import type { ImageContents } from "../image-contents.js";
import { runContainer } from "../launch/command.js";
import type { Setting } from "../process.js";
import type { FlinkContainer } from "./container.js";
import { readEnvironment } from "./environment.js";
import { type Content, type Disk, Files, unseen, volumeLocation } from "./files.js";
import { STATEFUN_SETTINGS, STOCK, stockFileName, stockSettings } from "./image.js";

const FLINK_USER = 9999;
const MOST_INIT_CONTAINERS = 8;

export function filesAtStart(context: FlinkContainer, version: FlinkVersion): Files {
  const { container, spec, lookup, home } = context;
  const disk: Disk = {
    mounts: container.volumeMounts ?? [],
    volumes: spec.volumes ?? [],
    lookup,
    conf: `${home}/conf`,
    imageConf: context.image.contents?.configFolder ?? `${home}/conf`,
    imageFiles: imageFiles(context, version),
    writable: isWritable(context),
  };
  if (!disk.volumes.some(({ emptyDir }) => emptyDir)) return new Files(disk);
  const isEmptyDir = new Set(disk.volumes.flatMap(({ name, emptyDir }) => (emptyDir ? name : [])));
  const own = new Set(disk.mounts.flatMap(({ name }) => (isEmptyDir.has(name) ? name : [])));
  if (own.size === 0) return new Files(disk);
  const shared = (other: Container): string[] =>
    (other.volumeMounts ?? []).flatMap((mount) =>
      own.has(mount.name) && !mount.readOnly ? volumeLocation(mount) : [],
    );
  const writers = (list: PodSpec["containers"]): Container[] =>
    (list ?? []).filter((other) => other !== container && shared(other).length > 0);
  const obscured = (files: Files, other: Container): Files =>
    files.obscureAll(shared(other), `what the container ${other.name} writes into a volume`);
  const inits = writers(spec.initContainers);
  const prepared = inits.reduce(
    (files, init, index) =>
      (index < MOST_INIT_CONTAINERS && afterInit(init, files, context, disk, version)) || obscured(files, init),
    new Files(disk),
  );
  const isForeign = inits.some((init) => !canOverwrite(context, init));
  const files = prepared.on({ ...disk, foreign: isForeign ? prepared.written : undefined });
  return writers(spec.containers).reduce(obscured, files);
}

/** Undefined unless every command of the init container is understood, and they leave one outcome. */
function afterInit(
  init: Container,
  files: Files,
  context: FlinkContainer,
  main: Disk,
  version: FlinkVersion,
): Files | undefined {
  const { container, image, environment, lookup, home } = context;
  const isSameImage = init.image === container.image;
  if (init.restartPolicy === "Always" || !(init.command?.length || (isSameImage && image.family === "official")))
    return undefined;
  const disk: Disk = {
    ...main,
    mounts: init.volumeMounts ?? [],
    imageConf: isSameImage ? main.imageConf : undefined,
    writable: undefined,
  };
  const scope = {
    environment: readEnvironment(init, [], lookup, environment.budget, isSameImage ? { ...image, home } : undefined),
    files: files.on(disk),
    cwd: init.workingDir ?? (isSameImage ? home : "/"),
  };
  const [first, ...others] = runContainer(init, [], { start: "official" }, scope, version);
  const ways = first ? [first, ...others] : [];
  // A way on which nothing was written ended in a failure, and the pod does not start after one.
  const [outcome, second] = new Set(ways.map((way) => way.files).filter((each) => each !== scope.files));
  return second || ways.some((way) => way.unknown) ? undefined : (outcome ?? files);
}

function userOf({ securityContext }: Container, spec: PodSpec): number | undefined {
  return securityContext?.runAsUser ?? spec.securityContext?.runAsUser ?? undefined;
}

function canOverwrite({ container, spec }: FlinkContainer, init: Container): boolean {
  const user = userOf(container, spec);
  return user === 0 || (user === userOf(init, spec) && (user !== undefined || init.image === container.image));
}

/** The official image's folder belongs to the user flink, and Bitnami's to the group root. */
function isWritable({ container, spec, image, start, annotations }: FlinkContainer): boolean | undefined {
  if (container.securityContext?.readOnlyRootFilesystem) return false;
  const user = userOf(container, spec);
  if (user === 0) return true;
  if (start === "bitnami") {
    const group = container.securityContext?.runAsGroup ?? spec.securityContext?.runAsGroup;
    return group ? undefined : true;
  }
  if (image.contents) return isWritableAsRead(image.contents, user);
  if (user === undefined || user === FLINK_USER) return true;
  return image.family !== "custom" || annotations.assume === "stock" ? false : undefined;
}

function isWritableAsRead({ user, files }: ImageContents, runAs: number | undefined): boolean | undefined {
  const [name = ""] = user.split(":");
  const isOwnUser = runAs === undefined || runAs === (name === "flink" ? FLINK_USER : Number(name));
  return isOwnUser ? Object.values(files).every(({ writable }) => writable) : undefined;
}

function imageFiles({ image, annotations, start }: FlinkContainer, version: FlinkVersion): Map<string, Content> {
  const only = (content: Content): Map<string, Content> =>
    new Map<string, Content>().set(stockFileName(version), content);
  const { config, assume } = annotations;
  if (config) return only(assume === "stock" ? withStock(config, version) : [{ kind: "settings", settings: config }]);
  if (image.contents)
    return new Map(
      Object.entries(image.contents.files).map(([name, { text }]) => [
        name,
        bakedFile(name as FileName, text, version),
      ]),
    );
  if (start !== "statefun") return only([{ kind: "settings", settings: stockSettings(version) }]);
  const isStock = atLeast(version, 1, 12) && (image.family === "statefun" || annotations.assume === "stock");
  return only(
    isStock ? [{ kind: "settings", settings: STATEFUN_SETTINGS }] : unseen("the StateFun image's configuration"),
  );
}

function bakedFile(name: FileName, text: string, version: FlinkVersion): Content {
  const parsed = parseFile(name, text, { kind: "file", name: `the image's ${name}` });
  if (!("settings" in parsed)) return unseen(`the image's ${name}, which does not seem to be YAML`);
  return withStock(parsed.settings, version);
}

/** A value that is still Flink's own is stock. Any other is the user's. */
function withStock(settings: readonly Setting[], version: FlinkVersion): Content {
  const stock = stockSettings(version);
  const isStock = ({ key, value }: Setting): boolean =>
    stock.some(
      (each) => each.key === key && (each.value === value || (key.startsWith("env.") && !value.includes("-X"))),
    );
  return [{ kind: "settings", settings: settings.map((each) => (isStock(each) ? { ...each, source: STOCK } : each)) }];
}
