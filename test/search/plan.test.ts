import { describe, expect, it } from "vitest";
import { seededRandom } from "../../src/random.js";
import { defaultSearch } from "../../src/search/defaults/default-search.js";
import { checkTestRows, planTask } from "../../src/search/plan.js";
import { profileTable } from "../../src/table/profile/profile.js";
import { tableOf, useWorkspace } from "../support/tables.js";
import { frameOf, generatedVisits, learn, modelOf, taskOf } from "../support/tasks.js";

const ws = useWorkspace();
const random = seededRandom(4);
const column = (draw, length = 300) => Array.from({ length }, (_, row) => draw(row));
const x = column(random);
const planOf = (columns, settings = {}, profile = []) => planTask(taskOf(settings), frameOf(columns), profile, 1);
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

async function profileOf(columns) {
  const types = Object.fromEntries([...frameOf(columns).columns].map(([name, { type }]) => [name, type]));
  const cells = Object.values(columns);
  return profileTable(
    ws,
    await tableOf(
      ws,
      types,
      cells[0].map((_, row) => cells.map((own) => own[row])),
    ),
  );
}

describe("the target", () => {
  it("has two classes however its yes and no are typed", () => {
    const plan = planOf({ x, y: column((row) => ["Y", "N", "y", "Y", "N", "no"][row % 6]) });
    expect([plan.target.classes, plan.rows.train]).toEqual([["N", "Y"], 300]);
  });

  it("keeps classes apart where their case is all that differs, and says so", () => {
    const plan = planOf({ x, y: column((row) => ["AA", "Aa", "aa"][row % 3]) });
    expect([plan.target.classes.length, codesOf(plan)]).toEqual([3, ["SimilarClasses"]]);
  });

  it.each([
    ["text", (row) => ["b", "c", "a"][row % 3], ["a", "b", "c"]],
    ["booleans", (row) => row % 2 === 0, ["No", "Yes"]],
    ["two numbers", (row) => (row % 2) + 0.5, [0.5, 1.5]],
    ["a few whole numbers", (row) => [10, 2, 1][row % 3], [1, 2, 10]],
    ["many whole numbers", (row) => row % 30, undefined],
    ["a few fractions", (row) => (row % 4) / 3, undefined],
  ])("is read from %s", (_, draw, classes) => {
    const kind = classes ? "classification" : "regression";
    expect(planOf({ x, y: column(draw) }).target).toEqual({ name: "y", kind, classes });
  });

  it("follows the kind that the recipe states or implies, and owns up to a guess", () => {
    const table = { x, y: column((row) => row % 3) };
    expect(codesOf(planOf(table))).toEqual(["InferredKind"]);
    for (const settings of [{ kind: "regression" }, { metric: "mae" }, { models: [modelOf("linearRegression")] }]) {
      expect(planOf(table, settings).target.kind).toBe("regression");
    }
  });

  it("has its positive class last", () => {
    expect(planOf({ x, y: column((row) => ["bad", "good"][row % 2]) }, { positive: "bad" }).target.classes).toEqual([
      "good",
      "bad",
    ]);
  });
});

it.each([
  ["OneClass", { x, y: column(() => "a") }, {}],
  ["NoTarget", { x, y: column(() => null) }, {}],
  ["LimitExceeded", { x, y: column((row) => `class${row}`) }, {}],
  ["NoFeatures", { y: x }, {}],
  ["TooFewRows", { x: [1], y: [1] }, {}],
  ["TooFewRows", { x: [1, 2, 3], y: [1, 2, 3] }, { validation: { folds: 5 } }],
  ["BadRecipe", { x, y: column((row) => `class${row % 3}`) }, { models: [modelOf("gbt")] }],
  ["BadRecipe", { x, y: column((row) => `class${row % 2}`) }, { positive: "other" }],
])("refuses with %s (%#)", (code, columns, settings) => {
  expect(() => planOf(columns, settings)).toThrow(expect.objectContaining({ code }));
});

it("refuses a test side with no target", () => {
  const plan = planOf({ x, y: x });
  expect(() => checkTestRows(plan, frameOf({ x: [1], y: [null] }))).toThrow(
    expect.objectContaining({ code: "NoTestRows" }),
  );
});

it("leaves out ids, free text and constants and says so, unless the recipe names them", async () => {
  const table = {
    x,
    customer: column((row) => `C-${row}`),
    OrderID: column((row) => 7000 + 13 * row),
    customerid: column((row) => 9000 + 17 * row),
    instant: column((row) => row + 1),
    paid: column((row) => 7000 + 13 * row),
    note: column((row) => `the parcel came on day ${row % 150}`),
    city: column((row) => `city${row % 100}`),
    country: column(() => "NZ"),
    ticked: column((row) => (row % 2 ? "x" : null)),
    blank: column(() => null),
    y: column(random),
  };
  const profile = await profileOf(table);
  const plan = planOf(table, { models: [modelOf("gbt")] }, profile);
  expect(plan.columns).toEqual(["y", "x", "paid", "city", "ticked"]);
  expect(planOf(table, {}, profile).columns).toEqual(["y", "x", "paid", "note", "city", "ticked"]);
  expect(plan.leftOut.map(({ reason }) => reason)).toEqual([
    "an id",
    "an id",
    "an id",
    "an id",
    "free text",
    "constant",
    "empty",
  ]);
  expect(plan.warnings).toMatchObject([
    { code: "ColumnsLeftOut", message: expect.stringContaining('"customer" (an id)') },
  ]);
  expect(planOf(table, { features: ["customer", "country"] }, profile).leftOut).toEqual([]);
  expect(planOf(table, { formula: "y ~ . + instant" }, profile).columns).toEqual([
    "y",
    "x",
    "instant",
    "paid",
    "note",
    "city",
    "ticked",
  ]);
});

describe("warnings", () => {
  const fare = column(() => 5 + 30 * random());
  const tip = column((row) => (random() < 0.4 ? 0 : fare[row] * 0.3 * random()));
  const total = column((row) => fare[row] + tip[row] + 0.5);
  const leaksIn = (columns) =>
    planOf(columns)
      .warnings.filter(({ code }) => code === "TargetLeak")
      .map(({ message }) => message);

  it("name a feature that settles the target alone", () => {
    expect(leaksIn({ fare, tip, y: tip.map((amount) => amount > 2) })).toEqual([
      expect.stringMatching(/^"tip" nearly/),
    ]);
  });

  it("name a total of which the target is a part", () => {
    expect(leaksIn({ fare, x, total, y: tip })).toEqual([expect.stringMatching(/^"total" nearly.*with "fare"/)]);
  });

  it("pass a date that an amount follows", () => {
    expect(leaksIn({ day: column((row) => new Date(row * 86_400_000)), y: column((row) => row + x[row]) })).toEqual([]);
  });

  it("pass features that are merely good", () => {
    expect(leaksIn({ fare, x, y: column((row) => fare[row] + 30 * x[row] + 6 * random()) })).toEqual([]);
  });

  it("tell of severe imbalance and of too few rows", () => {
    expect(codesOf(planOf({ x, y: column((row) => row < 6) }))).toEqual(["Imbalance"]);
    expect(codesOf(planOf({ x: x.slice(0, 30), y: column(random, 30) }))).toEqual(["FewRows"]);
  });
});

describe("the default models", () => {
  it.each(["regression", "binary", "multiclass"])("tune themselves and beat the baseline for %s", async (problem) => {
    const [train, test] = [1, 2].map((seed) => {
      const { features, targets } = generatedVisits(150, seed);
      return { size: features.size, shop: features.shop, y: targets[problem] };
    });
    const summary = await learn({}, train, test, await profileOf(train));
    const { models } = summary.result;
    expect(Object.keys(models)).toEqual([
      problem === "regression" ? "linear" : "logistic",
      "boosting",
      "extraTrees",
      "neuralNet",
      "boostingRandom",
      "neuralNetSmooth",
      "gaussianProcessLog",
      "ensemble",
    ]);
    expect(models.boosting.validation.grid.length).toBeGreaterThan(1);
    expect(codesOf(summary)).toEqual([]);
  });

  it("include smoother ones while the table is small, and more of them at the best effort", async () => {
    const table = { x, y: column(random) };
    const profile = await profileOf(table);
    const addedAt = (effort, rows) =>
      defaultSearch({ ...taskOf(), effort }, planOf(table).setup, profile, rows)
        .models.map(({ name }) => name)
        .slice(4);
    expect(addedAt("normal", 1000)).toEqual(["boostingRandom", "neuralNetSmooth", "gaussianProcessLog"]);
    expect(addedAt("normal", 50_000)).toEqual(["boostingSparse"]);
    expect(addedAt("best", 1000)).toEqual([
      "boostingRandom",
      "extraTreesSmooth",
      "neuralNetSmooth",
      "gaussianProcessLog",
      "gaussianProcess",
    ]);
    expect(addedAt("best", 50_000)).toEqual(["boostingSparse", "neuralNetWide"]);
  });

  it("validate a quick search on three folds, and on one split once the rows are many", () => {
    const validationOf = (rows) =>
      defaultSearch({ ...taskOf(), effort: "quick" }, planOf({ x, y: column(random) }).setup, [], rows).validation;
    expect([1000, 10_000].map(validationOf)).toEqual([{ folds: 3 }, { trainRatio: 0.75 }]);
  });

  it("search less, and on a sample, as the table grows", async () => {
    const table = { x, y: column(random) };
    const profile = await profileOf(table);
    const [small, huge] = [1000, 10_000_000].map((rows) => defaultSearch(taskOf(), planOf(table).setup, profile, rows));
    expect([small.validation, huge.validation]).toEqual([{ folds: 5 }, { trainRatio: 0.75 }]);
    expect(huge.rowLimit).toBeLessThan(1_000_000);
  });

  it("have three folds at most in a quick search", async () => {
    const table = { x, y: column(random) };
    const [task, profile] = [taskOf({ effort: "quick" }), await profileOf(table)];
    const validations = [1000, 10_000_000].map(
      (rows) => defaultSearch(task, planOf(table).setup, profile, rows).validation,
    );
    expect(validations).toEqual([{ folds: 3 }, { trainRatio: 0.75 }]);
  });
});

it("refuses a loss that does not suit the kind that the rows show, before anything is fitted", () => {
  const table = { x, y: column((row) => (row % 2 ? "a" : "b")) };
  expect(() => planOf(table, { models: [modelOf("gbt", { lossType: "absolute" })] })).toThrow(
    "models.gbt.params.lossType: For classification, use logistic.",
  );
});
