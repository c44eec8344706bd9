/** The budget as `explain` and `size` show it. */
import { expect, test } from "vitest";
import { useCli } from "../support/cli.js";

const { cli } = useCli();
const ROCKSDB = ["explain", "--limit=2Gi", "--flink-version=1.20", "-Dstate.backend.type=rocksdb"];
const json = async (...words) => JSON.parse((await cli([...words, "-o", "json"])).stdout);

test("explain gives RocksDB all managed memory, and the direct memory cap in MiB", async () => {
  // The size of the cache that a keyed DataStream job obtains on Flink 1.20.5.
  expect((await json(...ROCKSDB)).results[0].processes[0].shares.managedByConsumer).toEqual({
    STATE_BACKEND: 665719939,
  });
  expect((await cli(ROCKSDB)).stdout).toMatch(/Direct memory cap +286.7 MiB/);
});

test("explain draws memory outside the budget, within the picture", async () => {
  const words = [...ROCKSDB, "-Dstate.backend.rocksdb.memory.fixed-per-slot=2g", "-Dtaskmanager.numberOfTaskSlots=4"];
  expect((await cli(words)).stdout).toMatch(/RocksDB, unmanaged +8192 MiB 400% +█{24} +4 slots x 2048 MiB/);
  const [, x, width] = /<rect x="([\d.]+)" y="46" width="([\d.]+)"[^>]*#cf222e/.exec(
    (await cli([...words, "-o", "svg"])).stdout,
  );
  expect([Number(x) + Number(width), Number(width)]).toEqual([expect.closeTo(876, 0), expect.closeTo(0.8 * 852, 0)]);
});

test("size finds the smallest limit whose buffers carry the job", async () => {
  const shape = ["--parallelism=1000", "--slots=4"];
  const { limit, networkBuffers, findings } = await json("size", ...shape);
  expect([networkBuffers, findings]).toEqual([11976, []]);
  const below = `--limit=${Number.parseInt(limit, 10) - 1}Mi`;
  const { results } = await json("explain", below, "-Dparallelism.default=1000", "-Dtaskmanager.numberOfTaskSlots=4");
  expect(results[0].findings.map(({ rule }) => rule)).toEqual(["few-network-buffers"]);
  expect((await json("size", ...shape, "--shuffles=3")).networkBuffers).toBe(3 * 11976);
});

test.each([
  [["--parallelism=1000", "-Dtaskmanager.memory.network.max=64m"], /network memory stays at 64 MiB/],
  [["--slots=0"], /from 1 to 99999/],
  [["--shuffles=2", "--slots=2"], /needs --parallelism/],
  [["--heap=1g", "--slots=2"], /are for a TaskManager/],
])("size %j is refused", async (words, reason) => expect((await cli(["size", ...words])).stderr).toMatch(reason));
