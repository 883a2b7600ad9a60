// Tuning a threshold on out-of-fold predictions. Each fold gives a histogram of them, which stays small however many
// rows there are, and the folds' histograms are pooled.

import { measure } from "../metrics/metrics.js";
import type { Scored } from "../metrics/scored.js";
import { bestThreshold, dependsOnThreshold } from "../metrics/threshold.js";
import { answersOf } from "../model/answers.js";
import type { Metric, Params, TaskRecipe } from "../recipe/recipe.js";

/** For each bin and class that has rows: the bin of the log-odds, the class, and the rows' weight. */
export type ProbabilityHistogram = [bin: number, label: number, weight: number][];

const BINS_PER_LOG_ODDS = 20;
const FARTHEST_LOG_ODDS = 15;

/** A model's own `threshold` comes before its task's. */
export function thresholdFor(params: Params, ofTask: TaskRecipe["threshold"]): number | undefined {
  const threshold = params.threshold ?? ofTask;
  return typeof threshold === "number" ? threshold : undefined;
}

export function histogramOf({ labels, probabilities = new Float64Array(), weights }: Scored): ProbabilityHistogram {
  const cells = new Map<number, number>();
  labels.forEach((label, row) => {
    const logOdds = Math.log(probabilities[2 * row + 1]) - Math.log(probabilities[2 * row]);
    const bin = Math.floor(Math.min(Math.max(logOdds, -FARTHEST_LOG_ODDS), FARTHEST_LOG_ODDS) * BINS_PER_LOG_ODDS);
    cells.set(2 * bin + label, (cells.get(2 * bin + label) ?? 0) + (weights?.[row] ?? 1));
  });
  return Array.from(cells, ([cell, weight]) => [cell >> 1, cell & 1, weight]);
}

/** The best threshold for all the folds together, and each fold's score with it. */
export function tuneThreshold(metric: Metric, folds: ProbabilityHistogram[]): { threshold: number; scores?: number[] } {
  const threshold = Number(bestThreshold(metric, scoredAt(0.5, folds.flat())).toPrecision(6));
  if (!dependsOnThreshold(metric)) return { threshold };
  return { threshold, scores: folds.map((fold) => measure(metric, scoredAt(threshold, fold))) };
}

function scoredAt(threshold: number, histogram: ProbabilityHistogram): Scored {
  const logOdds = Float64Array.from(histogram, ([bin]) => (bin + 0.5) / BINS_PER_LOG_ODDS);
  return {
    classCount: 2,
    labels: Float64Array.from(histogram, ([, label]) => label),
    weights: Float64Array.from(histogram, ([, , weight]) => weight),
    ...answersOf(logOdds, "logistic", 2, threshold),
  };
}
