import { describe, expect, it } from "vitest";
import { gaussianProcess } from "../../../src/learners/gaussian-process/gaussian-process.js";
import { inducingPoints } from "../../../src/learners/gaussian-process/inducing-points.js";
import { checkKernel } from "../../../src/model/gaussian-process/validate.js";
import { compilePredictor, explainPredictor } from "../../../src/model/predict.js";
import { sum } from "../../../src/numbers.js";
import { seededRandom } from "../../../src/random.js";
import { categorical, fitOne, mixedTable, numeric, trainingSet } from "../../support/generated-tables.js";

const column = (length, draw) => Array.from({ length }, (_, row) => draw(row));
const rmse = (predictor, { matrix, labels }) =>
  Math.sqrt(sum(compilePredictor(predictor)(matrix).map((value, row) => (value - labels[row]) ** 2)) / labels.length);

/** A wave in one number and a line in another, beside a third that says nothing. */
function wave(rows, seed) {
  const random = seededRandom(seed);
  const [a, b, c] = [0, 1, 2].map(() => column(rows, random));
  const labels = a.map((own, row) => Math.sin(8 * own) + 2 * b[row]);
  return trainingSet([numeric("a", a), numeric("b", b), numeric("c", c)], labels);
}

describe("gaussianProcess", () => {
  it("learns a smooth function from few rows, and shares each prediction among the features that make it", async () => {
    const { predictor } = await fitOne(gaussianProcess, wave(120, 1));
    const test = wave(100, 2);
    expect(rmse(predictor, test)).toBeLessThan(0.05);
    const { values } = explainPredictor(predictor, test.matrix);
    const errors = test.matrix.features[1].values.map((b, row) => Math.abs(values[3 * row + 1] - 2 * (b - 0.5)));
    expect(sum(errors) / 100).toBeLessThan(0.1);
    expect(sum(errors.map((_, row) => Math.abs(values[3 * row + 2]))) / 100).toBeLessThan(0.03);
  });

  it("learns an interaction, a category and what a missing value means", async () => {
    const { predictor } = await fitOne(gaussianProcess, mixedTable(600, 0));
    expect(rmse(predictor, mixedTable(300, 0, 2))).toBeLessThan(0.2);
  });

  it("is not upset by units, a wild value, a constant, or rows that repeat", async () => {
    const x = column(100, (row) => (row % 25) / 25);
    const given = x
      .map((value) => 1e12 + 1e6 * value)
      .with(12, 1e300)
      .with(37, -Infinity);
    const features = [
      numeric("x", given),
      numeric(
        "same",
        x.map(() => 5),
      ),
    ];
    const data = trainingSet(
      features,
      x.map((value) => 1e150 * value),
    );
    const { predictor } = await fitOne(gaussianProcess, data, { maxIter: 300 });
    expect(rmse(predictor, data) / 1e150).toBeLessThan(0.02);
  });

  it("predicts a constant target exactly", async () => {
    const data = trainingSet(
      [numeric("x", column(50, Number))],
      column(50, () => 2.5),
    );
    expect(rmse((await fitOne(gaussianProcess, data)).predictor, data)).toBe(0);
  });

  it("predicts one value from a category that has no level", async () => {
    const data = trainingSet(
      [
        categorical(
          "empty",
          column(20, () => -1),
          0,
        ),
      ],
      column(20, (row) => row % 2),
    );
    expect(rmse((await fitOne(gaussianProcess, data)).predictor, data)).toBeCloseTo(0.5, 6);
  });

  it("saves means of five or more rows, and so none of the rows", () => {
    // Each row is the only one with a 1 in its own column, so a mean shows exactly which rows it is of.
    const points = column(53, (row) => Float64Array.from(column(53, (at) => Number(at === row))));
    const groups = inducingPoints(points, 100).map((centre) => [...centre.keys()].filter((row) => centre[row] > 0));
    expect(groups.map(({ length }) => length).sort()).toEqual([5, 5, 5, 5, 5, 5, 5, 6, 6, 6]);
    expect(new Set(groups.flat()).size).toBe(53);
  });

  it("has no more inducing points than `maxCentres`, and is refused if their weights are cut short", async () => {
    const { predictor } = await fitOne(gaussianProcess, wave(200, 1), { maxCentres: 30, maxIter: 2 });
    const encoding = ["a", "b", "c"].map((name) => ({ name, column: name }));
    expect(checkKernel(predictor, encoding).weights[0]).toHaveLength(30);
    for (const part of [{ weights: [[1]] }, { scales: [1] }, { slopes: [] }, { whitening: [[1]] }, { centres: "" }])
      expect(() => checkKernel({ ...predictor, ...part }, encoding)).toThrow("do not match");
  });
});
