import { classSizes } from "../learners/class-sizes.js";
import type { TrainingSet } from "../learners/learner.js";
import { meanOfPresent } from "../learners/linear/terms.js";
import { selectQuantile } from "../learners/quantile.js";
import { measure, measureAll, type MetricValues } from "../metrics/metrics.js";
import type { Scored } from "../metrics/scored.js";
import { sum } from "../numbers.js";
import type { EncodedFold } from "./encoded-folds.js";

/** The test figures of a model that ignores the features, and gives the best constant answer for each metric. */
export function baselineOf({ fitted, held: { labels, weights } }: EncodedFold): MetricValues {
  const { classCount } = fitted;
  const answering = (value: number): Scored => ({
    labels,
    weights,
    classCount,
    values: new Float64Array(labels.length).fill(value),
  });
  if (classCount === 0) {
    const figures = measureAll(answering(meanOfPresent(fitted.labels, fitted.weights)));
    return figures.mae === undefined
      ? figures
      : {
          ...figures,
          mae: measure("mae", answering(medianOf(fitted))),
        };
  }
  const shares = classSizes(fitted.labels, classCount, fitted.weights);
  const total = sum(shares);
  const probabilities = new Float64Array(labels.length * classCount).map((_, at) => shares[at % classCount] / total);
  const figures = measureAll({ ...answering(shares.indexOf(Math.max(...shares))), probabilities });
  return figures.binaryF1 === undefined ? figures : { ...figures, binaryF1: measure("binaryF1", answering(1)) };
}

function medianOf({ labels, weights }: TrainingSet): number {
  return selectQuantile(labels.slice(), weights?.slice() ?? new Float64Array(labels.length).fill(1), 0.5);
}
