// Picks each model's best grid point, and the best model, from their validation scores.

import type { Notice } from "../errors.js";
import { bestOf } from "../metrics/comparing.js";
import { sum } from "../numbers.js";
import type { Metric, Params } from "../recipe/recipe.js";
import { roughLength, validationJobs, type ChosenJob, type JobResult, type ValidateJob } from "./jobs.js";
import type { ModelPlan, TaskPlan } from "./plan.js";
import type { GridScore, ValidationResult } from "./result.js";
import { thresholdFor, tuneThreshold, type ProbabilityHistogram } from "./thresholds.js";

/** What validation found for one model. */
export interface Choice {
  model: ModelPlan;
  /** Undefined if every point diverged. */
  params: Params | undefined;
  threshold?: number;
  validation: ValidationResult | null;
  /** One for each point that diverged on any fold, and so is out of the running. */
  diverged: Notice[];
  seconds: number;
}

/** What the folds that have a score gave one point. */
interface PointScores {
  params: Params;
  scores: number[];
  logLosses: number[];
  histograms: ProbabilityHistogram[];
  diverged?: Notice;
}

/** Each model's best point by its mean score. Where nothing was scored, its first. */
export function choosePoints(plan: TaskPlan, jobs: ValidateJob[], results: JobResult<ValidateJob>[]): Choice[] {
  return plan.models.map((model) => {
    const points = model.points.map((params): PointScores => ({ params, scores: [], logLosses: [], histograms: [] }));
    let seconds = 0;
    jobs.forEach((job, at) => {
      if (job.model !== model.name) return;
      const result = results[at];
      if ("seconds" in result) seconds += result.seconds;
      job.points.forEach(({ index }, place) => record(points[index], result, place));
    });
    return { model, seconds, ...chooseAmong(points, model, plan.metric) };
  });
}

export function bestChoice(choices: Choice[], metric: Metric): Choice {
  return bestOf(choices, metric, ({ validation }) => ({
    score: validation?.mean ?? NaN,
    logLoss: validation?.logLoss,
  }));
}

/**
 * A refit for each model that has a point left to choose, and the jobs that only the best one gets. `validated` is in
 * the order of `validationJobs`.
 */
export function refitJobs(plan: TaskPlan, validated: JobResult<ValidateJob>[]): ChosenJob[] {
  const { name, setup, metric } = plan;
  const choices = choosePoints(plan, validationJobs(plan), validated).filter(({ params }) => params);
  if (choices.length === 0) return [];
  const jobOf = ({ model, params = {} }: Choice, what: string) => ({
    label: `${name}/${model.name}, ${what}`,
    setup,
    model: model.name,
    type: model.type,
    params,
  });
  const best = bestChoice(choices, metric);
  const fits: ChosenJob[] = [
    ...(plan.servesAllRows ? [{ kind: "final", ...jobOf(best, "all rows") } as const] : []),
    ...choices.map(
      (choice) => ({ kind: "refit", ...jobOf(choice, "training rows"), threshold: choice.threshold }) as const,
    ),
  ];
  const probes = plan.suspects.map(
    (suspect) => ({ kind: "probe", ...jobOf(best, `split by ${suspect.by}`), suspect }) as const,
  );
  return [...fits.sort((a, b) => roughLength(b.type, b.params) - roughLength(a.type, a.params)), ...probes];
}

function record(point: PointScores, result: JobResult<ValidateJob>, place: number): void {
  if ("diverged" in result) point.diverged = result.diverged;
  else if (result.scores[place] !== null) {
    point.scores.push(result.scores[place]);
    if (result.logLosses) point.logLosses.push(result.logLosses[place]);
    if (result.histograms) point.histograms.push(result.histograms[place]);
  }
}

function chooseAmong(points: PointScores[], model: ModelPlan, metric: Metric): Omit<Choice, "model" | "seconds"> {
  const diverged = points.flatMap((point) => point.diverged ?? []);
  const sound = points.filter((point) => !point.diverged);
  const scored = sound.filter(({ scores }) => scores.length > 0);
  if (!model.validation || scored.length === 0) {
    const params = sound.at(0)?.params;
    return { params, threshold: params && thresholdFor(params, model.threshold), validation: null, diverged };
  }
  const tuned = scored.map((point) => ({
    ...point,
    threshold: thresholdFor(point.params, model.threshold),
    ...(point.histograms.length > 0 && tuneThreshold(metric, point.histograms)),
  }));
  const grid = tuned.map((point) => gridScore(point, model.varied));
  const best = bestOf(grid, metric, ({ mean, logLoss }) => ({ score: mean, logLoss }));
  const { params, threshold } = tuned[grid.indexOf(best)];
  const { mean, std, scores, logLoss } = best;
  return {
    params,
    threshold,
    validation: { metric, method: model.validation.method, mean, std, scores, logLoss, grid },
    diverged,
  };
}

function gridScore({ params, scores, logLosses }: PointScores, varied: string[]): GridScore {
  const mean = sum(scores) / scores.length;
  const std = Math.sqrt(sum(scores.map((score) => (score - mean) ** 2)) / scores.length);
  const logLoss = logLosses.length > 0 ? sum(logLosses) / logLosses.length : undefined;
  return { params: Object.fromEntries(varied.map((name) => [name, params[name]])), mean, std, scores, logLoss };
}
