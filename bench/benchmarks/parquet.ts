import { existsSync } from "node:fs";
import type { Contest, Settings } from "../benchmark.js";
import { measureNode } from "../processes.js";
import { TRIPS } from "../workloads/real.js";

export function* parquet({ threads }: Settings): Iterable<Contest> {
  const read = (reader: string) =>
    existsSync(TRIPS)
      ? measureNode("read-parquet.js", { reader, folder: TRIPS, threads })
      : Promise.resolve({ missing: `there is no ${TRIPS}` });
  yield {
    title: "Reading Parquet into memory: the 675,324 real trips, in 98 parts",
    contenders: ["dropfit", "parquetjs-lite"].map((name) => ({ name, measure: () => read(name) })),
  };
}
