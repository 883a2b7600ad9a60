import type { FeatureMatrix } from "../../features/matrix.js";
import { hasLevel, type Tree } from "../../learners/trees/ensemble.js";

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
