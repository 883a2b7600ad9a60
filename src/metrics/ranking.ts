import { sum } from "../numbers.js";
import { sortNumbers } from "../sort.js";
import { boundedInterval, shareInterval, type Estimate } from "./intervals.js";
import type { Scored } from "./scored.js";

/**
 * One class against the rest. Point 0 lets no row through; each later point lowers the threshold to the next distinct
 * score, and counts the rows at or above it.
 */
export interface Ranking {
  label: number;
  positives: number;
  negatives: number;
  thresholds: Float64Array;
  truePositives: Uint32Array;
  falsePositives: Uint32Array;
}

/**
 * Of two classes, the positive one's ranking. Of more, each one's in turn.
 * A class that has none of the rows, or all of them, has no ranking.
 */
export function* rankingsOf({ labels, classCount, probabilities }: Scored): Generator<Ranking> {
  if (!probabilities) return;
  const scores = new Float64Array(labels.length);
  for (let label = classCount === 2 ? 1 : 0; label < classCount; label++) {
    // With positives and negatives sorted apart, no score needs to carry its label.
    let front = 0;
    let back = labels.length;
    for (let row = 0; row < labels.length; row++) {
      scores[labels[row] === label ? front++ : --back] = probabilities[row * classCount + label];
    }
    if (front === 0 || front === labels.length) continue;
    yield mergeDownward(label, sortNumbers(scores.subarray(0, front)), sortNumbers(scores.subarray(front)));
  }
}

function mergeDownward(label: number, positive: Float64Array, negative: Float64Array): Ranking {
  const size = positive.length + negative.length + 1;
  const thresholds = new Float64Array(size);
  const truePositives = new Uint32Array(size);
  const falsePositives = new Uint32Array(size);
  let positivesLeft = positive.length;
  let negativesLeft = negative.length;
  let point = 0;
  thresholds[0] = Infinity;
  while (positivesLeft + negativesLeft > 0) {
    const isPositive =
      negativesLeft === 0 || (positivesLeft > 0 && positive[positivesLeft - 1] > negative[negativesLeft - 1]);
    const score = isPositive ? positive[--positivesLeft] : negative[--negativesLeft];
    if (score !== thresholds[point]) thresholds[++point] = score;
    truePositives[point] = positive.length - positivesLeft;
    falsePositives[point] = negative.length - negativesLeft;
  }
  return {
    label,
    positives: positive.length,
    negatives: negative.length,
    thresholds: thresholds.subarray(0, point + 1),
    truePositives: truePositives.subarray(0, point + 1),
    falsePositives: falsePositives.subarray(0, point + 1),
  };
}

/** The curve starts level with its first point. Starting it at 1 would flatter a model that ranks nothing. */
export function precisionAt({ truePositives, falsePositives }: Ranking, point: number): number {
  const at = Math.max(point, 1);
  return truePositives[at] / (truePositives[at] + falsePositives[at]);
}

export function rocArea(ranking: Ranking): Estimate {
  const { truePositives, falsePositives, positives, negatives } = ranking;
  let area = 0;
  for (let point = 1; point < truePositives.length; point++) {
    area += (falsePositives[point] - falsePositives[point - 1]) * (truePositives[point] + truePositives[point - 1]);
  }
  const value = area / (2 * positives * negatives);
  return { value, interval: boundedInterval(value, deLongVariance(ranking, value), Math.min(positives, negatives)) };
}

/** The area is the mean share of negatives that a positive outranks, and the reverse. Each mean adds its variance. */
function deLongVariance({ truePositives, falsePositives, positives, negatives }: Ranking, area: number): number {
  let positiveSquares = 0;
  let negativeSquares = 0;
  for (let point = 1; point < truePositives.length; point++) {
    const negativesBelow = 1 - (falsePositives[point] + falsePositives[point - 1]) / (2 * negatives);
    const positivesAbove = (truePositives[point] + truePositives[point - 1]) / (2 * positives);
    positiveSquares += (truePositives[point] - truePositives[point - 1]) * (negativesBelow - area) ** 2;
    negativeSquares += (falsePositives[point] - falsePositives[point - 1]) * (positivesAbove - area) ** 2;
  }
  return positiveSquares / (positives * (positives - 1)) + negativeSquares / (negatives * (negatives - 1));
}

/** By trapezoids, as in MLlib; scikit-learn's average precision goes by steps. */
export function prArea(ranking: Ranking): Estimate {
  const { truePositives, positives } = ranking;
  let area = 0;
  for (let point = 1; point < truePositives.length; point++) {
    const found = truePositives[point] - truePositives[point - 1];
    if (found > 0) area += found * (precisionAt(ranking, point) + precisionAt(ranking, point - 1));
  }
  const value = area / (2 * positives);
  return { value, interval: shareInterval(value, positives) };
}

/** Averaging the classes' bounds takes their errors to move together, so the interval errs on the wide side. */
export function meanOverClasses(estimates: Estimate[]): Estimate {
  const mean = (figureOf: (estimate: Estimate) => number) => sum(estimates.map(figureOf)) / estimates.length;
  return {
    value: mean(({ value }) => value),
    interval: [mean((estimate) => estimate.interval[0]), mean((estimate) => estimate.interval[1])],
  };
}
