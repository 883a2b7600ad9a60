import type { FeatureMatrix } from "../../features/matrix.js";
import { divisorOf, type TreeEnsemble } from "../../learners/trees/ensemble.js";
import { batchPredictorOf } from "./batch-prediction.js";
import { walkRows } from "./row-prediction.js";

/** Fewer rows are quicker walked one by one. Both ways add the leaves in the trees' order, and give the same bits. */
const FEWEST_ROWS_BATCHED = 64;

/** A function from features to raw outputs, [row][output]. */
export function compileTrees(ensemble: TreeEnsemble): (matrix: FeatureMatrix) => Float64Array {
  const { base } = ensemble;
  const divisor = divisorOf(ensemble);
  let route: ReturnType<typeof batchPredictorOf> | undefined;
  return (matrix) => {
    const raw = new Float64Array(matrix.rowCount * base.length);
    if (matrix.rowCount < FEWEST_ROWS_BATCHED) walkRows(ensemble, matrix, raw);
    else (route ??= batchPredictorOf(ensemble))(matrix, raw);
    for (let at = 0; at < raw.length; at++) raw[at] = base[at % base.length] + raw[at] / divisor;
    return raw;
  };
}
