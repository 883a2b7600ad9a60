import type { FeatureMatrix } from "../../features/matrix.js";
import { divisorOf, type TreeEnsemble } from "../../learners/trees/ensemble.js";
import { batchPredictorOf } from "./batch-prediction.js";
import { walkRows } from "./row-prediction.js";

/** Fewer rows are quicker walked one by one. Both ways add the leaves in the trees' order, and give the same bits. */
const FEWEST_ROWS_BATCHED = 64;

/** Testing a model predicts with it many times, and its trees are prepared once for them all. */
const batchPredictors = new WeakMap<TreeEnsemble, ReturnType<typeof batchPredictorOf>>();

/** A function from features to raw outputs, [row][output]. */
export function compileTrees(ensemble: TreeEnsemble): (matrix: FeatureMatrix) => Float64Array {
  const { base } = ensemble;
  const divisor = divisorOf(ensemble);
  return (matrix) => {
    const raw = new Float64Array(matrix.rowCount * base.length);
    if (matrix.rowCount < FEWEST_ROWS_BATCHED) walkRows(ensemble, matrix, raw);
    else predictBatch(ensemble, matrix, raw);
    for (let at = 0; at < raw.length; at++) raw[at] = base[at % base.length] + raw[at] / divisor;
    return raw;
  };
}

function predictBatch(ensemble: TreeEnsemble, matrix: FeatureMatrix, sums: Float64Array): void {
  const predict = batchPredictors.get(ensemble) ?? batchPredictorOf(ensemble);
  batchPredictors.set(ensemble, predict);
  predict(matrix, sums);
}
