// Picks each model's best grid point, and the best model, from their validation scores.

import type { Failure } from "../../errors.js";
import { bestOf, leadsOnFolds } from "../../metrics/comparing.js";
import { unpackNumbers } from "../../packed-numbers.js";
import type { Metric, Params } from "../../recipe/recipe.js";
import { foldCount } from "../folds.js";
import type { JobResult, Validated, ValidateJob } from "../jobs/jobs.js";
import { survivorJobs, validationJobs } from "../jobs/validation-jobs.js";
import type { ModelPlan, TaskPlan } from "../plan.js";
import { ENSEMBLE, gridScore, type ValidationResult } from "../results/result.js";
import type { FoldPredictions } from "./ensemble-weights.js";
import { chooseEnsemble, type EnsembleChoice } from "./ensemble.js";
import type { ProbabilityHistogram } from "./probability-histogram.js";
import { thresholdFor, tuneThreshold, type Tuning } from "./thresholds.js";

/** What validation found for one model. */
export interface Choice {
  model: ModelPlan;
  /** The best grid point, or undefined if every point diverged. */
  params: Params | undefined;
  tuning?: Tuning;
  validation: ValidationResult | null;
  /** One failure for each grid point that diverged on any fold, and so cannot be chosen. */
  diverged: Failure[];
  seconds: number;
  /** The chosen point's predictions, by fold, where the ensemble needs them. */
  predictions?: Map<number, FoldPredictions>;
}

/** One grid point's scores on the folds that could be scored. */
interface PointScores {
  params: Params;
  scores: number[];
  logLosses: number[];
  histograms: ProbabilityHistogram[];
  /** A point that was dropped after the first fold has fewer results than the others. */
  results: { fold: number; place: number; result: Validated }[];
  diverged?: Failure;
}

/** Picks each model's grid point with the best mean score, or its first point if none was scored. */
function choosePoints(plan: TaskPlan, jobs: ValidateJob[], results: JobResult<ValidateJob>[]): Choice[] {
  return plan.models.map((model) => {
    const points = model.points.map((params): PointScores => ({
      params,
      scores: [],
      logLosses: [],
      histograms: [],
      results: [],
    }));
    let seconds = 0;
    jobs.forEach((job, at) => {
      if (job.model !== model.name) return;
      const result = results[at];
      if ("seconds" in result) seconds += result.seconds;
      job.points.forEach(({ index }, place) => record(points[index], result, place, job.fold.index));
    });
    return { model, seconds, ...chooseAmong(points, model, plan.metric) };
  });
}

/** All that validation decides. */
export interface Chosen {
  jobs: ValidateJob[];
  choices: Choice[];
  ensemble?: EnsembleChoice;
  /** The name of the best model, which may be the ensemble. */
  best: string;
}

/** `validated` holds the results of `validationJobs`, and then those of `survivorJobs`. */
export function choose(plan: TaskPlan, validated: JobResult<ValidateJob>[]): Chosen {
  const jobs = [...validationJobs(plan), ...survivorJobs(plan, validated)];
  const choices = choosePoints(plan, jobs, validated);
  const ensemble = plan.hasEnsemble ? ensembleOf(plan, choices) : undefined;
  const standings = choices
    .filter(({ params }) => params)
    .map(({ model, validation }) => [model.name, validation] as const);
  if (!ensemble || !hasMembers(ensemble)) return { jobs, choices, ensemble, best: bestModel(standings, plan.metric) };
  // The best of many models has an optimistic score from being selected, but the ensemble's score has no such bias.
  const rivals = standings.filter(([, own]) =>
    leadsOnFolds(plan.metric, own?.scores ?? [], ensemble.validation.scores),
  );
  return { jobs, choices, ensemble, best: bestModel([...rivals, [ENSEMBLE, ensemble.validation]], plan.metric) };
}

export function bestModel(
  models: (readonly [name: string, validation: ValidationResult | null])[],
  metric: Metric,
): string {
  if (models.length === 0) return "";
  return bestOf(models, metric, ([, validation]) => ({
    score: validation?.mean ?? NaN,
    logLoss: validation?.logLoss,
  }))[0];
}

/** An ensemble of one model is that model, unless a temperature corrects it. */
function hasMembers({ weights, sharpening }: EnsembleChoice): boolean {
  return Object.keys(weights).length > 1 || sharpening.temperature !== undefined;
}

function ensembleOf(plan: TaskPlan, choices: Choice[]): EnsembleChoice | undefined {
  const members = choices.filter(({ predictions }) => predictions?.size);
  const folds = [...(members.at(0)?.predictions ?? [])]
    .sort(([a], [b]) => a - b)
    .map(([fold, { labels, weights }]) => ({
      labels,
      weights,
      answers: members.flatMap(({ predictions }) => predictions?.get(fold)?.answers ?? []),
    }));
  return members.length > 1
    ? chooseEnsemble(
        plan,
        members.map(({ model }) => model.name),
        folds,
      )
    : undefined;
}

function record(point: PointScores, result: JobResult<ValidateJob>, place: number, fold: number): void {
  if ("diverged" in result) return void (point.diverged = result.diverged);
  point.results.push({ fold, place, result });
  if (result.scores[place] === null) return;
  point.scores.push(result.scores[place]);
  if (result.logLosses) point.logLosses.push(result.logLosses[place]);
  if (result.histograms) point.histograms.push(result.histograms[place]);
}

function predictionsOf({ results }: PointScores): Map<number, FoldPredictions> {
  return new Map(
    results.flatMap(({ fold, place, result: { predictions: own } }) =>
      own
        ? [
            [
              fold,
              {
                labels: unpackNumbers(own.labels),
                weights: own.weights === undefined ? undefined : unpackNumbers(own.weights),
                answers: [unpackNumbers(own.answers[place])],
              },
            ],
          ]
        : [],
    ),
  );
}

function chooseAmong(points: PointScores[], model: ModelPlan, metric: Metric): Omit<Choice, "model" | "seconds"> {
  const diverged = points.flatMap((point) => point.diverged ?? []);
  const folds = model.validation ? foldCount(model.validation.method) : 0;
  const sound = points.filter((point) => !point.diverged && point.results.length === folds);
  const scored = sound.filter(({ scores }) => scores.length > 0);
  if (!model.validation || scored.length === 0) {
    const params = sound.at(0)?.params;
    return {
      params,
      tuning: params && { threshold: thresholdFor(params, model.threshold) },
      validation: null,
      diverged,
    };
  }
  const tuned = scored.map((point) => {
    const { scores = point.scores, ...tuning } =
      point.histograms.length > 0
        ? tuneThreshold(metric, point.histograms, model.threshold)
        : { threshold: thresholdFor(point.params, model.threshold) };
    return { ...point, scores, tuning };
  });
  const grid = tuned.map((point) =>
    gridScore(
      Object.fromEntries(model.varied.map((name) => [name, point.params[name]])),
      point.scores,
      point.logLosses,
    ),
  );
  const best = bestOf(grid, metric, ({ mean, logLoss }) => ({ score: mean, logLoss }));
  const chosen = tuned[grid.indexOf(best)];
  const { params, tuning } = chosen;
  const dropped = points.length - sound.length - diverged.length || undefined;
  const { mean, std, scores, logLoss } = best;
  return {
    params,
    tuning,
    validation: { metric, method: model.validation.method, mean, std, scores, logLoss, grid, dropped },
    diverged,
    predictions: predictionsOf(chosen),
  };
}
