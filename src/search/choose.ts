// Picks each model's best grid point from its validation scores.

import type { Notice } from "../errors.js";
import { isBetter } from "../metrics/metrics.js";
import { sum } from "../numbers.js";
import type { Metric, Params } from "../recipe/recipe.js";
import { roughLength, validationJobs, type JobResult, type RefitJob, type ValidateJob } from "./jobs.js";
import type { ModelPlan, TaskPlan } from "./plan.js";
import type { GridScore, ValidationResult } from "./result.js";

/** What validation found for one model. */
export interface Choice {
  model: ModelPlan;
  /** Undefined if every point diverged. */
  params: Params | undefined;
  validation: ValidationResult | null;
  /** One for each point that diverged on any fold, and so is out of the running. */
  diverged: Notice[];
  seconds: number;
}

/** Each model's best point by its mean score. Where nothing was scored, its first. */
export function choosePoints(plan: TaskPlan, jobs: ValidateJob[], results: JobResult<ValidateJob>[]): Choice[] {
  return plan.models.map((model) => {
    const points = model.points.map((params): PointScores => ({ params, scores: [] }));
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

/** The first of the best wins. */
export function bestOf<Item>(items: Item[], metric: Metric, scoreOf: (item: Item) => number): Item {
  return items.reduce((best, item) => (isBetter(metric, scoreOf(item), scoreOf(best)) ? item : best));
}

interface PointScores {
  params: Params;
  scores: number[];
  diverged?: Notice;
}

function record(point: PointScores, result: JobResult<ValidateJob>, place: number): void {
  if ("diverged" in result) point.diverged = result.diverged;
  else if (result.scores[place] !== null) point.scores.push(result.scores[place]);
}

function chooseAmong(points: PointScores[], { varied, validation }: ModelPlan, metric: Metric) {
  const diverged = points.flatMap((point) => point.diverged ?? []);
  const sound = points.filter((point) => !point.diverged);
  const scored = sound.filter(({ scores }) => scores.length > 0);
  if (!validation || scored.length === 0) return { params: sound.at(0)?.params, validation: null, diverged };

  const grid = scored.map((point) => gridScore(point, varied));
  const best = bestOf(grid, metric, ({ mean }) => mean);
  const { mean, std, scores } = best;
  return {
    params: scored[grid.indexOf(best)].params,
    validation: { metric, method: validation.method, mean, std, scores, grid },
    diverged,
  };
}

function gridScore({ params, scores }: PointScores, varied: string[]): GridScore {
  const mean = sum(scores) / scores.length;
  const std = Math.sqrt(sum(scores.map((score) => (score - mean) ** 2)) / scores.length);
  return { params: Object.fromEntries(varied.map((name) => [name, params[name]])), mean, std, scores };
}

/** One job for each model that has a point left to choose. `validated` is in the order of `validationJobs`. */
export function refitJobs(plan: TaskPlan, validated: JobResult<ValidateJob>[]): RefitJob[] {
  const { name, setup } = plan;
  const jobs = choosePoints(plan, validationJobs(plan), validated).flatMap(({ model, params }): RefitJob[] => {
    const label = `${name}/${model.name}, all rows`;
    return params ? [{ kind: "refit", label, setup, model: model.name, type: model.type, params }] : [];
  });
  return jobs.sort((a, b) => roughLength(b.type, b.params) - roughLength(a.type, a.params));
}
