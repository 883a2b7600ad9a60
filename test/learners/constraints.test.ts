import { describe, expect, it } from "vitest";
import { LEARNERS } from "../../src/learners/table.js";
import { measure } from "../../src/metrics/metrics.js";
import { compilePredictor } from "../../src/model/predict.js";
import { seededRandom } from "../../src/random.js";
import expected from "../fixtures/linear/expected.json" with { type: "json" };
import { fitOne, mixedTable, numeric, trainingSet } from "../support/generated-tables.js";
import { largestGap } from "../support/tasks.js";

const LOSSES = ["squared", "absolute", "huber", "poisson", "tweedie"];
const STEPS = [-1e300, ...Array.from({ length: 150 }, (_, step) => step / 10 - 3), 1e300];
const boosting = LEARNERS.get("boosting");

/** How many times the output moves the wrong way, as one feature of each of some rows sweeps its whole range. */
function violations(predictor, { features }, feature, direction) {
  const predict = compilePredictor(predictor);
  let count = 0;
  for (let row = 0; row < 40; row++) {
    const held = (values) => values?.constructor.from(STEPS, () => values[row]);
    const swept = features.map((each) => ({ ...each, values: held(each.values), codes: held(each.codes) }));
    const raw = predict({ rowCount: STEPS.length, features: swept.with(feature, numeric("swept", STEPS)) });
    count += raw.filter((value, at) => at > 0 && direction * (value - raw[at - 1]) < 0).length;
  }
  return count;
}

it.each([
  ...LOSSES.map((lossType) => ["boosting", 0, { lossType, maxIter: 20, stepSize: 0.5, minInstancesPerNode: 3 }]),
  ["boosting", 2, { maxIter: 20, stepSize: 0.5, minInstancesPerNode: 3, subsamplingRate: 0.7, earlyStopping: 5 }],
  ["boosting", 0, { maxIter: 20, stepSize: 0.5, minInstancesPerNode: 3, randomCuts: true }],
  ["linearRegression", 0, {}],
  ["linearRegressionWithSGD", 0, { step: 0.2, scaleFeatures: true, fitIntercept: true }],
  ["logisticRegression", 2, { regParam: 0.01, elasticNetParam: 0.5 }],
])("%s with %i classes and %j keeps to constraints that the data defies", async (type, classCount, params) => {
  const table = mixedTable(1000, classCount);
  const data = { ...table, labels: classCount ? table.labels : table.labels.map((label) => Math.max(label + 1, 0)) };
  const monotone = [1, -1, 1, 0, 0];
  const learner = LEARNERS.get(type);
  const count = async (given) => {
    const { predictor } = await fitOne(learner, given, params);
    return [0, 1, 2].map((feature) => violations(predictor, data.matrix, feature, monotone[feature]));
  };
  expect(learner.honoursMonotone).toBe(true);
  expect(await count({ ...data, monotone })).toEqual([0, 0, 0]);
  expect((await count(data))[1]).toBeGreaterThan(0);
});

describe("boosting", () => {
  function risingTable(seed) {
    const random = seededRandom(seed);
    const [a, b, c] = [0, 1, 2].map(() => Array.from({ length: 1500 }, random));
    const labels = a.map((_, row) => 5 + 4 * a[row] * c[row] - 2 * b[row] ** 2 + Math.sin(8 * c[row]) + 2 * random());
    return trainingSet([numeric("a", a), numeric("b", b), numeric("c", c)], labels);
  }

  it.each(["squared", "huber"])("predicts better for constraints that are true, with %s loss", async (lossType) => {
    const [train, test] = [1, 2].map(risingTable);
    const errorOf = async (monotone) => {
      const { predictor } = await fitOne(boosting, { ...train, monotone }, { lossType });
      return measure("rmse", { ...test, values: compilePredictor(predictor)(test.matrix) });
    };
    expect(await errorOf([1, -1, 0])).toBeLessThan(await errorOf([0, 0, 0]));
  });

  it("leaves missing values free of the order", async () => {
    const x = Array.from({ length: 300 }, (_, row) => [0, 1, NaN][row % 3]);
    const data = trainingSet(
      [numeric("x", x)],
      x.map((value) => (Number.isNaN(value) ? -5 : value)),
    );
    const { predictor } = await fitOne(boosting, { ...data, monotone: [1] });
    expect(largestGap(data.labels, compilePredictor(predictor)(data.matrix))).toBeLessThan(0.01);
  });

  it("refuses a constraint on a category, or for many classes", async () => {
    await expect(fitOne(boosting, { ...mixedTable(50, 0), monotone: [0, 0, 0, 1, 0] })).rejects.toThrow(
      '"few" is a category',
    );
    await expect(fitOne(boosting, { ...mixedTable(50, 3), monotone: [1, 0, 0, 0, 0] })).rejects.toThrow("two classes");
  });
});

describe("linear regression", () => {
  const features = ["small", "large", "skewed", "noise"].map((name) => numeric(name, expected.columns[name]));
  const data = { ...trainingSet(features, expected.columns.amount), monotone: [1, 1, 1, -1] };

  it("agrees with scikit-learn's non-negative least squares", async () => {
    const { predictor } = await fitOne(LEARNERS.get("linearRegression"), data);
    expect(largestGap(expected.monotone, compilePredictor(predictor)(data.matrix))).toBeLessThan(1e-4);
  });

  it("refuses a constraint on a product of numbers", async () => {
    const fit = fitOne(LEARNERS.get("linearRegression"), { ...data, formula: { terms: [[0, 1]], intercept: true } });
    await expect(fit).rejects.toThrow('multiplies "small" by another number');
  });
});
