// Joins the results of a task's jobs into its record and warnings.

import { DropfitError, type Notice } from "../errors.js";
import { tallyUnseen, unseenWarnings, type Unseen } from "../features/encoding.js";
import { isBetter, isLoss } from "../metrics/metrics.js";
import type { FittedModel } from "../model/model.js";
import { formatCount } from "../numbers.js";
import { bestOf, choosePoints, refitJobs, type Choice } from "./choose.js";
import { validationJobs, type JobResult, type RefitJob, type ValidateJob } from "./jobs.js";
import type { TaskPlan } from "./plan.js";
import type { ModelResult, TaskResult } from "./result.js";

export interface TaskSummary {
  result: TaskResult;
  models: Record<string, FittedModel>;
  /** The plan's too. */
  warnings: Notice[];
}

/** Shares of the way from the baseline to a perfect figure that luck seldom covers. */
const CLEAR_FALL_IN_LOSS = 0.1;
const CLEAR_RISE_IN_SCORE = 0.3;

/**
 * Results are in the order of their jobs. A model that diverged is left out with a warning, so that it does not cost
 * the user the others; if it was the only one, the task fails.
 */
export function summarizeTask(
  plan: TaskPlan,
  validated: JobResult<ValidateJob>[],
  refitted: JobResult<RefitJob>[],
): TaskSummary {
  const jobs = validationJobs(plan);
  const refitOf = new Map(refitJobs(plan, validated).map(({ model }, at) => [model, refitted[at]]));
  const outcomes = choosePoints(plan, jobs, validated).map((choice) => ({
    choice,
    refit: refitOf.get(choice.model.name) ?? { diverged: choice.diverged[0] },
  }));
  const divergences = outcomes.flatMap(({ choice, refit }) => divergenceOf(plan, choice, refit));
  const kept = outcomes.flatMap(({ choice, refit }) => ("diverged" in refit ? [] : [{ ...refit, choice }]));
  if (kept.length === 0) throw new DropfitError("Diverged", divergences.map(({ message }) => message).join("\n"));

  const { test } = kept[0];
  const { target, metric, rows } = plan;
  const byName = <Value>(valueOf: (own: (typeof kept)[number]) => Value) =>
    Object.fromEntries(kept.map((own) => [own.choice.model.name, valueOf(own)]));
  const result: TaskResult = {
    target: target.name,
    kind: target.kind,
    classes: target.classes,
    metric,
    features: plan.setup.features.columns,
    leftOut: plan.leftOut,
    rows: { train: rows.train, test: test.rows, withoutTarget: rows.withoutTarget + test.withoutTarget },
    baseline: test.baseline,
    best: bestOf(kept, metric, ({ choice }) => choice.validation?.mean ?? NaN).choice.model.name,
    models: byName(({ result, choice }) => withValidation(result, choice)),
  };
  const warnings = [
    ...plan.warnings,
    ...withoutTarget(result),
    ...divergences,
    ...kept.flatMap(({ warnings, choice }) => warnings.map((warning) => about(plan, choice, warning))),
    ...unseenInValidation(jobs, validated),
    ...test.warnings,
    ...unchosen(result),
    ...noBetterThanBaseline(result),
  ];
  return { result, models: byName(({ model }) => model), warnings };
}

function withValidation(result: Omit<ModelResult, "validation">, { validation, seconds }: Choice): ModelResult {
  return { ...result, validation, seconds: { ...result.seconds, validate: seconds } };
}

function about(plan: TaskPlan, { model }: Choice, { code, message }: Notice): Notice {
  return { code, message: `${plan.name}/${model.name}: ${message}` };
}

function divergenceOf(plan: TaskPlan, choice: Choice, refit: JobResult<RefitJob>): Notice[] {
  const { diverged, model } = choice;
  if ("diverged" in refit) {
    return [about(plan, choice, { code: "Diverged", message: `This model was not saved. ${refit.diverged.message}` })];
  }
  if (diverged.length === 0) return [];
  const message = `The search passed over ${diverged.length} of ${model.points.length} grid points. ${diverged[0].message}`;
  return [about(plan, choice, { code: "Diverged", message })];
}

function withoutTarget({ target, rows }: TaskResult): Notice[] {
  if (rows.withoutTarget === 0) return [];
  const count = rows.withoutTarget === 1 ? "1 row" : `${formatCount(rows.withoutTarget)} rows`;
  return [{ code: "MissingTarget", message: `Left out ${count} with no value for "${target}".` }];
}

/** One warning for each feature, counting each fold's rows once. */
function unseenInValidation(jobs: ValidateJob[], results: JobResult<ValidateJob>[]): Notice[] {
  const byFold = new Map<number, Unseen[]>();
  results.forEach((result, at) => {
    if ("unseen" in result && jobs[at].model === jobs[0].model) byFold.set(jobs[at].fold.index, result.unseen);
  });
  return unseenWarnings(tallyUnseen([...byFold.values()].flat()), "validation row");
}

function unchosen({ target, best, models }: TaskResult): Notice[] {
  if (models[best].validation || Object.keys(models).length === 1) return [];
  const message =
    `The models of "${target}" have no validation scores to choose by, so the first, "${best}", counts as the best. ` +
    "Set `validation: { folds: 3 }`, with enough rows for each fold.";
  return [{ code: "NotValidated", message }];
}

/** A small lead counts only if the whole confidence interval has it, or luck alone would pass half the time. */
function noBetterThanBaseline({ target, metric, baseline, best, models }: TaskResult): Notice[] {
  const [score, plain] = [models[best].metrics[metric], baseline[metric]];
  if (score === undefined || plain === undefined) return [];
  const isFarAhead = isLoss(metric)
    ? score < (1 - CLEAR_FALL_IN_LOSS) * plain
    : score - plain > CLEAR_RISE_IN_SCORE * (1 - plain);
  const bounds = models[best].intervals[metric] ?? [score];
  if (isFarAhead || bounds.every((bound) => isBetter(metric, bound, plain))) return [];
  const message =
    `The best model of "${target}" is no better than the baseline, as far as the test rows can tell: its ${metric} is ` +
    `${score.toPrecision(4)}, against ${plain.toPrecision(4)} for a constant answer. It needs better features or more rows.`;
  return [{ code: "NoBetterThanBaseline", message }];
}
