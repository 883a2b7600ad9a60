import { describe, expect, it } from "vitest";
import { compileEncoding } from "../../src/features/encoding.js";
import { fitEncoding } from "../../src/features/fit-encoding.js";
import { LEARNERS } from "../../src/learners/table.js";
import { answersOf } from "../../src/model/answers.js";
import { compilePredictor } from "../../src/model/predict.js";
import { seededRandom } from "../../src/random.js";
import expected from "../fixtures/linear/expected.json" with { type: "json" };
import { fitOne, holdingOut, mixedTable, numeric, trainingSet } from "../support/generated-tables.js";
import { frameOf, largestGap } from "../support/tasks.js";

const SGD = { step: 0.2, scaleFeatures: true, fitIntercept: true };
const WHOLE_TREE = { numTrees: 1, bootstrap: false, minInstancesPerNode: 12, minInfoGain: 0.002 };
const BOOSTING = { maxIter: 8, regParam: 2, minGain: 0.5 };
const SETTINGS: [string, number, object][] = [
  ["linearRegression", 0, { regParam: 0.1 }],
  ["linearRegression", 0, { regParam: 0.1, elasticNetParam: 0.5, solver: "l-bfgs" }],
  ["linearRegressionWithSGD", 0, SGD],
  ["logisticRegression", 2, { regParam: 0.05 }],
  ["logisticRegression", 3, { regParam: 0.05, elasticNetParam: 0.5 }],
  ["randomForest", 0, WHOLE_TREE],
  ["randomForest", 2, WHOLE_TREE],
  ["randomForest", 3, { ...WHOLE_TREE, impurity: "entropy" }],
  ["gbt", 0, { maxIter: 5, minInstancesPerNode: 12, minInfoGain: 0.002, lossType: "absolute" }],
  ["gbt", 2, { maxIter: 5, minInstancesPerNode: 12 }],
  ["boosting", 2, BOOSTING],
  ["boosting", 3, BOOSTING],
  ...["squared", "absolute", "huber", "poisson", "tweedie"].map((lossType) => [
    "boosting",
    0,
    { ...BOOSTING, lossType },
  ]),
];

function weightedTable(rowCount, classCount, weightOf) {
  const data = mixedTable(rowCount, classCount);
  const random = seededRandom(5);
  const labels = classCount === 0 ? data.labels.map((label) => Math.max(label + 1, 0)) : data.labels;
  return { ...data, labels, weights: labels.map(() => weightOf(random())) };
}

function repeated({ weights, labels, matrix, ...rest }) {
  const rows = [...weights].flatMap((weight, row) => Array(weight).fill(row));
  const pick = (values) => values?.constructor.from(rows, (row) => values[row]);
  const features = matrix.features.map((each) => ({ ...each, values: pick(each.values), codes: pick(each.codes) }));
  return { ...rest, labels: pick(labels), matrix: { rowCount: rows.length, features } };
}

async function outputsOf(type, data, params, matrix = data.matrix) {
  return compilePredictor((await fitOne(LEARNERS.get(type), data, params)).predictor)(matrix);
}

describe.each(SETTINGS)("%s with %i classes and %j", (type, classCount, params) => {
  it("takes whole-number weights as repeated rows", async () => {
    const data = weightedTable(400, classCount, (draw) => Math.ceil(draw ** 3 * 120));
    const plain = await outputsOf(type, repeated(data), params, data.matrix);
    expect(largestGap(await outputsOf(type, data, params), plain)).toBeLessThan(1e-8);
    expect(largestGap(await outputsOf(type, { ...data, weights: undefined }, params), plain)).toBeGreaterThan(0.01);
  });

  it("is not moved by the unit of other weights", async () => {
    const data = weightedTable(300, classCount, (draw) => 0.1 + draw);
    const tiny = { ...data, weights: data.weights.map((weight) => weight * 2 ** -60) };
    expect(await outputsOf(type, tiny, params)).toEqual(await outputsOf(type, data, params));
  });
});

describe.each([
  ["randomForest", 0, { numTrees: 5 }],
  ["randomForest", 2, { numTrees: 5 }],
  ["gbt", 0, {}],
  ["boosting", 0, {}],
  ["boosting", 0, { lossType: "absolute" }],
  ["boosting", 2, {}],
  ["linearRegression", 0, {}],
  ["logisticRegression", 2, {}],
])("%s with %i classes and %j", (type, classCount, params) => {
  const x = Array.from({ length: 600 }, (_, row) => row % 2);
  const positivesOf = async (labels, weights) => {
    const data = { ...trainingSet([numeric("x", x)], labels, classCount), weights: Float64Array.from(weights) };
    const { predictor } = await fitOne(LEARNERS.get(type), data, params);
    const { values, probabilities } = answersOf(compilePredictor(predictor)(data.matrix), predictor.link, classCount);
    return probabilities ? [probabilities[1], probabilities[3]] : [values[0], values[1]];
  };

  it.each([
    [1e-15, 1],
    [1, 1e15],
    [1e-200, 1e200],
  ])("heeds a third of the rows at %d beside the others at %d", async (light, heavy) => {
    const isLight = (row) => row % 3 > 0;
    const labels = x.map((value, row) => (isLight(row) ? 1 - value : value));
    expect(
      largestGap(
        await positivesOf(
          labels,
          x.map((_, row) => (isLight(row) ? light : heavy)),
        ),
        [0, 1],
      ),
    ).toBeLessThan(0.05);
  });

  if (type.includes("Regression")) return;
  it("still learns from the others beside one row a billion times as heavy", async () => {
    expect(
      largestGap(
        await positivesOf(
          x,
          x.map((_, row) => (row === 0 ? 1e9 : 1)),
        ),
        [0, 1],
      ),
    ).toBeLessThan(0.05);
  });
});

it("stops boosting early by the weighted loss", async () => {
  const data = weightedTable(1000, 0, (draw) => 0.1 + draw);
  const fit = await fitOne(LEARNERS.get("boosting"), holdingOut(data, 200), { maxIter: 5, earlyStopping: 5 });
  const values = compilePredictor(fit.predictor)(data.matrix);
  const total = (termOf) => data.weights.subarray(0, 200).reduce((sum, weight, row) => sum + weight * termOf(row), 0);
  expect(fit.objectiveHistory[4]).toBeCloseTo(
    total((row) => (values[row] - data.labels[row]) ** 2) / total(() => 1),
    5,
  );
});

it("orders a category's levels by their weight", () => {
  const choice = { columns: ["c"], categorical: [] };
  expect(fitEncoding(frameOf({ c: ["a", "a", "b"] }), choice, Float64Array.of(1, 1, 3))[0].levels).toEqual(["b", "a"]);
});

it("refuses weights for ml-random-forest", async () => {
  const fit = fitOne(LEARNERS.get("randomForest"), weightedTable(50, 2, Math.ceil), { engine: "ml-random-forest" });
  await expect(fit).rejects.toThrow("cannot weigh rows");
});

it.each(expected.weighted)("$kind of $target by $weight at $regParam agrees with scikit-learn", async (known) => {
  const { small, large, skewed, noise, colour } = expected.columns;
  const frame = frameOf({ small, large, skewed, noise, colour });
  const encoding = fitEncoding(frame, { columns: [...frame.columns.keys()], categorical: [] });
  const { matrix } = compileEncoding(encoding)(frame);
  const classCount = { amount: 0, flag: 2, grade: 3 }[known.target];
  const data = trainingSet(matrix.features, expected.columns[known.target], classCount);
  const { predictor } = await fitOne(
    LEARNERS.get(known.kind),
    { ...data, weights: Float64Array.from(expected.columns[known.weight]) },
    { regParam: known.regParam, standardization: false, maxIter: 2000, tol: 1e-12 },
  );
  const { values, probabilities } = answersOf(compilePredictor(predictor)(matrix), predictor.link, classCount);
  expect(largestGap(known.expected, probabilities ?? values)).toBeLessThan(1e-4);
});
