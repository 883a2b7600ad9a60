// Fits the process through its inducing points (the subset-of-regressors method). A row's basis functions are its
// kernel with each inducing point, its own columns and a constant. Once they are whitened, the prior on their weights is
// a plain ridge penalty, so what remains is a linear or a logistic regression.

import { minimise } from "../linear/lbfgs.js";
import { softmax } from "../softmax.js";
import { dot } from "../vectors.js";
import { JITTER, writeDistances, type Hyperparameters, type Observations } from "./covariance.js";
import {
  addGram,
  factorise,
  multiply,
  openMatrices,
  solveRows,
  substitute,
  substituteBack,
  type Matrix,
} from "./matrices.js";
import { distanceOf, kernelAt } from "./predictor.js";

const STOP = { maxIter: 100, tol: 1e-5 };
/** The log loss's curvature is at most 1/4. It converts the noise learnt on class indicators to the log-odds scale. */
const CURVATURE = 0.25;
/** Separable classes show no noise, and would be fitted with no penalty at all. */
const LEAST_CLASS_NOISE = 0.02;

export interface Classes {
  labels: Float64Array;
  /** [output] The prior mean of the scores. */
  base: number[];
}

/** One output's weights, on the scale of the standardised target or of the log-odds. */
export interface Posterior {
  /** [centre] */
  weights: number[];
  /** [column] The slope along each column of the scaled points. */
  slopes: number[];
  constant: number;
}

/** `scaled` are the rows' points times their relevances, and `centres` are in the same space. */
export function posteriorOf(
  data: Observations,
  scaled: Float64Array[],
  centres: Float32Array[],
  prior: Hyperparameters,
  classes?: Classes,
): Posterior[] {
  const { relevances, kernelVariance, trendVariance, noiseVariance } = prior;
  const [rowCount, outputs, size] = [scaled.length, data.targets.length, centres.length + relevances.length + 1];
  const matrices = openMatrices({
    rows: [rowCount, relevances.length],
    centres: [centres.length, relevances.length],
    basis: [rowCount, size],
    transposed: [size, rowCount],
    lower: [size, size],
    gram: [classes ? 0 : size, size],
    weights: [outputs, size],
    residuals: [outputs, rowCount],
    products: [Math.max(size, rowCount), outputs],
  });
  writeBasis(matrices, data.points, scaled, centres, prior);
  const noise = noiseVariance + JITTER;
  const solved = classes
    ? logisticMode(matrices, size, classes, data.weights, CURVATURE * Math.max(noise, LEAST_CLASS_NOISE))
    : [ridgeWeights(matrices, size, data, noise)];
  return solved.map((vector) => {
    substituteBack(vector, matrices.lower);
    return {
      weights: centres.map((_, at) => kernelVariance * vector[at] + 0),
      slopes: Array.from(relevances, (own, at) => (Math.sqrt(trendVariance) * vector[centres.length + at]) / own + 0),
      constant: vector[size - 1],
    };
  });
}

/** Writes the whitened basis and its transpose. */
function writeBasis(
  { basis, transposed, lower, ...room }: Record<"basis" | "transposed" | "lower" | "rows" | "centres", Matrix>,
  points: Float64Array[],
  scaled: Float64Array[],
  centres: Float32Array[],
  { smoothness, kernelVariance, trendVariance }: Hyperparameters,
): void {
  const count = centres.length;
  const size = count + points[0].length + 1;
  writeDistances(lower, centres, room.centres);
  lower.rows.forEach((line, row) => {
    if (row >= count) return void (line.fill(0)[row] = 1);
    for (let other = 0; other <= row; other++) line[other] = kernelVariance * kernelAt(line[other], smoothness);
    line[row] += JITTER * kernelVariance;
  });
  factorise(lower, size);

  scaled.forEach((point, row) => room.rows.rows[row].set(point));
  multiply(basis, room.rows, room.centres);
  const squares = centres.map((_, at) => dot(room.centres.rows[at], room.centres.rows[at]));
  points.forEach((point, row) => {
    const [line, square] = [basis.rows[row], dot(scaled[row], scaled[row])];
    for (let at = 0; at < count; at++)
      line[at] = kernelVariance * kernelAt(distanceOf(Math.max(square + squares[at] - 2 * line[at], 0)), smoothness);
    for (let at = 0; at < point.length; at++) line[count + at] = Math.sqrt(trendVariance) * point[at];
    line[size - 1] = 1;
  });
  solveRows(basis, lower, count);
  points.forEach((_, row) => {
    const line = basis.rows[row];
    for (let at = 0; at < size; at++) transposed.rows[at][row] = line[at];
  });
}

function ridgeWeights(
  { transposed, gram }: Record<"transposed" | "gram", Matrix>,
  size: number,
  { targets: [target], weights }: Observations,
  noise: number,
): Float64Array {
  const roots = weights.map(Math.sqrt);
  const weighted = target.map((own, row) => own * roots[row]);
  for (const line of transposed.rows) for (let row = 0; row < roots.length; row++) line[row] *= roots[row];
  addGram(gram, 1, transposed);
  for (let at = 0; at < size; at++) gram.rows[at][at] += noise;
  factorise(gram, size);
  const vector = new Float64Array(size).map((_, at) => dot(weighted, transposed.rows[at]));
  substitute(vector, gram, 0, size);
  substituteBack(vector, gram);
  return vector;
}

/** Finds the most probable weights of the whitened basis, as [output][basis function]. */
function logisticMode(
  matrices: Record<"basis" | "transposed" | "weights" | "residuals" | "products", Matrix>,
  size: number,
  { labels, base }: Classes,
  rowWeights: Float64Array,
  penalty: number,
): Float64Array[] {
  const { basis, transposed, weights, residuals, products } = matrices;
  const count = base.length;
  const byOutput = (flat: Float64Array) => base.map((_, output) => flat.subarray(output * size, (output + 1) * size));
  // In a binary task, the first class has no output, and its score is 0.
  const first = count === 1 ? 1 : 0;
  const scores = new Float64Array(first + count);
  function objective(point: Float64Array) {
    byOutput(point).forEach((own, output) => weights.rows[output].set(own));
    multiply(products, basis, weights, { count });
    let value = (penalty * dot(point, point)) / 2;
    labels.forEach((label, row) => {
      scores[0] = 0;
      for (let output = 0; output < count; output++) scores[first + output] = base[output] + products.rows[row][output];
      const own = scores[label];
      value += rowWeights[row] * (softmax(scores, 0, scores.length) - own);
      scores[label] -= 1;
      for (let output = 0; output < count; output++)
        residuals.rows[output][row] = rowWeights[row] * scores[first + output];
    });
    multiply(products, transposed, residuals, { count });
    return { value, gradient: point.map((own, at) => penalty * own + products.rows[at % size][Math.floor(at / size)]) };
  }
  const zeros = new Float64Array(count * size);
  return byOutput(minimise(objective, zeros, zeros, [STOP])[0].point);
}
