/** `--render`: runs the user's own Helm and Kustomize, and reads what they print. */
import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { type InputError, type Manifest, readStream, type Stream } from "../../manifests/manifest.js";
import { fromOverlay, fromTemplate } from "../../manifests/origin.js";
import { UsageError } from "../exit.js";
import { LARGEST_FILE } from "../files.js";
import { type Overlay, textOf } from "./overlays.js";

interface RenderOptions {
  readonly namespace?: string;
  readonly values?: readonly string[];
}

const TIMEOUT_SECONDS = 120;

/** A chart or an overlay that does not render adds one error, and the others are still read. */
export async function render(
  charts: readonly string[],
  overlays: readonly Overlay[],
  options: RenderOptions,
  errors: InputError[],
): Promise<Stream[]> {
  const missing = options.values?.find((file) => textOf(file) === undefined);
  if (missing !== undefined) throw new UsageError(`--values: ${missing} is not a file that can be read`);
  const jobs = [
    ...charts.filter(isInstallable).map((folder) => ({ folder, run: () => renderChart(folder, options) })),
    ...overlays.map((overlay) => ({ folder: overlay.folder, run: () => renderOverlay(overlay) })),
  ];
  const outcomes: (Stream | InputError)[] = [];
  const queue = jobs.entries();
  const work = async (): Promise<void> => {
    for (const [index, { folder, run }] of queue) {
      outcomes[index] = await run().catch((error) => {
        if (!(error instanceof RenderFailure)) throw error;
        return { file: folder, message: error.message };
      });
    }
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), 4) }, work));
  errors.push(...outcomes.filter((outcome) => "message" in outcome));
  return outcomes.filter((outcome) => "manifests" in outcome);
}

class RenderFailure extends Error {}

function isInstallable(chart: string): boolean {
  return !/^type: *["']?library\b/m.test(textOf(join(chart, "Chart.yaml")) ?? "");
}

/** Undefined if the program is not installed. No shell is involved, and paths are absolute, so none reads as a flag. */
async function outputOf(program: string, args: readonly string[]): Promise<string | undefined> {
  try {
    const running = promisify(execFile)(program, args, { maxBuffer: LARGEST_FILE, timeout: TIMEOUT_SECONDS * 1000 });
    running.child.stdin?.end();
    return (await running).stdout;
  } catch (error) {
    const { code, killed, stderr, message } = error as NodeJS.ErrnoException & { killed?: boolean; stderr?: string };
    if (code === "ENOENT") return undefined;
    if (killed && !code) throw new RenderFailure(`${program} did not finish in ${TIMEOUT_SECONDS} seconds`);
    const said = stderr?.slice(Math.max(0, stderr.search(/^error:/im))).replace(/^error:|\nUse --debug.*/gi, "");
    throw new RenderFailure(`${program} failed: ${(said || message).trim().replace(/\s+/g, " ").slice(0, 600)}`);
  }
}

async function renderChart(folder: string, { namespace, values = [] }: RenderOptions): Promise<Stream> {
  const text = await outputOf("helm", [
    "template",
    "release",
    resolve(folder),
    `--namespace=${namespace ?? "default"}`,
    // Helm reads this flag as a line of CSV.
    ...values.map((file) => `--values="${resolve(file).replaceAll('"', '""')}"`),
  ]);
  if (text === undefined) throw new RenderFailure("--render needs helm on the PATH for this chart");
  return traced(folder, text, (manifest) => {
    // The first step of the path is the chart's name, which need not be its folder's.
    const [, template = ""] = /^# Source: [^/\n]+\/(.+)$/m.exec(manifest.chunk.text) ?? [];
    const source = textOf(join(folder, template));
    // A subchart that is packed in an archive has no file to point at.
    return fromTemplate(manifest, folder, join(folder, source === undefined ? "Chart.yaml" : template), source ?? "");
  });
}

async function renderOverlay(overlay: Overlay): Promise<Stream> {
  const { folder, files } = overlay;
  const text =
    (await outputOf("kustomize", ["build", resolve(folder)])) ??
    (await outputOf("kubectl", ["kustomize", resolve(folder)]));
  if (text === undefined) throw new RenderFailure("--render needs kustomize or kubectl on the PATH for this overlay");
  const resources = [...files.values()].flatMap((file) => readStream(file, textOf(file) ?? "").manifests);
  return traced(folder, text, (manifest) => fromOverlay(manifest, { ...overlay, resources }, textOf));
}

function traced(folder: string, text: string, trace: (manifest: Manifest) => Manifest): Stream {
  const stream = readStream(folder, text);
  const errors = stream.errors.map(({ line, message }) => ({
    file: folder,
    message: `line ${line} of what it renders to: ${message}`,
  }));
  return { ...stream, manifests: stream.manifests.map(trace), errors };
}
