import * as z from "zod";
import { DropfitError } from "../../errors.js";
import { seededRandom } from "../../random.js";
import type { Fit, Learner, TrainingSet } from "../learner.js";
import { difference, dot, norm, total } from "../vectors.js";
import { designOf, predictorOf, type Design } from "./design.js";
import { codingOf, dropLast } from "./elastic-net.js";
import { softThreshold, type Objective, type Stop } from "./lbfgs.js";
import { leastSquares, lossOverRows, squaredLoss } from "./losses.js";
import { sampleCorrection, scaledLoss, unitVarianceFactors, weightsAt } from "./scaling.js";
import { signsOf } from "./signs.js";

/** SGD's loss may rise far and still come down, so divergence is judged only by the final loss against the first. */
const DIVERGED_ABOVE = 10;

const params = z.strictObject({
  iterations: z.int().min(0).max(100_000).default(100).describe("The most iterations."),
  step: z.number().positive().default(1).describe("Iteration t moves by step / sqrt(t)."),
  regType: z.enum(["none", "l1", "l2"]).default("none").describe("The kind of penalty: `none`, `l1` or `l2`."),
  regParam: z.number().min(0).default(0).describe("The strength of the penalty."),
  fitIntercept: z.boolean().default(false).describe("Fit an intercept, which starts at 1 and is penalised."),
  miniBatchFraction: z.number().positive().max(1).default(1).describe("The share of rows that each iteration sees."),
  tol: z.number().min(0).default(0.001).describe("Stop once the weights move by less than this share of their size."),
  scaleFeatures: z.boolean().default(false).describe("Scale each column to unit variance, without centring it."),
  dropLast,
  seed: z.int().default(0).describe("Mixed with the run's seed, for another draw of mini-batches."),
});

type Params = z.output<typeof params>;

/** Reproduces MLlib's LinearRegressionWithSGD, step for step. */
export const linearRegressionWithSGD: Learner<Params> = {
  problems: ["regression"],
  params,
  honoursMonotone: true,
  // Each grid point is fitted alone, so that one that diverges fails no others. They still share the Gram matrix.
  groupKey: (point) => JSON.stringify(point),
  fit: (data, points, { seed }) => Promise.resolve().then(() => points.map((point) => fitPoint(data, point, seed))),
};

function fitPoint(data: TrainingSet, params: Params, seed: number): Fit {
  const coding = codingOf(data, params);
  const design = designOf(data, coding);
  const factors = params.scaleFeatures
    ? unitVarianceFactors(design, sampleCorrection(design))
    : new Float64Array(design.width).fill(1);
  const scaling = { factors, centre: false, fitIntercept: coding.fitIntercept, labelUnit: 1 };
  const loss = scaledLoss(leastSquares(design), design, scaling);
  const { miniBatchFraction } = params;
  const batchLoss =
    miniBatchFraction < 1
      ? scaledLoss(miniBatchLoss(design, miniBatchFraction, seed + params.seed), design, scaling)
      : loss;

  const start = new Float64Array(design.width + 1).fill(Number(coding.fitIntercept), design.width);
  const { point, history } = descend(batchLoss, start, params, signsOf(data, design));
  if (!(loss(point).value <= DIVERGED_ABOVE * loss(start).value + Number.EPSILON)) throw diverged(params);
  return {
    predictor: predictorOf(design, weightsAt(point, design, scaling), "identity"),
    iterations: history.length,
    objectiveHistory: history,
    warnings: [],
  };
}

/** The history holds the objective before each iteration. */
function descend(loss: Objective, start: Float64Array, params: Params, signs?: Int8Array): Stop {
  const { regType, regParam, tol } = params;
  const [l1, l2] = [regType === "l1" ? regParam : 0, regType === "l2" ? regParam : 0];
  const history: number[] = [];
  let point = start;
  for (let t = 1; t <= params.iterations; t++) {
    const { value, gradient } = loss(point);
    if (!Number.isFinite(value)) throw diverged(params);
    // An empty batch has nothing to teach, and must not pass for convergence.
    if (value === 0 && params.miniBatchFraction < 1) continue;
    history.push(value + l1 * total(point.map(Math.abs)) + (l2 * dot(point, point)) / 2);

    const rate = params.step / Math.sqrt(t);
    const previous = point;
    point = previous.map((weight, at) => softThreshold((1 - rate * l2) * weight - rate * gradient[at], rate * l1));
    if (signs) point = point.map((weight, at) => (weight * signs[at] < 0 ? 0 : weight));
    if (t > 1 && norm(difference(point, previous)) < tol * Math.max(norm(point), 1)) break;
  }
  return { point, history };
}

/** Each call draws its own rows. */
function miniBatchLoss(design: Design, fraction: number, seed: number): Objective {
  const random = seededRandom(seed);
  let drawn = 0;
  const overAllRows = lossOverRows(design, (margins, labels, rowWeights, from) => {
    for (let at = 0; at < labels.length; at++) {
      if (random() < fraction) drawn += rowWeights ? rowWeights[at] : 1;
      else margins[0][at] = labels[at];
    }
    return squaredLoss(margins, labels, rowWeights, from);
  });
  return (weights) => {
    drawn = 0;
    const { value, gradient } = overAllRows(weights);
    const scale = design.totalWeight / (drawn || 1);
    return { value: value * scale, gradient: gradient.map((slope) => slope * scale) };
  };
}

function diverged(params: Params): DropfitError {
  const remedy = params.scaleFeatures
    ? "Reduce `step`"
    : "Scale the features with `scaleFeatures: true`, reduce `step`";
  return new DropfitError(
    "Diverged",
    `Gradient descent diverged with a step of ${params.step}. ${remedy}, or use linearRegression, which needs no step.`,
  );
}
