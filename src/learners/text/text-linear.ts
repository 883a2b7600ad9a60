// The linear model for a table with free text. Its terms' weights are learnt with the features (features/text), and this
// sets the resulting scores beside the other columns.

import * as z from "zod";
import type { Numbers } from "../../table/frame.js";
import { logShares } from "../class-sizes.js";
import type { Fit, Learner, TrainingSet } from "../learner.js";
import { elasticNetParams, pathKey } from "../linear/elastic-net.js";
import { minimise } from "../linear/lbfgs.js";
import { fitLogistic, logisticRegression } from "../linear/logistic.js";
import { multinomialLoss, type ChunkLoss } from "../linear/losses.js";
import type { ClassScores } from "../linear/predictor.js";
import { linearRegression } from "../linear/regression.js";
import { meanOfPresent } from "../linear/terms.js";
import { softmax } from "../softmax.js";
import { dot } from "../vectors.js";
import { rowWeightsOf } from "../weights.js";

const params = z.strictObject({
  regParam: z.number().min(0).default(0.001).describe("The strength of the ridge penalty on the features."),
  maxIter: elasticNetParams.shape.maxIter,
  tol: elasticNetParams.shape.tol,
});

/** More coefficients than this would make a saved model too large. */
export const MOST_COEFFICIENTS = 300_000;
/** A text's slope is one number, so it is fitted on at most this many rows times classes. */
const MOST_CELLS = 1_000_000;
/** This pulls a slope towards 0, as much as that share of one row would, so that it is finite even if no row is wrong. */
const SLOPE_PENALTY = 0.02;

export const textLinear: Learner<z.output<typeof params>> = {
  problems: ["regression", "binary", "multiclass"],
  params,
  honoursMonotone: true,
  groupKey: (point) => pathKey(elasticNetParams.parse(point)),
  fit(data, points, context) {
    if (data.problem === "regression") {
      const own = points.map((point) => linearRegression.params.parse({ ...point, solver: "l-bfgs" }));
      return linearRegression.fit(data, own, context);
    }
    const own = points.map((point) => logisticRegression.params.parse({ ...point, dropLast: false }));
    const texts = data.problem === "multiclass" ? textsOf(data) : [];
    return texts.length > 0
      ? Promise.resolve(fitClassScores(data, texts, own))
      : logisticRegression.fit(data, own, context);
  },
};

/** One text column's scores, which are consecutive features in the order of the classes. */
interface Text {
  first: number;
  scores: Numbers[];
}

function textsOf({ matrix: { features } }: TrainingSet): Text[] {
  const texts = new Map<string, Text>();
  features.forEach((feature, first) => {
    if (feature.kind !== "numeric" || feature.scoreOf === undefined) return;
    const text = texts.get(feature.scoreOf) ?? { first, scores: [] };
    texts.set(feature.scoreOf, text);
    text.scores.push(feature.values);
  });
  return [...texts.values()];
}

const prepared = new WeakMap<TrainingSet, { others: TrainingSet; slopes: Float64Array }>();

/**
 * A coefficient for every score and class would grow as the square of the classes, and overfit. So a class takes only its
 * own score, times one slope for the whole text. The other features then learn what the texts leave unexplained.
 */
function fitClassScores(data: TrainingSet, texts: Text[], points: Parameters<typeof fitLogistic>[1]): Fit[] {
  const { others, slopes } = prepared.get(data) ?? { others: withoutScores(data), slopes: fitSlopes(data, texts) };
  prepared.set(data, { others, slopes });
  const loss: ChunkLoss = (margins, labels, rowWeights, from) => {
    texts.forEach(({ scores }, text) =>
      margins.forEach((sums, label) => {
        const [slope, values] = [slopes[text], scores[label]];
        for (let at = 0; at < sums.length; at++) sums[at] += slope * values[from + at];
      }),
    );
    return multinomialLoss(margins, labels, rowWeights, from);
  };
  const classScores = texts.map(({ first, scores }, text): ClassScores => ({
    first,
    slope: slopes[text] + 0,
    means: scores.map((values) => meanOfPresent(values, rowWeightsOf(data)?.values) + 0),
  }));
  return fitLogistic(others, points, loss).map((fit) => ({ ...fit, predictor: { ...fit.predictor, classScores } }));
}

/** Leaves out the scores, and the categories with the most levels if there is no room for all their coefficients. */
function withoutScores(data: TrainingSet): TrainingSet {
  const { features } = data.matrix;
  const widths = features.map((own) => (own.kind === "categorical" ? own.levels.length : 1));
  let room = MOST_COEFFICIENTS / data.classCount;
  const kept = new Set(
    [...features.entries()]
      .filter(([, own]) => own.kind === "categorical" || own.scoreOf === undefined)
      .map(([feature]) => feature)
      .sort((a, b) => widths[a] - widths[b])
      .filter((feature) => (room -= widths[feature]) >= 0 || widths[feature] === 1),
  );
  const { terms = features.map((_, feature) => [feature]), intercept = true } = data.formula ?? {};
  return { ...data, formula: { terms: terms.filter((term) => term.every((own) => kept.has(own))), intercept } };
}

/**
 * Minimises the log loss over each text's slope, on evenly spaced rows. The scores already favour the common classes in
 * part, so the classes' log shares get a slope too, which comes last.
 */
function fitSlopes(data: TrainingSet, texts: Text[]): Float64Array {
  const { labels, classCount } = data;
  const weights = rowWeightsOf(data)?.values;
  const count = Math.min(labels.length, Math.ceil(MOST_CELLS / classCount));
  const rows = Uint32Array.from({ length: count }, (_, at) => (at * labels.length) / count);
  const total = rows.reduce((whole, row) => whole + (weights?.[row] ?? 1), 0);
  const prior = Float64Array.from(logShares(data));
  const margins = new Float64Array(classCount);
  const objective = (slopes: Float64Array) => {
    const gradient = slopes.map((slope) => (SLOPE_PENALTY * slope) / count);
    let value = slopes.reduce((whole, slope, text) => whole + (slope * gradient[text]) / 2, 0);
    for (const row of rows) {
      const share = (weights?.[row] ?? 1) / total;
      for (let label = 0; label < classCount; label++) margins[label] = slopes[texts.length] * prior[label];
      texts.forEach(({ scores }, text) => {
        for (let label = 0; label < classCount; label++) margins[label] += slopes[text] * scores[label][row];
      });
      const own = margins[labels[row]];
      value += share * (softmax(margins, 0, classCount) - own);
      margins[labels[row]] -= 1;
      gradient[texts.length] += share * dot(margins, prior);
      texts.forEach(({ scores }, text) => {
        for (let label = 0; label < classCount; label++) gradient[text] += share * margins[label] * scores[label][row];
      });
    }
    return { value, gradient };
  };
  const none = new Float64Array(texts.length + 1);
  return minimise(objective, none, none, [{ maxIter: 30, tol: 1e-3 }])[0].point;
}
