// Fits a chosen point on all the training rows, or joins models so fitted, and tests the result.

import { countUnseen, heldOutWarning } from "../../features/encoding.js";
import { takeMatrixRows } from "../../features/matrix.js";
import { withRareLevelsHashed } from "../../features/rare-levels.js";
import { classSizes } from "../../learners/class-sizes.js";
import type { Fit, Predictor } from "../../learners/learner.js";
import { isClearlyWorse } from "../../metrics/comparing.js";
import { evaluate } from "../../metrics/evaluation.js";
import { measureAll, type MetricValues } from "../../metrics/metrics.js";
import { thresholdForShare } from "../../metrics/threshold.js";
import { modelAnswers } from "../../model/answers.js";
import { describeModel, type Description } from "../../model/describe.js";
import type { FittedModel } from "../../model/model.js";
import { partialDependence } from "../../model/partial-dependence.js";
import { compilePredictor } from "../../model/predict.js";
import { formatCount } from "../../numbers.js";
import { takeValues, type Frames } from "../../table/frame.js";
import { warning } from "../../warnings.js";
import { baselineOf, constantAnswers } from "../selection/baseline.js";
import { intervalsOf, type FitOnFold } from "../selection/calibration.js";
import { blendOf } from "../selection/ensemble.js";
import { encodedFold, type EncodedFold } from "./encoded-folds.js";
import { fitPoints, scoredBy, scoredOf, stopwatch, type JobContext } from "./fit-fold.js";
import type { EnsembleJob, RefitJob, Refitted } from "./jobs.js";

/** With fewer flagged test rows than this, the out-of-fold predictions set a capacity's threshold more steadily. */
const FEWEST_FLAGGED = 30;

export async function refit(job: RefitJob, data: Frames, context: JobContext): Promise<Refitted> {
  const lap = stopwatch();
  const encoded = encodedFold(data, job.setup);
  const [fit] = await fitPoints(job, encoded, [job.params], context);
  return test(job, data, encoded, fit, {
    fitSeconds: lap(),
    describe: (model) =>
      describeModel(
        { ...model, encoding: withRareLevelsHashed(model.encoding, data.train), predictor: fit.predictor },
        encoded.fitted.matrix,
      ),
    fitOn: async (fold) => (await fitPoints(job, fold, [job.params], context))[0].predictor,
  });
}

export function testEnsemble(job: EnsembleJob, data: Frames): Promise<Refitted> {
  const { members, params, sharpening, setup } = job;
  const blendBy = (key: "predictor" | "heldOutPredictor") =>
    blendOf(params, setup.target, (name) => members.find((member) => member.name === name)?.[key], sharpening);
  const shares = new Map<string, number>();
  for (const { name, importances } of members) {
    for (const { feature, importance } of importances)
      shares.set(feature, (shares.get(feature) ?? 0) + Number(params[name]) * importance);
  }
  const importances = Array.from(shares, ([feature, importance]) => ({ feature, importance })).sort(
    (a, b) => b.importance - a.importance,
  );
  return test(
    job,
    data,
    encodedFold(data, setup),
    { predictor: blendBy("predictor") as Predictor, warnings: [] },
    {
      fitSeconds: 0,
      describe: () => ({ importances }),
      fitOn: () => Promise.resolve(blendBy("heldOutPredictor")),
    },
  );
}

async function test(
  { type, params, setup, tuning, top, isBest, metric }: RefitJob | EnsembleJob,
  data: Frames,
  encoded: EncodedFold,
  { predictor, warnings, ...training }: Omit<Fit, "predictor"> & { predictor: Predictor },
  own: { fitSeconds: number; describe(model: FittedModel): Description; fitOn: FitOnFold },
): Promise<Refitted> {
  const lap = stopwatch();
  const { target, floor, costs } = setup;
  const { recalibrated, ...decides } = tuning ?? {};
  const model: FittedModel = { target, encoding: encoded.encoding, predictor, ...decides, top, costs, floor };
  const raw = compilePredictor(predictor)(encoded.held.matrix);
  // The folds' models learnt from fewer rows, so their probabilities are spread otherwise. This reads no test label.
  if (top !== undefined && data.whole && top * encoded.held.labels.length >= FEWEST_FLAGGED) {
    const ranked = scoredOf(raw.slice(), model, encoded);
    model.threshold = thresholdForShare(setup.weight === undefined ? ranked : { ...ranked, weights: undefined }, top);
  }
  const scored = scoredOf(raw, model, encoded);
  const { groups } = encoded.held;
  const evaluation = evaluate(scored, setup.seed, groups);
  const description = own.describe(model);
  const dependence = isBest ? partialDependence(model, data.train, description.importances) : undefined;
  const { intervals, coverage, heldOutPredictor } = setup.target.classes
    ? {}
    : await intervalsOf(setup, model, encoded, data, own.fitOn);
  const seconds = { validate: 0, fit: own.fitSeconds, test: lap() };
  const result = {
    type,
    params,
    threshold: model.threshold,
    recalibrated,
    ...evaluation,
    trainingMetrics: trainingMetricsOf(model, encoded),
    coverage,
    ...training,
    ...description,
    partialDependence: dependence,
    seconds,
  };
  const isWorseThanBaseline =
    isBest && isClearlyWorse(metric, scored, constantAnswers(metric, encoded.fitted, scored), groups);
  const tested = describeTestRows(encoded, baselineOf(metric, encoded.fitted, scored));
  return { model: { ...model, intervals }, heldOutPredictor, result, warnings, isWorseThanBaseline, test: tested };
}

function describeTestRows(encoded: EncodedFold, baseline: MetricValues): Refitted["test"] {
  const {
    fitted,
    held: { labels, unseen },
  } = encoded;
  const trained = fitted.classCount > 0 ? classSizes(fitted.labels, fitted.classCount) : [];
  const warnings = heldOutWarning(countUnseen(unseen), "test row");
  const unknown = fitted.classCount > 0 ? labels.filter((label) => !trained[label]).length : 0;
  if (unknown > 0) {
    warnings.push(
      warning(
        "UnseenClass",
        `Training never saw the class of ${formatCount(unknown)} of the test rows, which count as errors. ` +
          "Give that class more rows, or merge it with another under `derive`.",
        { rows: unknown },
      ),
    );
  }
  const classes = fitted.classCount > 0 ? new Set(labels).size : 0;
  return {
    rows: labels.length,
    classes,
    baseline,
    warnings,
  };
}

/** This many rows are enough to show overfitting, and cost little beside the fit. */
const MOST_ROWS = 2000;

/** Measures the model on an evenly spaced sample of its training rows. */
function trainingMetricsOf(
  model: FittedModel,
  { fitted: { matrix, labels, weights }, held: { isOversampled } }: EncodedFold,
): MetricValues {
  const length = Math.min(labels.length, MOST_ROWS);
  const rows = Uint32Array.from({ length }, (_, at) => (at * labels.length) / length);
  const take = (values: Float64Array) => takeValues(values, rows);
  const answers = modelAnswers(compilePredictor(model.predictor)(takeMatrixRows(matrix, rows)), model);
  return measureAll(
    scoredBy(model, answers, { labels: take(labels), weights: weights && take(weights), isOversampled }),
  );
}
