// Plans a task before any fitting: its target, features, models and folds.

import { DropfitError } from "../errors.js";
import { classSizes } from "../learners/class-sizes.js";
import { dependsOnThreshold } from "../metrics/threshold.js";
import { problemOf, type Target } from "../model/target.js";
import type { Metric, ModelRecipe, Params, TaskRecipe, Validation } from "../recipe/recipe.js";
import type { Frame } from "../table/frame.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { extentOf } from "../table/profile/extent.js";
import { summarizer } from "../table/profile/summary.js";
import { hasOwnThreshold } from "../task/class-order.js";
import { labelledRows, withLabels, type LabelledRows } from "../task/labelled-rows.js";
import { setUpTask, tooFewRows, type SetUpTask, type TaskContext } from "../task/set-up-task.js";
import { DEFAULT_METRICS } from "../task/setup.js";
import { defaultSearch, type Search } from "./defaults/default-search.js";
import { foldCount, type FoldScheme } from "./folds.js";
import { expandGrid, gridSize } from "./grid.js";
import { problemsWithRows } from "./recipe-problems.js";
import type { SplitOptimism } from "./results/result.js";
import { isRare, isTuned, type ThresholdRule } from "./selection/thresholds.js";

export interface ModelPlan {
  name: string;
  type: string;
  points: Params[];
  /** The parameters in which the points differ. */
  varied: string[];
  /** Null if there is nothing to choose between, so no validation is needed. */
  validation: FoldScheme | null;
  /** The threshold rule for grid points that set none of their own. */
  threshold?: ThresholdRule;
}

/** Every decision about a task that comes before fitting, as plain data. */
export interface TaskPlan extends Omit<SetUpTask, "rows" | "withoutTarget"> {
  name: string;
  target: Target;
  /** The frame's columns that it uses: the target, then the features. */
  columns: string[];
  metric: Metric;
  models: ModelPlan[];
  hasEnsemble?: boolean;
  /** How many of each model's groups of grid points continue after the first fold. Default: all. */
  survivors?: number;
  optimism?: SplitOptimism[];
  rows: { train: number; withoutTarget: number };
}

const DEFAULT_FOLDS = 3;

/** `task` must have passed `checkTask`. This refuses only what could not be known without the rows. */
export function planTask(
  task: TaskRecipe,
  train: Frame,
  profile: ColumnProfile[],
  seed: number,
  context: TaskContext = {},
): TaskPlan {
  const { rows, withoutTarget, ...decided } = setUpTask(task, train, profile, seed, context);
  const { setup } = decided;
  const { target } = setup;
  const problems = problemsWithRows(task, setup, train);
  if (problems.length > 0) throw new DropfitError("BadRecipe", problems.join("\n"));
  const rowCount = labelledRows(rows.labels).length;
  const isBinary = problemOf(target) === "binary";
  // A binary task's weighted F1 is dominated by the larger class, so it would be best never to predict the rare one.
  const metric = isBinary && task.metric === "f1" ? "binaryF1" : (task.metric ?? DEFAULT_METRICS[problemOf(target)]);
  const search = task.models
    ? statedSearch(task.models)
    : defaultSearch(task, setup, setup.bounds ? withTargetsOf(rows, target, profile) : profile, rowCount);
  const threshold = isBinary ? thresholdRule(task, metric, rows, rowCount > (search.rowLimit ?? Infinity)) : undefined;

  return {
    ...decided,
    name: task.name,
    target,
    columns: [target.name, ...setup.features.columns],
    metric,
    models: search.models.map((model) => planModel(model, { ...task, threshold }, search, rowCount)),
    hasEnsemble: search.hasEnsemble,
    survivors: search.survivors,
    rows: { train: rowCount, withoutTarget },
  };
}

function thresholdRule(
  { threshold, costs, weight }: TaskRecipe,
  metric: Metric,
  { labels, weights }: LabelledRows,
  isSampled: boolean,
): ThresholdRule | undefined {
  if (typeof threshold === "number") return threshold;
  const top = typeof threshold === "object" ? threshold.top : undefined;
  if (costs ?? top) return { costs, top, isWeighted: weight !== undefined, isSampled };
  if (threshold === "auto" || dependsOnThreshold(metric)) return "auto";
  return isRare(classSizes(labels, 2, weights)) ? "ifRareClassIsMissed" : undefined;
}

/** The search is scaled to the target's spread, so the profile must not include the outliers that were left out. */
function withTargetsOf({ labels }: LabelledRows, { name }: Target, profile: ColumnProfile[]): ColumnProfile[] {
  const values = labels.filter(Number.isFinite);
  const summary = summarizer(extentOf(values));
  summary.add(values);
  return profile.map((own) => (own.name === name ? { ...own, ...summary.finish() } : own));
}

/** Fails before the long work if no row of a test file has a usable target. */
export function checkTestRows({ target, setup }: TaskPlan, test: Frame): void {
  if (withLabels(test, setup).labels.some(Number.isFinite)) return;
  throw new DropfitError(
    "NoTestRows",
    `No test row has a value for "${target.name}", so no model could be judged. Give a test file that has some.`,
  );
}

function statedSearch(models: ModelRecipe[]): Search {
  const hasChoice = models.length > 1 || gridSize(models[0]) > 1;
  return { models, validation: hasChoice ? { folds: DEFAULT_FOLDS } : "none" };
}

function planModel(
  model: ModelRecipe,
  task: { threshold?: ThresholdRule; validation?: Validation },
  search: Search,
  rowCount: number,
): ModelPlan {
  const threshold = hasOwnThreshold(model) ? undefined : task.threshold;
  const plan = {
    name: model.name,
    type: model.type,
    points: expandGrid(model),
    varied: Object.keys(model.grid),
    threshold,
  };
  const stated = model.validation ?? task.validation;
  const method =
    stated ?? (isTuned(threshold) && search.validation === "none" ? { folds: DEFAULT_FOLDS } : search.validation);
  if (method === "none") return { ...plan, validation: null };
  const folds = foldCount(method);
  if (folds > rowCount && stated) throw tooFewRows(rowCount, folds, `Validation with ${folds} folds`);
  return {
    ...plan,
    validation: { method: folds > rowCount ? { folds: rowCount } : method, rowLimit: search.rowLimit },
  };
}
