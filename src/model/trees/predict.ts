import type { FeatureMatrix } from "../../features/matrix.js";
import { divisorOf, outputOf, rootOf, type TreeEnsemble } from "../../learners/trees/ensemble.js";
import { childOf, readRow } from "./walk.js";

/** A function from features to raw outputs, [row][output]. */
export function compileTrees(ensemble: TreeEnsemble): (matrix: FeatureMatrix) => Float64Array {
  const { base, trees, leafWidth } = ensemble;
  return (matrix) => {
    const raw = new Float64Array(matrix.rowCount * base.length);
    const values = new Float64Array(matrix.features.length);
    for (let row = 0; row < matrix.rowCount; row++) {
      readRow(matrix, row, values);
      for (let index = 0; index < trees.length; index++) {
        const tree = trees[index];
        let node = rootOf(tree);
        while (node >= 0) node = childOf(tree, node, values);
        const first = row * base.length + outputOf(ensemble, index);
        for (let at = 0; at < leafWidth; at++) raw[first + at] += tree.values[~node * leafWidth + at];
      }
    }
    const divisor = divisorOf(ensemble);
    return raw.map((sum, at) => base[at % base.length] + sum / divisor);
  };
}
