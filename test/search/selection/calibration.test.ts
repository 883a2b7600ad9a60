import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { expect, it } from "vitest";
import { openScorer } from "../../../src/index.js";
import { compileIntervals } from "../../../src/model/intervals.js";
import { compileModel } from "../../../src/model/predict.js";
import { serializeModel } from "../../../src/model/serialize.js";
import { sum } from "../../../src/numbers.js";
import { planTask } from "../../../src/search/plan.js";
import { framesOf } from "../../../src/table/split/split.js";
import { byColumn, draws, times } from "../../support/draws.js";
import { parseModel } from "../../support/saved-model.js";
import { fitPlan, frameOf, modelOf, savedModelOf, taskOf } from "../../support/tasks.js";
import { tempFolder } from "../../support/temp-folder.js";
import { csvText, orders, TASKS, useModels } from "../../support/trained.js";

const { train, folder } = useModels();

/** The noise grows with `spread`, which tells nothing of the mean. */
function generated(seed, count) {
  const { normal, random } = draws(seed);
  return frameOf(
    byColumn(
      times(count, () => {
        const [x, spread] = [normal(), random()];
        return { x, spread, y: 3 * Math.sin(x) + (0.2 + 2 * spread) * normal() };
      }),
    ),
  );
}

async function fit(type, params, seed, hasTestFile = false) {
  const frames = framesOf(generated(seed, 1600), 1200, 400);
  const data = hasTestFile ? { ...frames, whole: undefined } : frames;
  const plan = {
    ...planTask(taskOf({ models: [modelOf(type, params)] }), data.train, [], seed),
    servesAllRows: !hasTestFile,
  };
  const { served, models, result } = await fitPlan(plan, data);
  return {
    model: parseModel(serializeModel(savedModelOf(served ?? models[type])), "model.json"),
    result: result.models[type],
  };
}

const boundsOf = (model, frame, level = 0.9) =>
  compileIntervals(model, level)(frame, compileModel(model).predict(frame).values);

it.each([
  ["linearRegression", {}, false],
  ["boosting", { maxIter: 40, maxLeaves: 8 }, false],
  ["randomForest", { maxDepth: 10, numTrees: 10 }, true],
])(
  "covers 88 to 92%% of new rows at 90%% over 20 seeds, and reports as much, for %s",
  async (type, params, hasTestFile) => {
    const fresh = generated(0, 2000);
    const truth = fresh.columns.get("y").values;
    const [real, reported] = [[], []];
    for (let seed = 1; seed <= 20; seed++) {
      const { model, result } = await fit(type, params, seed, hasTestFile);
      const { lower, upper } = boundsOf(model, fresh);
      real.push(truth.filter((y, row) => lower[row] <= y && y <= upper[row]).length / truth.length);
      reported.push(result.coverage.find(({ level }) => level === 0.9).covered);
    }
    for (const shares of [real, reported]) expect(Math.abs(sum(shares) / 20 - 0.9)).toBeLessThan(0.02);
  },
);

it("is wider where the model is less sure, and refuses a level that its rows cannot support", async () => {
  const { model } = await fit("boosting", { maxIter: 40, maxLeaves: 8 }, 1);
  const frame = frameOf({ x: [0, 0], spread: [0.05, 0.95] });
  const { lower, upper } = boundsOf(model, frame);
  expect(upper[1] - lower[1]).toBeGreaterThan(2.5 * (upper[0] - lower[0]));
  expect(() => boundsOf(model, frame, 0.9999)).toThrow(/400 held-out rows support an interval of at most 0.997/);
});

it("gives the same bounds for rows and for a file, and none for a class", async () => {
  const rows = orders(400);
  await train("bounds", rows, { tasks: { price: TASKS.price, big: TASKS.big } });
  const scorer = await openScorer({ store: folder });
  const [{ prediction, lower, upper }] = (await scorer.score("bounds/price", [rows[0]], { interval: 0.9 })).predictions;
  expect(lower < prediction && prediction < upper).toBe(true);
  const [path, output] = [join(tempFolder(), "rows.csv"), new PassThrough()];
  writeFileSync(path, csvText([rows[0]]));
  await scorer.scoreFile("bounds/price", path, output, { interval: 0.9 });
  expect(
    String(output.read())
      .trim()
      .split("\n")
      .map((line) => line.split(",").slice(-4)),
  ).toEqual([
    ["prediction", "prediction_lower", "prediction_upper", "unlike_training"],
    [prediction, lower, upper, ""].map(String),
  ]);
  await expect(scorer.score("bounds/big", [rows[0]], { interval: 0.9 })).rejects.toMatchObject({ code: "NoInterval" });
});
