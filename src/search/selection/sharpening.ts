// A mean of many classes' probabilities is less sure than it should be. This chooses how to sharpen it.

import type { Sharpening } from "../../learners/learner.js";
import { LEAST_PROBABILITY } from "../../metrics/losses.js";
import { meanOfAnswers } from "../../model/blend.js";
import { sum } from "../../numbers.js";
import type { FoldPredictions } from "./ensemble-weights.js";

/** This power mean is near the geometric mean, but one model's 0 cannot veto a class. */
const POWER = 0.25;
const TEMPERATURES = [0.6, 0.7, 0.8, 0.9];
/** A temperature must raise the log-likelihood by this much. It is half of chi-squared's 95% point. */
const CLEAR_GAIN = 1.92;

/** Returns the power and the temperature with the lowest log loss. Both are absent if the plain mean does as well. */
export function fitSharpening(sample: FoldPredictions, shares: number[], classCount: number): Sharpening {
  if (classCount <= 2) return {};
  const trials = (shares.includes(1) ? [undefined] : [undefined, POWER]).flatMap((power) => {
    const logs = meanOfAnswers(shares, (model) => sample.answers[model], { classCount, power }).map(Math.log);
    return [
      { sharpening: { power }, loss: lossAt(1, logs, sample) },
      ...TEMPERATURES.map((temperature) => ({
        sharpening: { power: power ?? 1, temperature },
        loss: lossAt(temperature, logs, sample) + CLEAR_GAIN,
      })),
    ];
  });
  return trials.reduce((best, trial) => (trial.loss < best.loss ? trial : best)).sharpening;
}

/**
 * Returns the log loss, summed over the rows, after the log-probabilities are divided by `temperature`. A sample with no
 * mistake in it would reward any sharpening. So one more row is counted, whose class is the likeliest wrong one.
 */
function lossAt(temperature: number, logs: Float64Array, { labels, weights }: FoldPredictions): number {
  const classCount = logs.length / labels.length;
  const perWeight = weights ? labels.length / sum(weights) : 1;
  let loss = 0;
  labels.forEach((label, row) => {
    let total = 0;
    let rival = -Infinity;
    const own = row * classCount + label;
    for (let at = row * classCount; at < (row + 1) * classCount; at++) {
      total += Math.exp(logs[at] / temperature);
      if (at !== own) rival = Math.max(rival, logs[at]);
    }
    const lossOf = (log: number) => -Math.log(Math.max(Math.exp(log / temperature) / total, LEAST_PROBABILITY));
    loss += perWeight * (weights?.[row] ?? 1) * (lossOf(logs[own]) + lossOf(rival) / labels.length);
  });
  return loss;
}
