// Exact Shapley values of a tree ensemble, where a feature that is left out follows both branches of a split in
// proportion to their training rows (the "path-dependent" TreeSHAP of Lundberg, Erion and Lee).
//
// For one leaf, let z be the share of training rows that pass all of a feature's tests on the way to it, and o be 1
// if this row passes them, else 0. The leaf's value v then gives feature i
//
//     v (oᵢ − zᵢ) ∫₀¹ Π (zⱼ + (oⱼ − zⱼ) t) dt,     over the path's other features j,
//
// because the Shapley weights are Beta integrals. The integrand is a polynomial, so Gauss-Legendre quadrature with
// half as many points as the path has features gives it exactly. Products pass down the tree and sums pass back up,
// so a node costs only as much as there are points.
import type { FeatureMatrix } from "../../features/matrix.js";
import type { Contributions } from "../../learners/link.js";
import { divisorOf, outputOf, rootOf, type Tree, type TreeEnsemble } from "../../learners/trees/ensemble.js";
import { gaussLegendre } from "./quadrature.js";
import { childOf, readRow } from "./row-prediction.js";

export function explainTrees(ensemble: TreeEnsemble, matrix: FeatureMatrix): Contributions {
  const { leafWidth, trees } = ensemble;
  const outputs = ensemble.base.length;
  const featureCount = matrix.features.length;
  const divisor = divisorOf(ensemble);
  const base = [...ensemble.base];
  const values = new Float64Array(matrix.rowCount * outputs * featureCount);
  const row = new Float64Array(featureCount);
  trees.forEach((tree, index) => {
    const rowsAt = rowCounter(tree);
    const explain = explainerOf(tree, rowsAt, leafWidth, featureCount);
    for (let part = 0; part < leafWidth; part++) {
      const output = outputOf(ensemble, index) + part;
      const total = tree.rows.reduce((sum, rows, leaf) => sum + rows * tree.values[leaf * leafWidth + part], 0);
      base[output] += total / rowsAt(rootOf(tree)) / divisor;
      for (let at = 0; at < matrix.rowCount; at++) {
        readRow(matrix, at, row);
        explain(row, part, values, (at * outputs + output) * featureCount);
      }
    }
  });
  return { base, values: values.map((value) => value / divisor) };
}

/** The training rows that reached any node. */
function rowCounter({ features, children, rows }: Tree): (node: number) => number {
  const totals = new Float64Array(features.length);
  const rowsAt = (node: number) => (node < 0 ? rows[~node] : totals[node]);
  for (let split = features.length - 1; split >= 0; split--) {
    totals[split] = rowsAt(children[2 * split]) + rowsAt(children[2 * split + 1]);
  }
  return rowsAt;
}

/** The function returned adds a row's Shapley values, for one of the leaves' values, to `out` from `first` on. */
function explainerOf(tree: Tree, rowsAt: (node: number) => number, leafWidth: number, featureCount: number) {
  const depth = depthOf(tree, rootOf(tree));
  const { points, weights } = gaussLegendre(Math.ceil(Math.min(depth, featureCount) / 2));
  const count = points.length;
  const shares = new Float64Array(featureCount).fill(1);
  const passes = new Float64Array(featureCount).fill(1);
  // [depth][point] The product over the path so far, and the sum over the leaves below of value times product.
  const products = new Float64Array((depth + 1) * count).fill(1);
  const sums = new Float64Array((depth + 1) * count);

  return (row: Float64Array, part: number, out: Float64Array, first: number): void => {
    function visit(node: number, here: number): void {
      const value = node < 0 ? tree.values[~node * leafWidth + part] : 0;
      for (let point = 0; point < count; point++) sums[here + point] = value * products[here + point];
      if (node < 0) return;
      const below = here + count;
      const feature = tree.features[node];
      const taken = childOf(tree, node, row);
      const oldShare = shares[feature];
      const oldPass = passes[feature];
      for (let side = 0; side < 2; side++) {
        const child = tree.children[2 * node + side];
        const share = (shares[feature] = (oldShare * rowsAt(child)) / rowsAt(node));
        const pass = (passes[feature] = child === taken ? oldPass : 0);
        for (let point = 0; point < count; point++) {
          const t = points[point];
          products[below + point] =
            (products[here + point] * (share + (pass - share) * t)) / (oldShare + (oldPass - oldShare) * t);
        }
        visit(child, below);
        for (let point = 0; point < count; point++) {
          const t = points[point];
          // An earlier test of this feature will claim these leaves too, by its own z and o. That is taken back here.
          const factor =
            (pass - share) / (share + (pass - share) * t) -
            (oldPass - oldShare) / (oldShare + (oldPass - oldShare) * t);
          out[first + feature] += weights[point] * sums[below + point] * factor;
          sums[here + point] += sums[below + point];
        }
      }
      shares[feature] = oldShare;
      passes[feature] = oldPass;
    }
    visit(rootOf(tree), 0);
  };
}

function depthOf(tree: Tree, node: number): number {
  return node < 0
    ? 0
    : 1 + Math.max(depthOf(tree, tree.children[2 * node]), depthOf(tree, tree.children[2 * node + 1]));
}
