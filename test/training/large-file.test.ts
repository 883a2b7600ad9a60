import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { train } from "../../src/index.js";
import { MOST_CELLS_IN_DOUBLE_PRECISION } from "../../src/table/frame.js";
import { draws, times } from "../support/draws.js";
import { useModels } from "../support/trained.js";

const { folder } = useModels();

test("a file too large to hold in double precision trains alike in place and through DuckDB", async () => {
  const { random } = draws(1);
  const path = join(folder, "../large.csv");
  const names = [...times(36, (at) => `x${at}`), "flag", "kind", "day", "y"];
  const rowOf = () => {
    const numbers = times(36, () => (random() < 0.01 ? "" : Math.floor(1000 * random()) / 10));
    const others = [random() < 0.5, random() < 0.3 ? "red" : "blue", `2024-01-${10 + Math.floor(20 * random())}`];
    return `${numbers},${others},${(Number(numbers[0]) + random()).toFixed(3)}\n`;
  };
  writeFileSync(path, `${names}\n`);
  for (let rows = 0; rows * names.length <= 1.05 * MOST_CELLS_IN_DOUBLE_PRECISION; rows += 10_000) {
    appendFileSync(path, times(10_000, rowOf).join(""));
  }

  const runs = [];
  for (const [project, selection] of Object.entries({ parsed: {}, loaded: { where: "true" } })) {
    const recipe = { target: "y", models: { boosting: { params: { maxIter: 3 } } }, ...selection };
    const { dataDigest, profile, tasks } = await train(path, { recipe, store: folder, project, threads: 2 });
    runs.push({ dataDigest, profile, metrics: tasks.y.models.boosting.metrics });
  }
  expect(runs[0]).toEqual(runs[1]);
});
