// Joins the results of a task's jobs into its record and warnings.

import { DropfitError } from "../../errors.js";
import { countUnseen, heldOutWarning, type Unseen } from "../../features/encoding.js";
import type { FeatureChoice } from "../../features/fit-encoding.js";
import type { FittedModel } from "../../model/model.js";
import { columnsOf } from "../../model/model.js";
import { kindOf, positiveOf } from "../../model/target.js";
import { warning, type Warning } from "../../warnings.js";
import { refitJobs, resultsOf } from "../jobs/chosen-jobs.js";
import type { ChosenJob, EnsembleJob, FinalJob, JobResult, RefitJob, ValidateJob } from "../jobs/jobs.js";
import type { TaskPlan } from "../plan.js";
import { bestModel, type Choice, type Chosen } from "../selection/choose.js";
import { blendOf } from "../selection/ensemble.js";
import { baselineWarnings, tunedThreshold, unchosen, untested, withoutTarget } from "./result-warnings.js";
import { ENSEMBLE, type TaskResult } from "./result.js";

export interface TaskSummary {
  result: TaskResult;
  models: Record<string, FittedModel>;
  /** The best model as fitted on every row, if that is to be served. */
  served?: FittedModel;
  /** These include the plan's warnings. */
  warnings: Warning[];
}

/**
 * Results are in the order of their jobs. A model that diverged is left out with a warning, so that it does not cost
 * the user the others; if it was the only one, the task fails.
 */
export function summarizeTask(
  plan: TaskPlan,
  {
    chosen,
    validated,
    results,
    blended,
  }: {
    chosen: Chosen;
    validated: JobResult<ValidateJob>[];
    results: JobResult<ChosenJob>[];
    blended?: JobResult<EnsembleJob>;
  },
): TaskSummary {
  const jobs = refitJobs(plan, chosen);
  const refitOf = new Map(resultsOf<RefitJob>("refit", jobs, results));
  const outcomes = chosen.choices.map((choice) => ({
    choice,
    refit: refitOf.get(choice.model.name) ?? { diverged: choice.diverged[0] },
  }));
  const divergences = outcomes.flatMap(({ choice, refit }) => divergenceOf(plan, choice, refit));
  const kept = outcomes.flatMap(({ choice: { model, validation, seconds }, refit }) =>
    "diverged" in refit ? [] : [{ ...refit, name: model.name, validation, seconds }],
  );
  if (kept.length === 0) throw new DropfitError("Diverged", divergences.map(({ message }) => message).join("\n"));
  if (chosen.ensemble && blended && "model" in blended)
    kept.push({ ...blended, name: ENSEMBLE, validation: chosen.ensemble.validation, seconds: 0 });

  const { test } = kept[0];
  const { target, metric, rows } = plan;
  const models = Object.fromEntries(kept.map(({ name, model }) => [name, model]));
  // The chosen model can still have diverged in its refit.
  const best = Object.hasOwn(models, chosen.best)
    ? chosen.best
    : bestModel(
        kept.map(({ name, validation }) => [name, validation]),
        metric,
      );
  const served = servedModel(models[best], best, new Map(resultsOf<FinalJob>("final", jobs, results)));
  const result: TaskResult = {
    target: target.name,
    ...kindOf(target),
    positive: positiveOf(target),
    metric,
    features: featuresKept(plan.setup.features, served ?? models[best]),
    leftOut: plan.leftOut,
    leaks: plan.leaks,
    weight: plan.setup.weight,
    optimism: plan.optimism ?? [],
    rows: { ...rows, test: test.rows },
    baseline: test.baseline,
    best,
    servesAllRows: served && true,
    models: Object.fromEntries(
      kept.map(({ name, result, validation, seconds }) => [
        name,
        { ...result, validation, seconds: { ...result.seconds, validate: seconds } },
      ]),
    ),
  };
  const warnings = [
    ...plan.warnings,
    ...withoutTarget(result),
    ...divergences,
    ...kept.flatMap(({ warnings, name }) => warnings.map((warning) => about(plan, name, warning))),
    ...(test.warnings.some(({ code }) => code === "UnseenCategory") ? [] : unseenInValidation(chosen.jobs, validated)),
    ...test.warnings,
    ...unchosen(result),
    ...untested(result, test.classes),
    ...baselineWarnings(result, kept.find(({ name }) => name === best)?.isWorseThanBaseline),
    ...(plan.models[0].threshold === "ifRareClassIsMissed" ? tunedThreshold(result) : []),
  ];
  return { result, models, served, warnings: warnings.map((own) => ({ ...own, task: plan.name })) };
}

function featuresKept({ columns, optional = [] }: FeatureChoice, model: FittedModel): string[] {
  const used = columnsOf(model);
  return columns.filter((name) => !optional.includes(name) || used.includes(name));
}

/** Combines the predictor that was fitted on every row with its twin's threshold and intervals. */
function servedModel(
  twin: FittedModel,
  name: string,
  finals: Map<string, JobResult<FinalJob>>,
): FittedModel | undefined {
  const fitted = new Map(
    Array.from(finals).flatMap(([model, result]) => ("final" in result ? [[model, result.final] as const] : [])),
  );
  const blend = twin.predictor.kind === "blend" ? twin.predictor : undefined;
  const weights = blend && Object.fromEntries(blend.members.map(({ name, weight }) => [name, weight]));
  const predictor = weights
    ? blendOf(weights, twin.target, (member) => fitted.get(member)?.predictor, blend)
    : fitted.get(name)?.predictor;
  const [final] = fitted.values();
  return predictor && { ...twin, encoding: final.encoding, predictor };
}

function about(plan: TaskPlan, model: string, { code, message }: Warning): Warning {
  return warning(code, `${plan.name}/${model}: ${message}`);
}

function divergenceOf(plan: TaskPlan, choice: Choice, refit: JobResult<RefitJob>): Warning[] {
  const { diverged, model } = choice;
  if ("diverged" in refit) {
    return [about(plan, model.name, warning("Diverged", `This model was not saved. ${refit.diverged.message}`))];
  }
  if (diverged.length === 0) return [];
  const message = `The search passed over ${diverged.length} of ${model.points.length} grid points. ${diverged[0].message}`;
  return [about(plan, model.name, warning("Diverged", message))];
}

/** Each fold's rows count once. */
function unseenInValidation(jobs: ValidateJob[], results: JobResult<ValidateJob>[]): Warning[] {
  const byFold = new Map<number, Unseen[]>();
  results.forEach((result, at) => {
    if ("unseen" in result && jobs[at].model === jobs[0].model) byFold.set(jobs[at].fold.index, result.unseen);
  });
  return heldOutWarning(countUnseen([...byFold.values()].flat()), "validation row");
}
