// The fits of a search, as plain data that any thread or instance can run.

import type { Notice } from "../errors.js";
import type { Unseen } from "../features/encoding.js";
import { learnerOf } from "../learners/table.js";
import type { MetricValues } from "../metrics/metrics.js";
import type { FittedModel } from "../model/model.js";
import type { Metric, Params, TaskRecipe } from "../recipe/recipe.js";
import type { Frame } from "../table/frame.js";
import type { TaskSetup } from "../task/setup.js";
import type { SuspectKey } from "../task/suspect-keys.js";
import { foldCount, type Fold } from "./folds.js";
import { parseParams } from "./params.js";
import type { TaskPlan } from "./plan.js";
import type { ModelResult, SplitOptimism } from "./result.js";
import type { ProbabilityHistogram } from "./thresholds.js";

export interface TaskData {
  train: Frame;
  test: Frame;
  /** Every row of the table, which starts with those two. Absent where the test rows are from a file of their own. */
  whole?: Frame;
}

export interface Job {
  /** For progress. */
  label: string;
  setup: TaskSetup;
  model: string;
  type: string;
}

/** Fits grid points that share work on one fold, and scores each on the rows held out. */
export interface ValidateJob extends Job {
  kind: "validate";
  fold: Fold;
  metric: Metric;
  threshold?: TaskRecipe["threshold"];
  /** `index` is the point's place in its model's grid. */
  points: { index: number; params: Params }[];
}

/** Fits a model's chosen point on all the training rows, and tests it. */
export interface RefitJob extends Job {
  kind: "refit";
  params: Params;
  threshold?: number;
}

/** Fits the best model's point on every row, the test rows included, to be served. */
export interface FinalJob extends Job {
  kind: "final";
  params: Params;
}

/** Measures the best model's point on a sample, split by a suspect column and split at random. */
export interface ProbeJob extends Job {
  kind: "probe";
  params: Params;
  suspect: SuspectKey;
}

/** What follows validation. */
export type ChosenJob = RefitJob | FinalJob | ProbeJob;

export type FitJob = ValidateJob | ChosenJob;

/** A fit whose weights ran away. That rules out its settings, not the run. */
export interface Diverged {
  diverged: Notice;
}

export interface Validated {
  /** One for each point; null where the metric is undefined on this fold. */
  scores: (number | null)[];
  /** For each point, where they break near-ties. */
  logLosses?: number[];
  /** For each point, where its threshold is to be tuned. */
  histograms?: ProbabilityHistogram[];
  /** In the rows held out. */
  unseen: Unseen[];
  seconds: number;
}

export interface Refitted {
  model: FittedModel;
  result: Omit<ModelResult, "validation">;
  warnings: Notice[];
  /** The same for all of a task's models. `classes` counts those that the test rows have. */
  test: { rows: number; classes: number; withoutTarget: number; baseline: MetricValues; warnings: Notice[] };
}

interface Results {
  validate: Validated;
  refit: Refitted;
  final: { final: Pick<FittedModel, "encoding" | "predictor"> };
  /** Null if the random split does not flatter. */
  probe: { optimism: SplitOptimism | null };
}

export type JobResult<Given extends FitJob> = Results[Given["kind"]] | Diverged;

/** One job for each model, group of points and fold. The longest come first, so that the threads finish together. */
export function validationJobs({ name, setup, metric, models }: TaskPlan): ValidateJob[] {
  const jobs = models.flatMap(({ name: model, type, points: all, validation, threshold }) => {
    if (!validation) return [];
    const folds = foldCount(validation.method);
    return groupsOf(type, all).flatMap((points) =>
      Array.from({ length: folds }, (_, index): ValidateJob => {
        const label = `${name}/${model}, fold ${index + 1} of ${folds}`;
        return {
          kind: "validate",
          label,
          setup,
          model,
          type,
          fold: { ...validation, index },
          metric,
          threshold,
          points,
        };
      }),
    );
  });
  const lengthOf = (job: ValidateJob) => Math.max(...job.points.map(({ params }) => roughLength(job.type, params)));
  return jobs.sort((a, b) => lengthOf(b) - lengthOf(a));
}

function groupsOf(type: string, points: Params[]): ValidateJob["points"][] {
  const learner = learnerOf(type);
  const groups = new Map<string, ValidateJob["points"]>();
  points.forEach((params, index) => {
    const key = learner.groupKey(parseParams(learner, params));
    groups.set(key, [...(groups.get(key) ?? []), { index, params }]);
  });
  return [...groups.values()];
}

/** About how many passes over the rows a fit makes: one for each level of each tree. It only orders jobs. */
export function roughLength(type: string, params: Params): number {
  const { numTrees, maxIter, maxDepth, maxLeaves } = parseParams(learnerOf(type), params) as Partial<Params>;
  const depth = maxLeaves ? Math.log2(Number(maxLeaves)) : Number(maxDepth ?? 0);
  return Number(numTrees ?? maxIter ?? 1) * depth;
}
