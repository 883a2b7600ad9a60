import type { FeatureMatrix } from "../../features/matrix.js";
import { hasLevel, outputOf, rootOf, type Tree, type TreeEnsemble } from "../../learners/trees/ensemble.js";

/** Adds to `sums` the leaves that each row reaches, [row][output]. */
export function walkRows(ensemble: TreeEnsemble, matrix: FeatureMatrix, sums: Float64Array): void {
  const { base, trees, leafWidth } = ensemble;
  const values = new Float64Array(matrix.features.length);
  for (let row = 0; row < matrix.rowCount; row++) {
    readRow(matrix, row, values);
    for (let index = 0; index < trees.length; index++) {
      const tree = trees[index];
      let node = rootOf(tree);
      while (node >= 0) node = childOf(tree, node, values);
      const first = row * base.length + outputOf(ensemble, index);
      for (let part = 0; part < leafWidth; part++) sums[first + part] += tree.values[~node * leafWidth + part];
    }
  }
}

/** Fills `values` with a row's numbers and level codes, and NaN where either is missing. */
export function readRow({ features }: FeatureMatrix, row: number, values: Float64Array): void {
  for (let index = 0; index < features.length; index++) {
    const feature = features[index];
    if (feature.kind === "numeric") values[index] = feature.values[row];
    else values[index] = feature.codes[row] < 0 ? NaN : feature.codes[row];
  }
}

/** The node to which a split sends a row. */
export function childOf(tree: Tree, split: number, values: Float64Array): number {
  const value = values[tree.features[split]];
  const test = tree.tests[split];
  if (Number.isNaN(value)) return tree.children[2 * split + 1 - tree.missingLeft[split]];
  const goesLeft = typeof test === "number" ? value <= test : hasLevel(test, value);
  return tree.children[goesLeft ? 2 * split : 2 * split + 1];
}
