import { expect, it } from "vitest";
import { boosting } from "../../../src/learners/trees/boosting.js";
import { randomForest } from "../../../src/learners/trees/forest.js";
import { compileTrees } from "../../../src/model/trees/predict.js";
import { categorical, fitOne, mixedTable, numeric, SMALL_ENSEMBLE } from "../../support/generated-tables.js";

function rowOf({ features }, row) {
  const own = (column) => column?.subarray(row, row + 1);
  return {
    rowCount: 1,
    features: features.map((feature) => ({ ...feature, values: own(feature.values), codes: own(feature.codes) })),
  };
}

it.each([1, 20])(
  "follows thresholds, level sets and the sides of missing values, in %d copies of the rows",
  (copies) => {
    const repeated = (values) => new Array(copies).fill(values).flat();
    const features = [
      numeric("x", repeated([1.5, 1.6, NaN, 2, 2, 2])),
      categorical("c", repeated([1, 0, 0, -1, 5, 9]), 10),
    ];
    expect([...compileTrees(SMALL_ENSEMBLE)({ rowCount: 6 * copies, features })]).toEqual(
      repeated([11, 12, 11, 14, 12, 14]),
    );
  },
);

it.each([
  ["a multiclass forest", randomForest, 3, { numTrees: 5, maxDepth: 12 }],
  ["multiclass boosting", boosting, 3, { maxIter: 5 }],
  ["regression boosting", boosting, 0, { maxIter: 10 }],
])("gives the same bits for rows alone as in a batch, with %s", async (_, learner, classCount, params) => {
  const { predictor } = await fitOne(learner, mixedTable(5000, classCount, 1, 300), params);
  const { matrix } = mixedTable(4500, classCount, 2, 320);
  const predict = compileTrees(predictor);
  const alone = Array.from({ length: matrix.rowCount }, (_, row) => [...predict(rowOf(matrix, row))]);
  expect([...predict(matrix)]).toEqual(alone.flat());
});
