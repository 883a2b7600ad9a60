import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { openScorer } from "../../src/index.js";
import { reportPath } from "../../src/registry/paths.js";
import { findCopies } from "../../src/task/duplicates.js";
import { byColumn, draws, times, warningCodes } from "../support/draws.js";
import { frameOf } from "../support/tasks.js";
import { useModels } from "../support/trained.js";

const { train, store, folder } = useModels();
const TREES = { target: "y", models: { boosting: { params: { maxIter: 30, stepSize: 0.3, minInstancesPerNode: 2 } } } };
const LINE = { target: "y", models: ["linearRegression"] };
const figuresOf = ({ tasks: { y } }) => y.models[y.best].metrics;
const warningOf = (run, code) => run.warnings.find((warning) => warning.code === code)?.message;
const dayOf = (day) => new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);
const advised = (message, key) => parse(new RegExp(`\`(${key}: .*?)\``).exec(message)[1]);

/** Six visits by each customer. With `byHeart`, the outcome is a coin tossed once for each of them. */
function visits(byHeart) {
  const { random, normal } = draws(1);
  return times(120, (customer) => {
    const [income, coin] = [normal(), random() < 0.5];
    return times(6, () => {
      const spend = normal();
      return { customer_id: `C${customer}`, income, spend, y: Number(byHeart ? coin : spend + normal() > 0) };
    });
  }).flat();
}

function days(drift) {
  const { normal } = draws(2);
  return times(400, (day) => {
    const x = normal();
    return { day: dayOf(day), x, y: drift * day + 2 * x + normal() };
  });
}

describe("a random split that flatters", () => {
  it("is found by an id that the recipe excludes, and the advice gives the true figure", async () => {
    const recipe = { ...TREES, exclude: "customer_id" };
    const run = await train("customers", visits(true), recipe);
    expect(figuresOf(run).areaUnderROC).toBeGreaterThan(0.9);
    expect(run.tasks.y.optimism).toEqual([
      {
        column: "customer_id",
        by: "group",
        metric: "areaUnderROC",
        random: expect.closeTo(0.95, 0.5),
        keyed: expect.closeTo(0.5, 0.5),
      },
    ]);
    expect(String((await store.read(reportPath("customers", run.version))).bytes)).toContain(
      "The random split flatters this model",
    );
    const honest = await train("customers", visits(true), {
      ...recipe,
      ...advised(warningOf(run, "OptimisticSplit"), "split"),
    });
    expect(figuresOf(honest).areaUnderROC).toBeLessThan(0.7);
    expect([honest.rows.test % 6, warningOf(honest, "OptimisticSplit")]).toEqual([0, undefined]);
  });

  it("is found by a time, and the advice tests on the latest rows", async () => {
    const run = await train("drift", days(0.2), TREES);
    const honest = await train("drift", days(0.2), {
      ...TREES,
      ...advised(warningOf(run, "OptimisticSplit"), "split"),
    });
    expect(honest.rows).toMatchObject({ train: 300, test: 100 });
    expect(figuresOf(honest).rmse).toBeGreaterThan(3 * figuresOf(run).rmse);
  });

  it.each([
    ["customers repeat but teach nothing", visits(false), TREES],
    ["nothing drifts", days(0), TREES],
    ["the model follows the trend", days(0.2), LINE],
  ])("is not suspected where %s", async (project, rows, recipe) => {
    expect(warningCodes(await train(project, rows, recipe))).not.toContain("OptimisticSplit");
  });
});

describe("the served model", () => {
  const rows = times(200, (day) => ({ day: dayOf(day), x: day % 2, y: day < 150 ? day % 2 : 100 + (day % 2) }));
  const recipe = { ...LINE, features: ["x"], split: { time: "day" } };
  const predict = async (project) =>
    (await (await openScorer({ store: folder })).score(project, [{ x: 0 }])).predictions[0].prediction;

  it("learns from the latest rows, while its figures are its twin's", async () => {
    const run = await train("twin", rows, recipe);
    expect([figuresOf(run).rmse, await predict("twin")]).toEqual([expect.closeTo(100, 5), expect.closeTo(25, 5)]);
    expect(run.tasks.y.servesAllRows).toBe(true);
  });

  it("never learns from a test file", async () => {
    await train("apart", rows.slice(0, 150), recipe, rows.slice(150));
    expect(await predict("apart")).toBeCloseTo(0, 5);
  });

  it("alone learns from rows that have no time", async () => {
    const run = await train("timeless", [...rows, { day: "", x: 0, y: 5 }], recipe);
    expect([run.rows.unused, warningCodes(run)]).toEqual([1, expect.arrayContaining(["RowsUnused"])]);
  });
});

describe("copies of a row", () => {
  const once = days(0).map(({ x, y }) => ({ x, y }));

  it("stay on the side of the original, even under another id", async () => {
    const [single, double] = [await train("once", once, LINE), await train("twice", [...once, ...once], LINE)];
    expect(warningCodes(single)).not.toContain("DuplicateRows");
    expect(warningOf(double, "DuplicateRows")).toMatch(/^400 of the 800 rows/);
    expect([double.rows.test, figuresOf(double).rmse]).toEqual([
      2 * single.rows.test,
      expect.closeTo(figuresOf(single).rmse, 8),
    ]);
    const renumbered = await train(
      "ids",
      [...once, ...once].map((row, id) => ({ id, ...row })),
      { ...TREES, validation: { folds: 3 } },
    );
    expect(renumbered.rows.test % 2).toBe(0);
    expect(renumbered.tasks.y.models.boosting.validation.mean).toBeGreaterThan(1);
  });

  it("are natural where few rows are possible, or the features repeat by themselves", async () => {
    const { whole, random } = draws(3);
    const coarse = times(2000, () => ({ a: whole(3), b: whole(4), c: whole(20), y: whole(2) }));
    const products = times(2000, () => whole(150)).map((product) => ({
      a: product * 1.5,
      b: product * 7,
      c: -product,
      y: Number(random() < 0.3),
    }));
    for (const rows of [coarse, products]) {
      expect(
        await findCopies([frameOf(byColumn(rows))], { features: ["a", "b", "c"], targets: ["y"] }),
      ).toBeUndefined();
    }
  });

  it("are counted where a test file has training rows", async () => {
    const run = await train("overlap", once.slice(0, 300), LINE, once.slice(260));
    expect(warningOf(run, "DuplicateRows")).toMatch(/^40 of the test file's 140 rows/);
  });
});

it("trains on a table so small that no row is drawn to test, and says so", async () => {
  const run = await train("tiny", days(0).slice(0, 12), { ...LINE, split: 0.9999 });
  expect([run.rows.test, warningCodes(run)]).toEqual([0, expect.arrayContaining(["NoTestRows"])]);
});

it.each([
  [{ time: "dya" }, /split.time: There is no column "dya". Did you mean "day"/],
  [{ time: "kind" }, /"kind" holds no times or numbers/],
  [{ group: "kind" }, /cannot be divided by "kind"/],
])("refuses the split %j", async (split, message) => {
  await expect(
    train(
      "refused",
      days(0).map((row) => ({ ...row, kind: "one" })),
      { ...LINE, split },
    ),
  ).rejects.toThrow(message);
});

it("names a wild target's value and line, and the advice leaves it out", async () => {
  const rows = days(0).map((row, at) => (at === 40 ? { ...row, y: 999999999 } : row));
  const message = warningOf(await train("wild", rows, LINE), "WildTarget");
  expect(message).toMatch(/line 42, column "y".*999999999/);
  expect((await train("wild", rows, { ...LINE, ...advised(message, "where") })).rows.kept).toBe(399);
});

it("leaves out what a derived target is made from", async () => {
  const derive = { log_y: "ln(y + 100)", twice: "2 * y" };
  const run = await train("derived", days(0), { ...LINE, derive, target: "log_y" });
  expect(run.tasks.log_y.features).toEqual(["day", "x"]);
});

it("weighs rows as if they were repeated, in the fit and in the figures, and asks no caller for the weight", async () => {
  const weighted = days(0).map(({ x, y }, at) => ({ x, y, w: at % 4 }));
  const repeated = (rows) => rows.flatMap(({ w, ...row }) => times(w, () => row));
  const [some, others] = [weighted.slice(0, 300), weighted.slice(300)];
  const run = await train("weighted", some, { ...LINE, weight: "w" }, others);
  const plain = await train("repeated", repeated(some), LINE, repeated(others));
  expect(figuresOf(run).rmse).toBeCloseTo(figuresOf(plain).rmse, 8);
  expect(run.tasks.y.baseline.mae).toBeCloseTo(plain.tasks.y.baseline.mae, 8);
  expect(run.tasks.y.inputs.map(({ name }) => name)).toEqual(["x"]);
});
