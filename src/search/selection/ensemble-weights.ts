// Weighs models by their out-of-fold predictions, by Caruana's greedy selection: each step adds one more vote for the
// model that most lowers the loss of the mean.

import { addScaled } from "../../learners/vectors.js";
import { outputCountOf } from "../../model/target.js";
import { sum } from "../../numbers.js";

/** The models' out-of-fold predictions, as `onAnswerScale` gives them, with the true labels. */
export interface FoldPredictions {
  labels: Float64Array;
  weights?: Float64Array;
  /** [model] */
  answers: Float64Array[];
}

/** With twenty votes no weight is below 0.05, so scoring never runs a model that would barely count. */
const VOTES = 20;
/**
 * Selection overfits on few rows, so the weights are pulled towards equal ones. This is the penalty on the sum of their
 * squares, in units of log-likelihood.
 */
const SHRINKAGE = 25;
/** On a tiny table the full penalty would outweigh any evidence, so it is at most this much for each row. */
const MOST_SHRINKAGE_PER_ROW = 1 / 12;
const MOST_ROWS = 10_000;
const MOST_CELLS = 500_000;

/** Joins the first rows of each fold. The rows are in random order, so these are a random sample. */
export function sampleOf(folds: FoldPredictions[], classCount: number): FoldPredictions {
  const width = outputCountOf(classCount);
  const rows = Math.ceil(Math.min(MOST_ROWS, MOST_CELLS / width) / folds.length);
  const join = (partOf: (fold: FoldPredictions) => Float64Array, each = 1) =>
    Float64Array.from(folds.flatMap((fold) => Array.from(partOf(fold).subarray(0, rows * each))));
  return {
    labels: join(({ labels }) => labels),
    weights: join(({ labels, weights }) => weights ?? labels.map(() => 1)),
    answers: folds[0].answers.map((_, model) => join(({ answers }) => answers[model], width)),
  };
}

/**
 * Returns each model's weight. Classifiers are weighed by squared error, the Brier score. The log loss would punish a
 * deep forest for the few rows that it rules out wrongly, however well it ranks the rest.
 */
export function weighModels(sample: FoldPredictions, classCount: number, loss: "absolute" | "squared"): number[] {
  const errors = sample.answers.map((answers) => errorsOf(answers, sample, classCount, loss));
  const sums = new Float64Array(errors[0].length);
  const votes = errors.map(() => 0);
  const [rows, exponent] = [sample.labels.length, loss === "squared" ? 2 : 1];
  const shrinkage = Math.min(SHRINKAGE, MOST_SHRINKAGE_PER_ROW * rows);
  for (let cast = 1; cast <= VOTES; cast++) {
    const costs = errors.map((own, model) => {
      let total = 0;
      if (loss === "squared")
        for (let at = 0; at < own.length; at++) total += (sums[at] + own[at]) * (sums[at] + own[at]);
      else for (let at = 0; at < own.length; at++) total += Math.abs(sums[at] + own[at]);
      const squares = sum(votes.map((count, other) => ((count + Number(other === model)) / cast) ** 2));
      return Number.isNaN(total) ? Infinity : (rows / exponent) * Math.log(total) + shrinkage * squares;
    });
    const winner = costs.indexOf(Math.min(...costs));
    votes[winner]++;
    addScaled(sums, 1, errors[winner]);
  }
  return votes.map((count) => count / VOTES);
}

/** Each error is scaled so that its loss has its row's weight. */
function errorsOf(answers: Float64Array, { labels, weights }: FoldPredictions, classCount: number, loss: string) {
  const width = outputCountOf(classCount);
  return answers.map((answer, at) => {
    const row = Math.floor(at / width);
    const [truth, weight] = [width > 1 ? Number(labels[row] === at % width) : labels[row], weights?.[row] ?? 1];
    return (answer - truth) * (loss === "squared" ? Math.sqrt(weight) : weight);
  });
}
