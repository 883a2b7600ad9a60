// Builds the jobs that refit and test the models that validation chose.

import type { ModelPlan, TaskPlan } from "../plan.js";
import { ENSEMBLE } from "../results/result.js";
import type { Choice, Chosen } from "../selection/choose.js";
import type { ChosenJob, EnsembleJob, JobResult, RefitJob } from "./jobs.js";
import { roughLength } from "./validation-jobs.js";

/**
 * Returns a refit for each model with a usable grid point, plus the jobs that only the best model or its members get.
 */
export function refitJobs(plan: TaskPlan, { choices: all, ensemble, best }: Chosen): ChosenJob[] {
  const { name, setup } = plan;
  const choices = all.filter(({ params }) => params);
  const jobOf = ({ model, params = {} }: Choice, what: string) => ({
    label: `${name}/${model.name}, ${what}`,
    setup,
    model: model.name,
    type: model.type,
    params,
  });
  const shares = best === ENSEMBLE && ensemble ? ensemble.weights : { [best]: 1 };
  const served = choices
    .filter(({ model }) => Object.hasOwn(shares, model.name))
    .sort((a, b) => shares[b.model.name] - shares[a.model.name]);
  const fits: ChosenJob[] = [
    ...(plan.servesAllRows ? served.map((choice) => ({ kind: "final", ...jobOf(choice, "all rows") }) as const) : []),
    ...choices.map(
      (choice) =>
        ({
          kind: "refit",
          ...jobOf(choice, "training rows"),
          tuning: choice.tuning,
          top: topOf(choice.model),
          isBest: choice.model.name === best,
          metric: plan.metric,
        }) as const,
    ),
  ];
  return fits.sort((a, b) => roughLength(b.type, b.params) - roughLength(a.type, a.params));
}

/** The results of one kind, by model. `results` is in the order of `refitJobs`. */
export function resultsOf<Job extends ChosenJob>(
  kind: Job["kind"],
  jobs: ChosenJob[],
  results: JobResult<ChosenJob>[],
): [model: string, result: JobResult<Job>][] {
  return jobs.flatMap((job, at) => (job.kind === kind ? [[job.model, results[at] as JobResult<Job>]] : []));
}

/** Returns undefined if there is no ensemble, or if a member diverged in its refit. */
export function ensembleJob(plan: TaskPlan, chosen: Chosen, results: JobResult<ChosenJob>[]): EnsembleJob | undefined {
  if (!chosen.ensemble) return undefined;
  const { weights, sharpening, tuning } = chosen.ensemble;
  const members = resultsOf<RefitJob>("refit", refitJobs(plan, chosen), results).flatMap(([name, refit]) =>
    Object.hasOwn(weights, name) && "model" in refit
      ? [
          {
            name,
            predictor: refit.model.predictor,
            heldOutPredictor: refit.heldOutPredictor,
            importances: refit.result.importances,
          },
        ]
      : [],
  );
  if (members.length < Object.keys(weights).length) return undefined;
  const job = {
    label: `${plan.name}/${ENSEMBLE}`,
    setup: plan.setup,
    model: ENSEMBLE,
    type: ENSEMBLE,
    metric: plan.metric,
    top: topOf(plan.models[0]),
    isBest: chosen.best === ENSEMBLE,
  };
  return { kind: "ensemble", ...job, params: weights, sharpening, tuning, members };
}

function topOf({ threshold }: ModelPlan): number | undefined {
  return typeof threshold === "object" ? threshold.top : undefined;
}
