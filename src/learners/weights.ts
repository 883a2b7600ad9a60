// What rows' weights mean to a learner. Whole numbers count rows: a row of weight 3 is three rows, to a leaf's minimum
// or a sample variance as much as to the loss. Any other weights say only how rows compare, whatever their unit.

import { sum } from "../numbers.js";
import { sortNumbers } from "../sort.js";

export interface RowWeights {
  /** Whole numbers as they were given. Others are scaled so that the median is 1. */
  values: Float64Array;
  total: number;
  areCounts: boolean;
}

/** Beside a row this much heavier no other counts, and sums stay finite. */
const HEAVIEST = 1e30;

const known = new WeakMap<Float64Array, RowWeights>();

export function rowWeightsOf({ weights }: { weights?: Float64Array }): RowWeights | undefined {
  if (!weights) return undefined;
  const rowWeights = known.get(weights) ?? interpret(weights);
  known.set(weights, rowWeights);
  return rowWeights;
}

function interpret(weights: Float64Array): RowWeights {
  const areCounts = weights.every(Number.isSafeInteger);
  const median = areCounts ? 1 : sortNumbers(weights.slice())[weights.length >> 1];
  const values = areCounts ? weights : weights.map((weight) => Math.min(weight / median, HEAVIEST));
  return { values, total: sum(values), areCounts };
}
