// Defines mean losses as functions of the weights, which are laid out as [output][column, then the bias].

import { softmax } from "../softmax.js";
import { dot, total } from "../vectors.js";
import { addProducts, addWeighted } from "./block.js";
import { byOutput, CHUNK_ROWS, partOf, weigh, type Design } from "./design.js";
import type { Objective } from "./lbfgs.js";
import { labelMomentsOf, momentsOf } from "./moments.js";

/**
 * Returns a chunk's total loss, and replaces each margin ([output][row]) with the loss's derivative by it.
 * The total is weighted; the derivatives are not. `from` is the chunk's first row.
 */
export type ChunkLoss = (
  margins: Float64Array[],
  labels: Float64Array,
  rowWeights: Float64Array | undefined,
  from: number,
) => number;

/** Up to this width the Gram matrix costs less than the passes over the rows that it saves. */
const WIDEST_FOR_MOMENTS = 300;

/** Each call is one pass over the rows. */
export function lossOverRows(design: Design, chunkLoss: ChunkLoss): Objective {
  const { rowCount, width, terms, labels, rowWeights, totalWeight } = design;
  return (weights) => {
    const gradient = new Float64Array(weights.length);
    const slopes = byOutput(gradient, design);
    const outputs = byOutput(weights, design).map((own, output) => ({
      bias: own[width],
      weights: terms.map((term) => partOf(own, term)),
      slopes: terms.map((term) => partOf(slopes[output], term)),
      buffer: new Float64Array(Math.min(CHUNK_ROWS, rowCount)),
    }));
    let loss = 0;
    for (let from = 0; from < rowCount; from += CHUNK_ROWS) {
      const margins = outputs.map(({ bias, weights, buffer }) => {
        const sums = buffer.subarray(0, rowCount - from).fill(bias);
        terms.forEach(({ block }, term) => addWeighted(block, weights[term], from, sums));
        return sums;
      });
      loss += chunkLoss(
        margins,
        labels.subarray(from, from + CHUNK_ROWS),
        rowWeights?.subarray(from, from + CHUNK_ROWS),
        from,
      );
      margins.forEach((residuals, output) => {
        weigh(residuals, rowWeights, from);
        terms.forEach(({ block }, term) => addProducts(block, residuals, from, outputs[output].slopes[term]));
        slopes[output][width] += total(residuals);
      });
    }
    return { value: loss / totalWeight, gradient: gradient.map((slope) => slope / totalWeight) };
  };
}

export const binomialLoss: ChunkLoss = ([margins], labels, rowWeights) => {
  let excess = 0;
  // One logarithm serves the whole chunk: no factor is above 2, so a thousand of them cannot overflow.
  let product = 1;
  for (let at = 0; at < margins.length; at++) {
    const margin = margins[at];
    const size = Math.abs(margin);
    const factor = 1 + Math.exp(-size);
    const own = (margin + size) / 2 - labels[at] * margin;
    if (!rowWeights) product *= factor;
    excess += rowWeights ? rowWeights[at] * (own + Math.log(factor)) : own;
    margins[at] = 0.5 + (2 * Number(margin > 0) - 1) * (1 / factor - 0.5) - labels[at];
  }
  return excess + Math.log(product);
};

export const multinomialLoss: ChunkLoss = (margins, labels, rowWeights) => {
  const scores = new Float64Array(margins.length);
  let loss = 0;
  for (let at = 0; at < labels.length; at++) {
    const own = margins[labels[at] | 0];
    for (let output = 0; output < scores.length; output++) scores[output] = margins[output][at];
    loss += (rowWeights ? rowWeights[at] : 1) * (softmax(scores, 0, scores.length) - own[at]);
    for (let output = 0; output < scores.length; output++) margins[output][at] = scores[output];
    own[at] -= 1;
  }
  return loss;
};

export const squaredLoss: ChunkLoss = ([margins], labels, rowWeights) => {
  for (let at = 0; at < margins.length; at++) margins[at] -= labels[at];
  return dot(margins, rowWeights ? weigh(margins.slice(), rowWeights, 0) : margins) / 2;
};

/** Returns half the mean squared error, computed from the Gram matrix or from the rows, whichever is faster. */
export function leastSquares(design: Design): Objective {
  return design.summed || design.width <= WIDEST_FOR_MOMENTS
    ? lossOverMoments(design)
    : lossOverRows(design, squaredLoss);
}

function lossOverMoments(design: Design): Objective {
  const { width, means } = design;
  const { covariance, withLabel } = momentsOf(design);
  const label = labelMomentsOf(design);
  return (weights) => {
    const meanError = dot(means, weights) + weights[width] - label.mean;
    const gradient = new Float64Array(width + 1);
    let squares = label.variance + meanError ** 2;
    for (let column = 0; column < width; column++) {
      const slope = dot(covariance[column], weights) - withLabel[column];
      squares += weights[column] * (slope - withLabel[column]);
      gradient[column] = slope + meanError * means[column];
    }
    gradient[width] = meanError;
    return { value: Math.max(squares, 0) / 2, gradient };
  };
}
