import type { FeatureMatrix } from "../features/matrix.js";
import { addWeighted, blockOf, type Block } from "../learners/linear/block.js";
import type { LinearPredictor } from "../learners/linear/predictor.js";
import type { Contributions } from "../learners/link.js";
import { sum } from "../numbers.js";

/** Raw outputs: [row][output], flat. */
export function predictLinear(predictor: LinearPredictor, matrix: FeatureMatrix): Float64Array {
  const { intercepts, terms } = predictor;
  const outputs = intercepts.map((intercept) => new Float64Array(matrix.rowCount).fill(intercept));
  for (const { factors, weights } of terms) {
    const block = blockOf(factors, matrix);
    outputs.forEach((sums, output) => addTerm(block, weights[output], sums));
  }
  for (const { output, slope, values } of scoresOf(predictor, matrix)) {
    for (let row = 0; row < values.length; row++) outputs[output][row] += slope * values[row];
  }
  if (outputs.length === 1) return outputs[0];
  const raw = new Float64Array(matrix.rowCount * outputs.length);
  outputs.forEach((sums, output) => sums.forEach((value, row) => (raw[row * outputs.length + output] = value)));
  return raw;
}

/** A contribution is a term minus its training mean. An interaction is shared equally among its features. */
export function explainLinear(predictor: LinearPredictor, matrix: FeatureMatrix): Contributions {
  const { intercepts, terms } = predictor;
  const { rowCount, features } = matrix;
  const values = new Float64Array(rowCount * intercepts.length * features.length);
  const sums = new Float64Array(rowCount);
  for (const { factors, weights, means } of terms) {
    const block = blockOf(factors, matrix);
    means.forEach((mean, output) => {
      addTerm(block, weights[output], sums.fill(-mean));
      for (let row = 0; row < rowCount; row++) {
        const line = (row * intercepts.length + output) * features.length;
        for (const { feature } of factors) values[line + feature] += sums[row] / factors.length;
      }
    });
  }
  const base = intercepts.map((intercept, output) => intercept + sum(terms.map(({ means }) => means[output])));
  for (const { feature, output, slope, mean, values: scores } of scoresOf(predictor, matrix)) {
    base[output] += slope * mean;
    for (let row = 0; row < rowCount; row++)
      values[(row * intercepts.length + output) * features.length + feature] += slope * (scores[row] - mean);
  }
  return { base, values };
}

/** Each feature's mean absolute contribution on these rows. */
export function linearImportances(predictor: LinearPredictor, matrix: FeatureMatrix): number[] {
  const { terms } = predictor;
  const importances = matrix.features.map(() => 0);
  const sums = new Float64Array(matrix.rowCount);
  for (const { factors, weights, means } of terms) {
    const block = blockOf(factors, matrix);
    means.forEach((mean, output) => {
      addTerm(block, weights[output], sums.fill(-mean));
      let size = 0;
      for (let row = 0; row < sums.length; row++) size += Math.abs(sums[row]);
      for (const { feature } of factors) importances[feature] += size / factors.length / sums.length;
    });
  }
  for (const { feature, slope, mean, values } of scoresOf(predictor, matrix)) {
    for (const value of values) importances[feature] += Math.abs(slope * (value - mean)) / values.length;
  }
  return importances;
}

/** Lists each text's score for each class, with the output that it adds to. */
function scoresOf({ classScores = [] }: LinearPredictor, { features }: FeatureMatrix) {
  return classScores.flatMap(({ first, slope, means }) =>
    means.flatMap((mean, output) => {
      const source = features[first + output];
      return source.kind === "numeric" ? { feature: first + output, output, slope, mean, values: source.values } : [];
    }),
  );
}

function addTerm(block: Block, weights: number[], sums: Float64Array): void {
  addWeighted(block, weights, 0, sums);
  if (block.shift === 0) return;
  const atShift = weights[0] * block.shift;
  for (let row = 0; row < sums.length; row++) sums[row] += atShift;
}
