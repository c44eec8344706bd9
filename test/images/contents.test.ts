import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { LIMITS } from "../../src/registry/limits.js";
import { UNKNOWN } from "../../src/workloads/process.js";
import { CONFIG, FLINK, imagesOf, layer, mockRegistry } from "./mock.js";

async function read(layers, config = {}) {
  const registry = await mockRegistry();
  const pushed = await registry.push("v1", layers, config);
  const { images, warnings } = imagesOf(registry);
  return { ...pushed, registry, images, warnings, contents: await images.load(pushed.reference) };
}

const OWN = "taskmanager.memory.flink.size: 2g";
const symlink = (linkname) => ({ type: "symlink", linkname });

test.each([
  ["a later file", [{ [`./${CONFIG}`]: OWN }], "2g"],
  ["a whiteout", [{ "opt/flink/conf/.wh.config.yaml": "" }], undefined],
  ["a folder's whiteout", [{ "opt/flink/.wh.conf": "" }, { "opt/flink/conf/other": "" }], undefined],
  ["an opaque folder", [{ "opt/flink/conf/.wh..wh..opq": "" }], undefined],
  ["an opaque folder's own file", [{ [CONFIG]: OWN, "opt/flink/conf/.wh..wh..opq": "" }], "2g"],
  ["a link to any name", [{ "etc/prod.yml": OWN }, { [CONFIG]: symlink("../../../etc/prod.yml") }], "2g"],
  ["a linked folder", [{ "opt/flink/conf": symlink("/etc/f") }, { "etc/f/config.yaml": OWN }], "2g"],
  ["a dangling link", [{ [CONFIG]: symlink("/nowhere") }], undefined],
  ["a hard link", [{ a: OWN, [CONFIG]: { type: "link", linkname: "a" } }, { a: "replaced: later" }], "2g"],
])("the configuration file after %s", async (_, layers, size) => {
  const { contents } = await read([FLINK, ...layers]);
  expect(contents.files["config.yaml"]?.text).toBe(size && `taskmanager.memory.flink.size: "${size}"\n`);
});

test("the version is that of the jar that is left, and flink-conf.yaml wins on 1.20 from any layer", async () => {
  const { contents } = await read(
    [
      {
        "f/lib/flink-dist_2.12-1.14.6.jar": "",
        "f/conf/flink-conf.yaml": OWN,
        "j/release": 'JAVA_VERSION="1.8.0_392"',
      },
      { "f/lib/.wh.flink-dist_2.12-1.14.6.jar": "", "f/lib/flink-dist-1.20.1.jar": "", "f/conf/config.yaml": "" },
    ],
    { Env: ["FLINK_HOME=/f", "FLINK_VERSION=1.14.6", "JAVA_HOME=/j"] },
  );
  expect(contents).toMatchObject({ flinkVersion: { major: 1, minor: 20, patch: 1 }, javaVersion: 8, home: "/f" });
  expect(contents.files).toEqual({ "flink-conf.yaml": { text: `${OWN}\n`, writable: true } });
});

test.each([
  ["flink", { uid: 9999, mode: 0o644 }, true],
  ["flink", { uid: 0, mode: 0o644 }, false],
  ["flink", { gid: 50, mode: 0o664 }, true],
  ["1000", { gid: 0, mode: 0o664 }, true],
  ["1000:1000", { gid: 0, mode: 0o664 }, false],
  ["", { uid: 9999, mode: 0o444 }, true],
])("user %j and a file with %j: writable is %s", async (User, header, writable) => {
  const accounts = { "etc/passwd": "flink:x:9999:9999::/:/bin/sh", "etc/group": "staff:x:50:flink" };
  const { contents } = await read([accounts, { ...FLINK, [CONFIG]: { text: OWN, ...header } }], { User });
  expect(contents.files["config.yaml"].writable).toBe(writable);
});

test("secrets are dropped, and what bears on memory is kept", async () => {
  const text = `# hunter2
s3.secret-key: hunter2
env.java.opts.all: -Dpassword=hunter2 -Xmx1g
metrics.reporter.x.url: https://a:hunter2@example.com
taskmanager.memory.managed.size: \${MANAGED}m`;
  const { contents } = await read([{ ...FLINK, [CONFIG]: text, "docker-entrypoint.sh": "echo hunter2" }], {
    Env: ["PIN=1234", "JVM_ARGS=-Dkey=hunter2 -Xss2m", `FLINK_PROPERTIES=s3.key: hunter2\n${OWN}`],
    Entrypoint: ["/docker-entrypoint.sh"],
    Cmd: ["standalone-job", "-Djobmanager.memory.heap.size=1g", "--password", "hunter2"],
  });
  expect(JSON.stringify(contents)).not.toMatch(/hunter2|1234/);
  expect(contents.files["config.yaml"].text).toMatch(/-Xmx1g.*\$\{MANAGED\}m/s);
  expect(contents).toMatchObject({
    variables: { PIN: UNKNOWN, JVM_ARGS: expect.stringContaining("-Xss2m"), FLINK_PROPERTIES: OWN },
    cmd: ["standalone-job", "-Djobmanager.memory.heap.size=1g", UNKNOWN, UNKNOWN],
    ownEntrypoint: false,
  });
});

test("layers below the answer are not read, and a shared one is read once", async () => {
  const base = { "usr/bin/java": "" };
  const { registry, images, manifest } = await read([base, FLINK, { "a.jar": "" }]);
  const other = await registry.push("v2", [base, FLINK, await layer({ [CONFIG]: OWN }, (plain) => plain)]);
  expect((await images.load(other.reference)).files["config.yaml"].text).toContain("2g");
  expect(manifest.layers.map(registry.pulls)).toEqual([0, 1, 1]);
});

test("an index's platforms are compared, without its attestations", async () => {
  const registry = await mockRegistry();
  const on = async (os, layers, Env = []) => ({ ...(await registry.push("x", layers, { Env })), platform: { os } });
  const first = await on("linux", [FLINK], ["PATH=/amd64"]);
  registry.put({ manifests: [await on("unknown", []), first, await on("linux", [FLINK], ["PATH=/arm64"])] }, "same");
  registry.put({ manifests: [first, await on("linux", [FLINK, { [CONFIG]: OWN }])] }, "differs");
  const { images } = imagesOf(registry);
  expect((await images.load(`${registry.host}/job:same`)).disagreements).toEqual([]);
  expect((await images.load(`${registry.host}/job:differs`)).disagreements).toEqual(["files"]);
});

test.each(["manifest", "configuration", "layer"])("a %s with another digest is refused", async (part) => {
  const registry = await mockRegistry();
  const good = await registry.push("a", [FLINK]);
  const evil = await registry.push("b", [{ ...FLINK, [CONFIG]: OWN }], { User: "x" });
  const pick = (image) => ({ manifest: image, configuration: image.manifest.config, layer: image.manifest.layers[0] });
  registry.stored.set(pick(good)[part].digest, registry.stored.get(pick(evil)[part].digest));
  const { images, warnings } = imagesOf(registry);
  expect(await images.load(`${registry.host}/job@${good.digest}`)).toBe("unseen");
  expect(warnings[0]).toContain("has another digest");
});

test.each([
  ["expands", { expanded: 2 ** 20 }, () => ({ zeros: "\0".repeat(2 ** 23) }), "bytes expanded"],
  ["is long", { downloaded: 50 }, () => FLINK, "bytes downloaded"],
  ["has many files", { entries: 2 }, () => ({ a: "", b: "", c: "" }), "2 entries"],
  ["has many folders", { layerIndex: 2000 }, () => ({ [`${"a/".repeat(40)}b`]: "" }), "too many folders"],
  ["has a huge configuration", {}, () => ({ [CONFIG]: "#".repeat(2 ** 19) }), "config.yaml is over"],
  ["has a loop", {}, () => ({ [CONFIG]: symlink("config.yaml") }), "loop"],
  ["is no archive", {}, () => gzipSync("x".repeat(2000)), "tar"],
  ["is cut short", {}, async () => (await layer(FLINK)).subarray(0, 80), "unexpected end"],
])("a layer that %s leaves the image unseen", async (_, limits, top, reason) => {
  const usual = { ...LIMITS };
  Object.assign(LIMITS, limits);
  onTestFinished(() => void Object.assign(LIMITS, usual));
  const { contents, warnings } = await read([FLINK, await top()]);
  expect([contents, warnings]).toEqual(["unseen", [expect.stringContaining(reason)]]);
});
