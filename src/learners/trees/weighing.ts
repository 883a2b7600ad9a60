// How rows' weights enter the kernels' integer sums. Counts multiply the pairs exactly, so the trees are those of the
// repeated rows. Other weights are magnified until the sums fill their bits, so the lightest rows keep some precision.

import { sum } from "../../numbers.js";
import type { TrainingSet } from "../learner.js";
import { rowWeightsOf, type RowWeights } from "../weights.js";
import { largestGradient, type Weighing } from "./layout.js";
import type { FitMemory, RunKernel } from "./shared-memory.js";

/** Above this, pairs sized for so many rows would lose precision. */
const MOST_REPEATED_ROWS = 2 ** 22;
/** Beyond that total a row's count is cut short, but to no less than a leaf's usual minimum. */
const LEAST_COUNT_LIMIT = 32;
const GRADIENT_BITS = 50;
/** Fewer than the gradients', so that the lightest row's label still has some. */
const HESSIAN_BITS = 45;

const isRepeated = ({ areCounts, total }: RowWeights) => areCounts && total <= MOST_REPEATED_ROWS;

/** The number of rows that pairs are sized for. */
export function nominalRows(data: TrainingSet): number {
  const weights = rowWeightsOf(data);
  return weights && isRepeated(weights) ? weights.total : data.matrix.rowCount;
}

/** No pair's hessian is above `largestHessian`, and no row is drawn more than `mostDraws` times. */
export function weighingOf(data: TrainingSet, largestHessian: number, mostDraws = 1): Weighing | undefined {
  const weights = rowWeightsOf(data);
  if (!weights) return undefined;
  const counts = countsOf(weights);
  const countBits = Math.ceil(Math.log2(mostDraws * sum(counts) + 1));
  const weighing = { weights: weights.values, counts, countBits, gradientScale: 1, hessianScale: 1 };
  if (isRepeated(weights)) return weighing;

  const scaleFor = (bits: number, largest: number) => 2 ** Math.floor(bits - Math.log2(weights.total * largest));
  const gradientScale = scaleFor(GRADIENT_BITS, largestGradient(counts.length));
  const hessianScale = scaleFor(Math.min(HESSIAN_BITS, 63 - countBits), largestHessian);
  // Rounded here, a weight multiplies the gradient and the hessian alike.
  const steps = (hessianScale * largestHessian) / mostDraws;
  const rounded = weights.values.map((weight) => Math.max(Math.round(weight * steps), 1) / steps);
  return { ...weighing, weights: rounded, gradientScale, hessianScale };
}

const knownCounts = new WeakMap<RowWeights, Int32Array>();

/** One array for all fits, because bins are remembered by it. */
function countsOf(weights: RowWeights): Int32Array {
  const { values, areCounts } = weights;
  const cutShort = Math.max(Math.floor(MOST_REPEATED_ROWS / values.length), LEAST_COUNT_LIMIT);
  const limit = isRepeated(weights) ? Infinity : cutShort;
  const counts =
    knownCounts.get(weights) ?? Int32Array.from(values, (weight) => (areCounts ? Math.min(weight, limit) : 1));
  knownCounts.set(weights, counts);
  return counts;
}

export function fillWeights({ doubles, ints, layout }: FitMemory, weighing: Weighing | undefined): void {
  if (!weighing) return;
  doubles.set(weighing.weights, layout.variables.weights / 8);
  ints.set(weighing.counts, layout.variables.counts / 4);
}

/** Must follow every change of the pairs. */
export function weighPairs({ layout }: FitMemory, run: RunKernel, countsDraws: boolean): void {
  const { variables, gradientScale, hessianScale } = layout;
  if (!variables.weights) return;
  run("weighPairs", variables.shardCount, 3 * variables.rowCount, gradientScale, hessianScale, Number(countsDraws));
}
