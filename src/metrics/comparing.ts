// Compares two models by their predictions on the same rows.

import { sum } from "../numbers.js";
import { mixSeed } from "../random.js";
import type { Metric } from "../recipe/recipe.js";
import { isBetter, isLoss, measure } from "./metrics.js";
import type { Scored } from "./scored.js";

export interface Standing {
  score: number;
  logLoss?: number;
}

/** Two ROC AUCs are nearly tied if they differ by less than this share of 1 − AUC, clamped to these bounds. */
const NEAR_TIE = { share: 0.05, least: 0.0005, most: 0.005 };
const CLEARLY_WORSE = { rows: 10, times: 1.05, standardErrors: 3, timesBeyondDoubt: 2 };
const RESAMPLES = 100;
const MOST_ROWS_RESAMPLED = 4000;

export function isNearTie(metric: Metric, a: number, b: number): boolean {
  const reach = Math.min(Math.max(NEAR_TIE.share * (1 - Math.max(a, b)), NEAR_TIE.least), NEAR_TIE.most);
  return metric === "areaUnderROC" && Math.abs(a - b) <= reach;
}

/** Returns the best item, or the first on a tie. ROC AUC ignores calibration, so log loss breaks its near-ties. */
export function bestOf<Item>(items: Item[], metric: Metric, standingOf: (item: Item) => Standing): Item {
  const top = items.reduce((best, item) =>
    isBetter(metric, standingOf(item).score, standingOf(best).score) ? item : best,
  );
  const lossOf = (item: Item) => standingOf(item).logLoss ?? NaN;
  return items
    .filter((item) => isNearTie(metric, standingOf(item).score, standingOf(top).score))
    .reduce((best, item) => (lossOf(item) < lossOf(best) ? item : best), top);
}

/** A few folds estimate a standard error poorly, and `a` is often the best of several, so the bar is high. */
const CLEAR_LEAD = 4;
/** A single fold gives no standard error, so there a lead must be this share of the error. */
const LARGE_LEAD = 0.25;

/** Whether `a` clearly leads `b`, paired by fold. */
export function leadsOnFolds(metric: Metric, a: number[], b: number[]): boolean {
  if (a.length !== b.length) return false;
  const leads = a.map((own, fold) => (isLoss(metric) ? b[fold] - own : own - b[fold]));
  const mean = sum(leads) / leads.length;
  if (leads.length === 1) return mean > LARGE_LEAD * Math.abs(isLoss(metric) ? b[0] : 1 - b[0]);
  const variance = sum(leads.map((lead) => (lead - mean) ** 2)) / (leads.length - 1);
  return mean > CLEAR_LEAD * Math.sqrt(variance / leads.length);
}

/** Whether `a` is worse than `b` by a margin that is both large and statistically significant. */
export function isClearlyWorse(metric: Metric, a: Scored, b: Scored, groups?: ArrayLike<number>): boolean {
  const [ours, theirs] = [a, b].map((own) => (isLoss(metric) ? measure(metric, own) : 1 - measure(metric, own)));
  if (a.labels.length < CLEARLY_WORSE.rows || !(ours > CLEARLY_WORSE.times * theirs)) return false;
  // In regression, a few huge errors make the standard error as large as the error itself.
  if (a.classCount === 0 && ours > CLEARLY_WORSE.timesBeyondDoubt * theirs) return true;
  return leadInStandardErrors(metric, b, a, groups) >= CLEARLY_WORSE.standardErrors;
}

/**
 * Estimates by how many standard errors `a` leads `b`, with the Bayesian bootstrap. The rows must be in random order.
 * Rows of one group are resampled together.
 */
export function leadInStandardErrors(metric: Metric, a: Scored, b: Scored, groups?: ArrayLike<number>): number {
  const leadOf = (pair: Scored[]) => (isLoss(metric) ? -1 : 1) * (measure(metric, pair[0]) - measure(metric, pair[1]));
  const rows = Math.min(a.labels.length, MOST_ROWS_RESAMPLED);
  const leads = Float64Array.from({ length: RESAMPLES }, (_, draw) => {
    const weights = Float64Array.from({ length: rows }, (_, row) => {
      const uniform = (mixSeed(draw, groups ? groups[row] % 2 ** 32 : row) + 0.5) / 2 ** 32;
      return -Math.log(uniform) * (a.weights?.[row] ?? 1);
    });
    return leadOf([a, b].map((scored) => ({ ...firstRows(scored, rows), weights })));
  });
  const mean = sum(leads) / RESAMPLES;
  const variance = sum(leads.map((lead) => (lead - mean) ** 2)) / (RESAMPLES - 1);
  const lead = leadOf([a, b]);
  return lead === 0 ? 0 : lead / Math.sqrt(groups ? variance : (variance * rows) / a.labels.length);
}

function firstRows({ labels, classCount, values, probabilities, costs }: Scored, rows: number): Scored {
  return {
    classCount,
    costs,
    labels: labels.subarray(0, rows),
    values: values.subarray(0, rows),
    probabilities: probabilities?.subarray(0, rows * classCount),
  };
}
