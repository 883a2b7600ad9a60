import { classSizes } from "../learners/class-sizes.js";
import type { TrainingSet } from "../learners/learner.js";
import { meanOfPresent } from "../learners/linear/terms.js";
import type { Scored } from "../metrics/evaluation.js";

/** The answers of a model that ignores the features, and gives the training rows' mean or class shares. */
export function baselineOf(training: TrainingSet, labels: Float64Array): Scored {
  const { classCount } = training;
  const values = new Float64Array(labels.length);
  if (classCount === 0) return { labels, classCount, values: values.fill(meanOfPresent(training.labels)) };

  const shares = classSizes(training.labels, classCount).map((size) => size / training.labels.length);
  const probabilities = new Float64Array(labels.length * classCount).map((_, at) => shares[at % classCount]);
  return { labels, classCount, values: values.fill(shares.indexOf(Math.max(...shares))), probabilities };
}
