import { DropfitError, noticeOf } from "../errors.js";
import { tallyUnseen, unseenWarnings } from "../features/encoding.js";
import { classSizes } from "../learners/class-sizes.js";
import type { Fit, FitContext, Predictor, TrainingSet } from "../learners/learner.js";
import { meanOfPresent } from "../learners/linear/terms.js";
import { learnerOf } from "../learners/table.js";
import { evaluate } from "../metrics/evaluation.js";
import { measure, measureAll } from "../metrics/metrics.js";
import type { Scored } from "../metrics/scored.js";
import { answersOf, thresholdOf } from "../model/answers.js";
import { describeModel } from "../model/describe.js";
import { UNKNOWN_CLASS } from "../model/labels.js";
import { compilePredictor } from "../model/predict.js";
import { formatCount } from "../numbers.js";
import type { Params } from "../recipe/recipe.js";
import { encodedFold, type EncodedFold } from "./encoded-folds.js";
import type { FitJob, JobResult, RefitJob, Refitted, TaskData, Validated, ValidateJob } from "./jobs.js";
import { parseParams } from "./params.js";
import { successiveOutputs } from "./staged-prediction.js";

type JobContext = Omit<FitContext, "seed">;

/** The result depends on the job and the data alone, apart from its timings. */
export async function runJob<Job extends FitJob>(
  job: Job,
  data: TaskData,
  context: JobContext = {},
): Promise<JobResult<Job>> {
  try {
    const result = job.kind === "validate" ? await validate(job, data, context) : await refit(job, data, context);
    return result as JobResult<Job>;
  } catch (error) {
    if (error instanceof DropfitError && error.code === "Diverged") return { diverged: noticeOf(error) };
    throw error;
  }
}

async function validate(job: ValidateJob, data: TaskData, context: JobContext): Promise<Validated> {
  const lap = stopwatch();
  const encoded = encodedFold(data, job.setup, job.fold);
  const points = job.points.map(({ params }) => params);
  const fits = await fitPoints(job, encoded, points, context);
  const outputsOf = successiveOutputs(encoded.held.matrix);
  const scores = fits.map(({ predictor }) => measure(job.metric, scoredOf(outputsOf(predictor), predictor, encoded)));
  return {
    scores: scores.map((score) => (Number.isFinite(score) ? score : null)),
    unseen: encoded.held.unseen,
    seconds: lap(),
  };
}

async function refit(job: RefitJob, data: TaskData, context: JobContext): Promise<Refitted> {
  const { type, params, setup } = job;
  const lap = stopwatch();
  const encoded = encodedFold(data, setup);
  const [{ predictor, warnings, ...training }] = await fitPoints(job, encoded, [params], context);
  const fitSeconds = lap();
  const model = { target: setup.target, encoding: encoded.encoding, predictor };
  const evaluation = evaluate(
    scoredOf(compilePredictor(predictor)(encoded.held.matrix), predictor, encoded),
    setup.seed,
  );
  const description = describeModel(model, encoded.fitted.matrix);
  const seconds = { validate: 0, fit: fitSeconds, test: lap() };
  const result = { type, params, ...evaluation, ...training, ...description, seconds };
  return { model, result, warnings, test: describeTestRows(encoded, data) };
}

function fitPoints(
  { type, setup }: FitJob,
  encoded: EncodedFold,
  points: Params[],
  context: JobContext,
): Promise<Fit[]> {
  const learner = learnerOf(type);
  const parsed = points.map((params) => parseParams(learner, params));
  return learner.fit(encoded.fitted, parsed, { ...context, seed: setup.seed });
}

function scoredOf(
  raw: Float64Array,
  predictor: Predictor,
  { fitted: { classCount }, held: { labels } }: EncodedFold,
): Scored {
  return { labels, classCount, ...answersOf(raw, predictor.link, classCount, thresholdOf({ predictor })) };
}

function describeTestRows({ fitted, held: { labels, unseen } }: EncodedFold, { test }: TaskData): Refitted["test"] {
  const warnings = unseenWarnings(tallyUnseen(unseen), "test row");
  const unknown = fitted.classCount > 0 ? labels.filter((label) => label === UNKNOWN_CLASS).length : 0;
  if (unknown > 0) {
    warnings.push({
      code: "UnseenClass",
      message:
        `Training never saw the class of ${formatCount(unknown)} of the test rows, which count as errors. ` +
        "Give that class more rows, or merge it with another under `derive`.",
    });
  }
  const baseline = measureAll(baselineOf(fitted, labels));
  return { rows: labels.length, withoutTarget: test.rowCount - labels.length, baseline, warnings };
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

/** The answers of a model that ignores the features, and gives the training rows' mean or class shares. */
function baselineOf(training: TrainingSet, labels: Float64Array): Scored {
  const { classCount } = training;
  const values = new Float64Array(labels.length);
  if (classCount === 0) return { labels, classCount, values: values.fill(meanOfPresent(training.labels)) };

  const shares = classSizes(training.labels, classCount).map((size) => size / training.labels.length);
  const probabilities = new Float64Array(labels.length * classCount).map((_, at) => shares[at % classCount]);
  return { labels, classCount, values: values.fill(shares.indexOf(Math.max(...shares))), probabilities };
}
