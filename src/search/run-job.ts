import { DropfitError, noticeOf } from "../errors.js";
import { tallyUnseen, unseenWarnings } from "../features/encoding.js";
import { classSizes } from "../learners/class-sizes.js";
import { evaluate } from "../metrics/evaluation.js";
import { measure } from "../metrics/metrics.js";
import { describeModel } from "../model/describe.js";
import type { FittedModel } from "../model/model.js";
import { compilePredictor } from "../model/predict.js";
import { formatCount } from "../numbers.js";
import { sliceRows } from "../table/frame.js";
import { baselineOf } from "./baseline.js";
import { intervalsOf } from "./calibration.js";
import { encodedFold, type EncodedFold } from "./encoded-folds.js";
import { fitPoints, scoredOf, type JobContext } from "./fit-fold.js";
import type { FitJob, JobResult, RefitJob, Refitted, TaskData, Validated, ValidateJob } from "./jobs.js";
import { probeSplit } from "./split-probe.js";
import { successiveOutputs } from "./staged-prediction.js";
import { histogramOf, thresholdFor } from "./thresholds.js";

/** The result depends on the job and the data alone, apart from its timings. */
export async function runJob<Job extends FitJob>(
  job: Job,
  data: TaskData,
  context: JobContext = {},
): Promise<JobResult<Job>> {
  try {
    return (await perform(job, data, context)) as JobResult<Job>;
  } catch (error) {
    if (error instanceof DropfitError && error.code === "Diverged") return { diverged: noticeOf(error) };
    throw error;
  }
}

async function perform(job: FitJob, data: TaskData, context: JobContext): Promise<JobResult<FitJob>> {
  if (job.kind === "validate") return validate(job, data, context);
  if (job.kind === "refit") return refit(job, data, context);
  if (job.kind === "probe") return { optimism: await probeSplit(job, data.train) };
  const encoded = encodedFold({ train: data.whole ?? data.train, test: sliceRows(data.test, 0, 0) }, job.setup);
  const [{ predictor }] = await fitPoints(job, encoded, [job.params], context);
  return { final: { encoding: encoded.encoding, predictor } };
}

async function validate(job: ValidateJob, data: TaskData, context: JobContext): Promise<Validated> {
  const lap = stopwatch();
  const { target, floor } = job.setup;
  const encoded = encodedFold(data, job.setup, job.fold);
  const points = job.points.map(({ params }) => params);
  // Few times or groups can leave a fold with nothing on one side.
  if (encoded.fitted.labels.length === 0 || encoded.held.labels.length === 0) {
    return { scores: points.map(() => null), unseen: [], seconds: lap() };
  }
  const fits = await fitPoints(job, encoded, points, context);
  const outputsOf = successiveOutputs(encoded.held.matrix);
  const measured = fits.map(({ predictor }, at) => {
    const model = { target, floor, predictor, threshold: thresholdFor(points[at], job.threshold) };
    const scored = scoredOf(outputsOf(predictor), model, encoded);
    return {
      score: measure(job.metric, scored),
      logLoss: job.metric === "areaUnderROC" ? measure("logLoss", scored) : NaN,
      histogram: job.threshold === "auto" ? histogramOf(scored) : [],
    };
  });
  return {
    scores: measured.map(({ score }) => (Number.isFinite(score) ? score : null)),
    ...(job.metric === "areaUnderROC" && { logLosses: measured.map(({ logLoss }) => logLoss) }),
    ...(job.threshold === "auto" && { histograms: measured.map(({ histogram }) => histogram) }),
    unseen: encoded.held.unseen,
    seconds: lap(),
  };
}

async function refit(job: RefitJob, data: TaskData, context: JobContext): Promise<Refitted> {
  const { type, params, setup, threshold } = job;
  const lap = stopwatch();
  const encoded = encodedFold(data, setup);
  const [{ predictor, warnings, ...training }] = await fitPoints(job, encoded, [params], context);
  const fitSeconds = lap();
  const model: FittedModel = {
    target: setup.target,
    encoding: encoded.encoding,
    predictor,
    threshold,
    floor: setup.floor,
  };
  const evaluation = evaluate(scoredOf(compilePredictor(predictor)(encoded.held.matrix), model, encoded), setup.seed);
  const description = describeModel(model, encoded.fitted.matrix);
  const { intervals, coverage } = setup.target.classes ? {} : await intervalsOf(job, model, encoded, data, context);
  const seconds = { validate: 0, fit: fitSeconds, test: lap() };
  const result = { type, params, threshold, ...evaluation, coverage, ...training, ...description, seconds };
  return { model: { ...model, intervals }, result, warnings, test: describeTestRows(encoded, data) };
}

function describeTestRows(encoded: EncodedFold, { test }: TaskData): Refitted["test"] {
  const {
    fitted,
    held: { labels, unseen },
  } = encoded;
  const warnings = unseenWarnings(tallyUnseen(unseen), "test row");
  const trained = classSizes(fitted.labels, fitted.classCount);
  const unknown = fitted.classCount > 0 ? labels.filter((label) => !trained[label]).length : 0;
  if (unknown > 0) {
    warnings.push({
      code: "UnseenClass",
      message:
        `Training never saw the class of ${formatCount(unknown)} of the test rows, which count as errors. ` +
        "Give that class more rows, or merge it with another under `derive`.",
    });
  }
  const classes = fitted.classCount > 0 ? new Set(labels).size : 0;
  return {
    rows: labels.length,
    classes,
    withoutTarget: test.rowCount - labels.length,
    baseline: baselineOf(encoded),
    warnings,
  };
}

/** Each call gives the seconds since the one before. */
function stopwatch(): () => number {
  let last = performance.now();
  return () => {
    const start = last;
    last = performance.now();
    return (last - start) / 1000;
  };
}
