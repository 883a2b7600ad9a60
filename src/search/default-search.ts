// The models that a task gets when its recipe names none. Each family tunes itself by cross-validation, within a
// budget.

import { MOST_BINS } from "../features/binning.js";
import { FEW_ROWS } from "../learners/network/plan.js";
import { learnerOf } from "../learners/table.js";
import { LIMITS } from "../limits.js";
import { sum } from "../numbers.js";
import type { ModelRecipe, Params, TaskRecipe, Validation } from "../recipe/recipe.js";
import type { ColumnProfile } from "../table/profile/column-profile.js";
import { classCountOf } from "../task/labelled-rows.js";
import type { TaskSetup } from "../task/setup.js";
import { budgetFor, SPENDING, TIERS, type Budget } from "./budgets.js";

export interface Search {
  models: ModelRecipe[];
  /** Where the recipe does not say. */
  validation: Validation;
  rowLimit?: number;
  hasEnsemble?: boolean;
  favoursEnsemble?: boolean;
  /** How many of each model's groups of points go on after the first fold. */
  survivors?: number;
}

/** With many features or classes and few rows, searching the bins is most of the work, and fine bins add little. */
const SHORT_AND_WIDE = { work: 100, rows: 20_000, bins: 64 };
/** The normal equations can solve far wider, but take longer than L-BFGS to. */
const WIDEST_WORTH_NORMAL = 300;
/** Past these, smoother models add little, and a Gaussian process learns from too small a share of the rows. */
const SMALL_TABLE = { rows: 10_000, work: 2500 };
/** A target is skewed if its top twentieth starts this many times as far from the median as its bottom one. */
const SKEWED = 1.5;

export function defaultSearch(task: TaskRecipe, setup: TaskSetup, profile: ColumnProfile[], rowCount: number): Search {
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
    ...(isLean ? [] : others(budget, setup, boosted, skew)),
  ];
  return {
    models: models.filter(({ type }) => !setup.monotone || learnerOf(type).honoursMonotone),
    validation,
    rowLimit,
    hasEnsemble: !isLean,
    favoursEnsemble: effort === "best",
    survivors: SPENDING[effort].survivors,
  };
}

/** How a skewed amount is also tried on a log scale: by its logarithm, or by a loss that allows zeros. */
const LOG_SCALES = {
  positive: { targetTransform: ["none", "log"] },
  withZeros: { lossType: ["squared", "tweedie"] },
};

type Skew = keyof typeof LOG_SCALES | undefined;

function skewOf({ target }: TaskSetup, profile: ColumnProfile[]): Skew {
  const { min = -1, quantiles = [] } = profile.find(({ name }) => name === target.name) ?? {};
  const [low, median, high] = [1, 10, 19].map((at) => quantiles[at]);
  if (target.classes || min < 0 || !(high - median > SKEWED * (median - low))) return undefined;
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

const model = (name: string, type: string, params: Params, grid = {}): ModelRecipe => ({ name, type, params, grid });

/** Models that err in other ways than boosting, which is what an ensemble gains by. */
function others(budget: Budget, setup: TaskSetup, boosted: ModelRecipe, skew: Skew): ModelRecipe[] {
  const { effort, tier, rowCount } = budget;
  const forest = model("forest", "randomForest", {
    numTrees: tier.trees,
    maxDepth: 12,
    maxBins: 64,
    minInstancesPerNode: Math.ceil(rowCount / 5000),
  });
  const { networkTimes, numNets } = SPENDING[effort];
  const network = { maxWork: networkTimes * tier.networkWork, numNets };
  if (effort === "quick") return [forest, model("neuralNet", "neuralNet", network)];

  // The Tweedie loss suits a positive amount too, and unlike its logarithm it does not predict too low.
  const scales = skew ? LOG_SCALES.withZeros : {};
  const variant = (name: string, params: Params, maxLeaves: number[]) =>
    model(
      name,
      "boosting",
      { ...boosted.params, minInstancesPerNode: Math.min(5, leafRows(rowCount)), ...params },
      { ...("lossType" in boosted.params ? {} : scales), maxLeaves, maxIter: boosted.grid.maxIter },
    );
  const isBest = effort === "best";
  const isSmall = rowCount <= SMALL_TABLE.rows && budget.work <= SMALL_TABLE.work;
  const bagged = [forest, model("extraTrees", "extraTrees", extraTrees(budget, classCountOf(setup.target)))];
  const sparse = { featureFraction: 0.35, subsamplingRate: 0.7 };
  const random = { randomCuts: true, featureFraction: 0.8, maxBins: 64 };
  const wide = { maxWork: network.maxWork / 2, hiddenUnits: 128, hiddenLayers: 2, stepSize: 0.04, seed: 1 };
  return [
    ...(isBest ? bagged.map(withLargerLeaves) : bagged),
    model("neuralNet", "neuralNet", network, scales),
    variant("boostingSparse", sparse, isBest ? [6, 16, 48] : [Math.max(...tier.leaves) / 2]),
    ...(isBest || isSmall ? [variant("boostingRandom", random, isBest ? [6, 24] : [8])] : []),
    ...(isBest && rowCount >= FEW_ROWS
      ? [model("neuralNetWide", "neuralNet", wide, { ...scales, whitening: [0.2, 1] })]
      : []),
    ...(isSmall ? smoothModels(budget, setup, network.maxWork / 4, scales) : []),
  ];
}

/** On few rows, most of the error is noise that was learnt. */
function smoothModels(
  { effort, rowCount }: Budget,
  { floor }: TaskSetup,
  maxWork: number,
  scales: object,
): ModelRecipe[] {
  // These nets embed their numbers where the others do not, and the other way round.
  const knots = rowCount < FEW_ROWS ? 6 : 0;
  // Weight decay takes the place of early stopping, so that every net learns from every row.
  const penalised = {
    knots,
    maxWork,
    numNets: 4,
    maxIter: 64,
    stepSize: 0.03,
    dropout: 0.4,
    validationFraction: 0,
    seed: 2,
  };
  if (effort !== "best")
    return [model("neuralNetSmooth", "neuralNet", { ...penalised, numNets: 2, regParam: 0.04 }, scales)];
  const losses = floor === 0 ? LOG_SCALES.withZeros : {};
  return [
    model("neuralNetSmooth", "neuralNet", penalised, { ...losses, regParam: [0.02, 0.06] }),
    model("neuralNetSlow", "neuralNet", { knots, numNets: 4, maxWork, stepSize: 0.015, seed: 3 }, scales),
    model("gaussianProcess", "gaussianProcess", {}, { whitening: [0, 1] }),
  ];
}

/** A noisy target is better served by leaves of several rows. */
function withLargerLeaves({ params: { minInstancesPerNode: least, ...params }, ...model }: ModelRecipe): ModelRecipe {
  return { ...model, params, grid: { minInstancesPerNode: [least, 5 * Number(least)] } };
}

function extraTrees({ effort, tier, rowCount }: Budget, classCount: number): Params {
  // Each leaf holds every class's share, so many classes would make deep trees too large to save.
  const leafCells = rowCount * Math.max(classCount / 4, 1);
  return {
    numTrees: effort === "best" ? 2 * tier.trees : Math.min(tier.trees, 50),
    featureSubsetStrategy: 0.5,
    maxBins: 128,
    minInstancesPerNode: Math.max(classCount > 0 ? 1 : 2, Math.ceil(leafCells / 5000)),
  };
}

function linear({ target, features }: TaskSetup, profile: ColumnProfile[], isHuge: boolean): ModelRecipe {
  if (target.classes) {
    const params = { tol: 0.001, maxIter: isHuge ? 30 : 100 };
    return { name: "logistic", type: "logisticRegression", params, grid: { regParam: [0.0001, 0.001, 0.01, 0.1] } };
  }
  // MLlib divides the penalty by the target's deviation, so the same strength takes a multiple of it.
  const deviation = profile.find(({ name }) => name === target.name)?.std ?? 1;
  const columns = profile.filter(({ name }) => features.columns.includes(name));
  const width = sum(
    columns.map(({ name, type, distinct }) =>
      type === "text" || features.categorical.includes(name) ? Math.min(distinct, LIMITS.categories) : 1,
    ),
  );
  const regParam = [0.0001, 0.01, 0.1, 1].map((strength) => Number((strength * deviation).toPrecision(1)));
  return {
    name: "linear",
    type: "linearRegression",
    params: { solver: width > WIDEST_WORTH_NORMAL ? "l-bfgs" : "auto" },
    grid: { regParam },
  };
}

function leafRows(rowCount: number): number {
  return Math.min(Math.ceil(rowCount / 100), 20);
}
