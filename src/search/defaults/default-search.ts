// Chooses a task's models when its recipe names none. Each family is tuned by cross-validation, within a budget.

import { MOST_BINS } from "../../features/binning.js";
import { learnerOf } from "../../learners/table.js";
import { LIMITS } from "../../limits.js";
import { sum } from "../../numbers.js";
import type { ModelRecipe, Params, TaskRecipe, Validation } from "../../recipe/recipe.js";
import type { ColumnProfile } from "../../table/profile/column-profile.js";
import type { TaskSetup } from "../../task/setup.js";
import { budgetFor, leafRows, SPENDING, TIERS, type Budget } from "./budgets.js";
import { AMOUNT_LOSSES, otherMembers } from "./default-members.js";
import { hasManyClasses, hasText, manyClassSearch } from "./many-classes.js";

export interface Search {
  models: ModelRecipe[];
  /** The validation to use if the recipe names none. */
  validation: Validation;
  rowLimit?: number;
  hasEnsemble?: boolean;
  /** How many of each model's groups of grid points continue after the first fold. */
  survivors?: number;
}

/** With many features or classes and few rows, searching the bins is most of the work, and fine bins add little. */
const SHORT_AND_WIDE = { work: 100, rows: 20_000, bins: 64 };
/** The normal equations can solve far wider problems, but L-BFGS is faster for those. */
const WIDEST_WORTH_NORMAL = 300;
/** A target is skewed if its 95th percentile is this many times as far from the median as its 5th. */
const SKEWED = 1.5;

export function defaultSearch(task: TaskRecipe, setup: TaskSetup, profile: ColumnProfile[], rowCount: number): Search {
  if (hasManyClasses(setup))
    return manyClassSearch(task, setup, rowCount, {
      linear: linear(setup, profile, false),
      width: widthOf(setup, profile),
    });
  const loss: Params = task.metric === "mae" ? { lossType: "absolute" } : {};
  if (task.validation === "none") {
    const params = { minInstancesPerNode: leafRows(rowCount), ...loss };
    return { models: [{ name: "boosting", type: "boosting", params, grid: {} }], validation: "none" };
  }
  const budget = budgetFor(task, setup, profile, rowCount);
  const { effort, validation, rowLimit } = budget;
  const skew = skewOf(setup, profile);
  const boosted = boosting(budget, loss, skew && !("lossType" in loss) ? LOG_SCALES[skew] : {});
  // Refitting more models on every row of a huge table would cost far more than they add.
  const isLean = budget.isSampled && effort !== "best";
  const models = [
    linear(setup, profile, budget.isSampled),
    boosted,
    ...(isLean ? [] : otherMembers(budget, setup, boosted, skew !== undefined)),
  ];
  return {
    models: models.filter(({ type }) => !setup.monotone || learnerOf(type).honoursMonotone),
    validation,
    rowLimit,
    hasEnsemble: !isLean,
    survivors: SPENDING[effort].survivors,
  };
}

/** A skewed target is also tried on a log scale: by a log transform or, if it has zeros, by the Tweedie loss. */
const LOG_SCALES = {
  positive: { targetTransform: ["none", "log"] },
  withZeros: AMOUNT_LOSSES,
};

type Skew = keyof typeof LOG_SCALES | undefined;

function skewOf({ target }: TaskSetup, profile: ColumnProfile[]): Skew {
  const { min = -1, quantiles = [] } = profile.find(({ name }) => name === target.name) ?? {};
  const [low, median, high] = [1, 10, 19].map((at) => quantiles[at]);
  if (target.kind !== "regression" || min < 0 || !(high - median > SKEWED * (median - low))) return undefined;
  return min > 0 ? "positive" : "withZeros";
}

function boosting(
  { effort, tier, rowCount, work, isSampled }: Budget,
  loss: Params,
  scales: ModelRecipe["grid"],
): ModelRecipe {
  const params = {
    ...loss,
    stepSize: tier.stepSize,
    minInstancesPerNode: leafRows(rowCount),
    regParam: 1,
    subsamplingRate: 0.8,
    featureFraction: 0.7,
    maxBins: work > SHORT_AND_WIDE.work && rowCount < SHORT_AND_WIDE.rows ? SHORT_AND_WIDE.bins : MOST_BINS,
  };
  const longest = Math.max(...tier.rounds);
  const more = effort === "best" ? [1.5, 2.5] : effort === "normal" && !isSampled && tier !== TIERS[0] ? [1.75] : [];
  const maxIter = [...tier.rounds, ...more.map((times) => times * longest)];
  return { name: "boosting", type: "boosting", params, grid: { ...scales, maxLeaves: tier.leaves, maxIter } };
}

function linear(setup: TaskSetup, profile: ColumnProfile[], isHuge: boolean): ModelRecipe {
  const { target } = setup;
  const text = hasText(setup) && { name: "text", type: "textLinear" };
  if (target.kind === "classification") {
    const params = { tol: 0.001, maxIter: isHuge ? 30 : 100 };
    const grid = { regParam: [0.0001, 0.001, 0.01, 0.1] };
    return { name: "logistic", type: "logisticRegression", ...text, params, grid };
  }
  // MLlib divides the penalty by the target's standard deviation, so the grid is multiplied by it.
  const deviation = profile.find(({ name }) => name === target.name)?.std ?? 1;
  const regParam = [0.0001, 0.01, 0.1, 1].map((strength) => Number((strength * deviation).toPrecision(1)));
  if (text) return { ...text, params: {}, grid: { regParam } };
  const solver = widthOf(setup, profile) > WIDEST_WORTH_NORMAL ? "l-bfgs" : "auto";
  return { name: "linear", type: "linearRegression", params: { solver }, grid: { regParam } };
}

/** About how many columns a linear model has, with one for each level of a category. */
function widthOf({ features }: TaskSetup, profile: ColumnProfile[]): number {
  const columns = profile.filter(({ name }) => features.columns.includes(name));
  return sum(
    columns.map(({ name, type, distinct }) =>
      type === "text" || features.categorical.includes(name) ? Math.min(distinct, LIMITS.categories) : 1,
    ),
  );
}
