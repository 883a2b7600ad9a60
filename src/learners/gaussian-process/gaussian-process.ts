// A sparse Gaussian process with a linear trend. Its work grows with the rows times the square of its inducing points.

import * as z from "zod";
import { sum } from "../../numbers.js";
import { mixSeed, seededRandom, shuffledRows } from "../../random.js";
import type { Fit, Learner, TrainingSet } from "../learner.js";
import { lossOf } from "../network/loss.js";
import { networkParams } from "../network/params.js";
import { packWeights } from "../network/predictor.js";
import { dot } from "../vectors.js";
import { rowWeightsOf } from "../weights.js";
import { fitKernelInputs, fitProjection } from "./fit-projection.js";
import { learnHyperparameters } from "./hyperparameters.js";
import { inducingPoints } from "./inducing-points.js";
import { posteriorOf } from "./posterior.js";
import { centredColumns, featuresOfColumns, pointOf } from "./projection.js";

const params = z.strictObject({
  maxRows: z.int().min(2).max(10_000).default(5000).describe("The most rows that it learns from, drawn at random."),
  maxCentres: z
    .int()
    .min(1)
    .max(2000)
    .default(1000)
    .describe("The most inducing points. Each is the mean of five or more similar rows, and is saved in the model."),
  maxIter: z.int().min(0).max(1000).default(50).describe("The steps taken to learn the length scales and the noise."),
  whitening: networkParams.shape.whitening,
  logInputs: networkParams.shape.logInputs,
  seed: networkParams.shape.seed.describe("Mixed with the run's seed, for other rows and batches."),
});

type Params = z.output<typeof params>;

/** The model holds a value for each inducing point and column, so a wide table gets fewer points. */
const MOST_CELLS = 300_000;

export const gaussianProcess: Learner<Params> = {
  problems: ["regression", "binary", "multiclass"],
  params,
  groupKey: (point) => JSON.stringify(point),
  fit: (data, points, { seed }) =>
    Promise.resolve(points.map((point) => fitProcess(data, point, seededRandom(mixSeed(seed, point.seed))))),
};

function fitProcess(data: TrainingSet, settings: Params, random: () => number): Fit {
  const { maxRows, maxCentres, maxIter, whitening, logInputs } = settings;
  const { matrix, classCount } = data;
  const rows = shuffledRows(matrix.rowCount, random).subarray(0, maxRows);
  const inputs = fitKernelInputs(matrix, rows, logInputs);
  const features = featuresOfColumns(inputs);
  const projection = fitProjection(matrix, rows, inputs, whitening);
  const { link, base, unit } = lossOf(data);
  const labels = Float64Array.from(rows, (row) => data.labels[row]);
  const given = rowWeightsOf(data)?.values;
  const observations = {
    points: Array.from(rows, (row) => pointOf(projection, centredColumns(projection, matrix, row))),
    targets:
      classCount > 0 ? indicatorsOf(labels, classCount) : [labels.map((own) => own / unit - base[0] / unit || 0)],
    weights: Float64Array.from(rows, (row) => given?.[row] ?? 1),
  };
  const prior = learnHyperparameters(observations, features, maxIter, random);
  const { relevances, smoothness } = prior;
  const scaled = observations.points.map((point) => point.map((value, at) => value * relevances[at]));
  const centres = inducingPoints(scaled, Math.min(maxCentres, Math.ceil(MOST_CELLS / (features.length + classCount))));
  const posteriors = posteriorOf(observations, scaled, centres, prior, classCount > 0 ? { labels, base } : undefined);
  return {
    predictor: {
      kind: "kernel",
      link,
      base: base.map((own, output) => own + unit * posteriors[output].constant),
      unit,
      ...projection,
      scales: projection.scales.map((scale, at) => scale * relevances[at]),
      smoothness,
      centres: packWeights(Float32Array.from(centres.flatMap((centre) => [...centre]))),
      weights: posteriors.map(({ weights }) => weights),
      slopes: posteriors.map(({ slopes }) => slopes),
    },
    iterations: maxIter,
    warnings: [],
  };
}

/** Returns centred class indicators as [output][row], with a mean variance of 1. A binary task has only the second. */
function indicatorsOf(labels: Float64Array, classCount: number): Float64Array[] {
  const centred = [...Array(classCount).keys()].slice(classCount === 2 ? 1 : 0).map((label) => {
    const indicator = labels.map((own) => Number(own === label));
    const share = sum(indicator) / labels.length;
    return indicator.map((own) => own - share);
  });
  const deviation = Math.sqrt(sum(centred.map((own) => dot(own, own))) / centred.length / labels.length);
  return centred.map((own) => own.map((value) => value / (deviation || 1)));
}
