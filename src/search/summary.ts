// Joins the results of a task's jobs into its record and warnings.

import { DropfitError, type Notice } from "../errors.js";
import { tallyUnseen, unseenWarnings, type Unseen } from "../features/encoding.js";
import { positiveOf, type FittedModel } from "../model/model.js";
import { bestChoice, choosePoints, refitJobs, type Choice } from "./choose.js";
import {
  validationJobs,
  type ChosenJob,
  type FinalJob,
  type JobResult,
  type ProbeJob,
  type RefitJob,
  type ValidateJob,
} from "./jobs.js";
import type { TaskPlan } from "./plan.js";
import { noBetterThanBaseline, unchosen, untested, withoutTarget } from "./result-warnings.js";
import type { ModelResult, TaskResult } from "./result.js";
import { optimismWarning } from "./split-probe.js";

export interface TaskSummary {
  result: TaskResult;
  models: Record<string, FittedModel>;
  /** The best model as fitted on every row, if that is to be served. */
  served?: FittedModel;
  /** The plan's too. */
  warnings: Notice[];
}

/**
 * Results are in the order of their jobs. A model that diverged is left out with a warning, so that it does not cost
 * the user the others; if it was the only one, the task fails.
 */
export function summarizeTask(
  plan: TaskPlan,
  validated: JobResult<ValidateJob>[],
  results: JobResult<ChosenJob>[],
): TaskSummary {
  const jobs = validationJobs(plan);
  const chosen = refitJobs(plan, validated);
  const resultsOf = <Job extends ChosenJob>(kind: Job["kind"]) =>
    chosen.flatMap((job, at) => (job.kind === kind ? [[job.model, results[at] as JobResult<Job>] as const] : []));
  const refitOf = new Map(resultsOf<RefitJob>("refit"));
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
  const models = byName(({ model }) => model);
  const best = bestChoice(
    kept.map(({ choice }) => choice),
    metric,
  ).model.name;
  const final = new Map(resultsOf<FinalJob>("final")).get(best);
  const served = final && "final" in final ? { ...models[best], ...final.final } : undefined;
  const optimism = resultsOf<ProbeJob>("probe").flatMap(([, probe]) =>
    "optimism" in probe ? (probe.optimism ?? []) : [],
  );
  const result: TaskResult = {
    target: target.name,
    kind: target.kind,
    classes: target.classes,
    positive: positiveOf(target),
    metric,
    features: plan.setup.features.columns,
    leftOut: plan.leftOut,
    leaks: plan.leaks,
    weight: plan.setup.weight,
    optimism,
    rows: { train: rows.train, test: test.rows, withoutTarget: rows.withoutTarget + test.withoutTarget },
    baseline: test.baseline,
    best,
    servesAllRows: served && true,
    models: byName(({ result, choice }) => withValidation(result, choice)),
  };
  const warnings = [
    ...optimism.map((own) => optimismWarning(target.name, own)),
    ...plan.warnings,
    ...withoutTarget(result),
    ...divergences,
    ...kept.flatMap(({ warnings, choice }) => warnings.map((warning) => about(plan, choice, warning))),
    ...unseenInValidation(jobs, validated),
    ...test.warnings,
    ...unchosen(result),
    ...untested(result, test.classes),
    ...noBetterThanBaseline(result, plan.warnings),
  ];
  return { result, models, served, warnings };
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

/** One warning for each feature, counting each fold's rows once. */
function unseenInValidation(jobs: ValidateJob[], results: JobResult<ValidateJob>[]): Notice[] {
  const byFold = new Map<number, Unseen[]>();
  results.forEach((result, at) => {
    if ("unseen" in result && jobs[at].model === jobs[0].model) byFold.set(jobs[at].fold.index, result.unseen);
  });
  return unseenWarnings(tallyUnseen([...byFold.values()].flat()), "validation row");
}
