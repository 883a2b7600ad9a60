// Defines the default models beyond a linear one and boosting. Their errors differ, which is what helps an ensemble.

import { FEW_ROWS } from "../../learners/network/plan.js";
import { MOST_EXACT_ROWS } from "../../learners/trees/forests/extra-trees.js";
import { classCountOf } from "../../model/target.js";
import type { ModelRecipe, Params } from "../../recipe/recipe.js";
import type { TaskSetup } from "../../task/setup.js";
import { leafRows, SPENDING, type Budget } from "./budgets.js";

type Grid = ModelRecipe["grid"];

/** On larger tables, smooth models add little for their cost. */
const SMALL_TABLE = { rows: 10_000, work: 2500 };

/** Deep trees would grow without bound, so they get what the other members leave of a model's 20 megabytes. */
const MEGABYTES = { trees: 9, treesBesideTables: 3 };

/** The Tweedie loss suits any non-negative target. Unlike a log transform, it does not bias predictions downward. */
export const AMOUNT_LOSSES: Grid = { lossType: ["squared", "tweedie"] };

const model = (name: string, type: string, params: Params, grid = {}): ModelRecipe => ({ name, type, params, grid });

export function otherMembers(budget: Budget, setup: TaskSetup, boosted: ModelRecipe, isSkewed: boolean): ModelRecipe[] {
  const { effort, tier, rowCount } = budget;
  const { networkTimes, numNets } = SPENDING[effort];
  const network = { maxWork: networkTimes * tier.networkWork, numNets };
  const trees = extraTrees(budget, classCountOf(setup.target));
  if (effort === "quick")
    return [...(rowCount <= MOST_EXACT_ROWS ? [trees] : []), model("neuralNet", "neuralNet", network)];

  const scales = isSkewed ? AMOUNT_LOSSES : {};
  const variant = (name: string, params: Params, maxLeaves: number[]) =>
    model(
      name,
      "boosting",
      { ...boosted.params, minInstancesPerNode: Math.min(5, leafRows(rowCount)), ...params },
      { ...("lossType" in boosted.params ? {} : scales), maxLeaves, maxIter: boosted.grid.maxIter },
    );
  const isBest = effort === "best";
  const isSmall = rowCount <= SMALL_TABLE.rows && budget.work <= SMALL_TABLE.work;
  const sparse = { featureFraction: 0.35, subsamplingRate: 0.7 };
  const random = { randomCuts: true, featureFraction: 0.8, maxBins: 64 };
  const wide = { maxWork: network.maxWork / 2, hiddenUnits: 128, hiddenLayers: 2, stepSize: 0.04, seed: 1 };
  return [
    trees,
    model("neuralNet", "neuralNet", network, scales),
    isSmall
      ? variant("boostingRandom", random, isBest ? [6, 24] : [8])
      : variant("boostingSparse", sparse, isBest ? [16, 48] : [Math.max(...tier.leaves) / 2]),
    ...(isBest && isSmall ? [withLargerLeaves(trees)] : []),
    ...(isBest && rowCount >= FEW_ROWS ? [model("neuralNetWide", "neuralNet", wide, scales)] : []),
    ...(isSmall ? smoothModels(budget, network.maxWork / 4, scales) : []),
  ];
}

/** On few rows, most of the error comes from overfitting, so smooth models help. */
function smoothModels({ effort, rowCount }: Budget, maxWork: number, scales: Grid): ModelRecipe[] {
  const isBest = effort === "best";
  const penalised = {
    maxWork,
    numNets: isBest ? 4 : 2,
    // For diversity, this network embeds its numbers only when the default network does not.
    knots: rowCount < FEW_ROWS ? 6 : 0,
    // A difference of logarithms is a ratio, so these inputs make ratios and products easy to learn.
    logInputs: true,
    // Weight decay takes the place of early stopping, so that every net learns from every row.
    regParam: 0.04,
    validationFraction: 0,
    maxIter: 64,
    stepSize: 0.03,
    dropout: 0.4,
    seed: 2,
  };
  const process = isBest ? { maxIter: 40, maxCentres: 1000 } : { maxIter: 20, maxCentres: 500 };
  return [
    model("neuralNetSmooth", "neuralNet", penalised, scales),
    model("gaussianProcessLog", "gaussianProcess", { ...process, logInputs: true, whitening: isBest ? 0.7 : 0.3 }),
    ...(isBest ? [model("gaussianProcess", "gaussianProcess", { ...process, whitening: 0 })] : []),
  ];
}

/** A forest of fewer trees is too noisy to help. */
const FEWEST_TREES = 20;
/** Leaves hold one row up to about this many rows. Beyond, they grow with the table, so that enough trees fit. */
const ROWS_FOR_FULL_DEPTH = { regression: 6000, classification: 13_000 };
/** A leaf stores each class's probability, and this many classes take as much room as the rest of the tree. */
const CLASSES_PER_SPLIT = 14;

/** Fully grown trees predict from a row's nearest neighbours, as no other member does. */
function extraTrees({ effort, rowCount, featureCount, hasTables }: Budget, classCount: number): ModelRecipe {
  const { mostTrees, forestWork } = SPENDING[effort];
  const candidates = Math.ceil(Math.min(featureCount / 2, 1.5 * Math.sqrt(featureCount)));
  const afforded = Math.floor(forestWork / (rowCount * Math.log2(rowCount) * candidates));
  const fullDepthRows =
    classCount > 0
      ? ROWS_FOR_FULL_DEPTH.classification / (1 + classCount / CLASSES_PER_SPLIT)
      : ROWS_FOR_FULL_DEPTH.regression;
  return model("extraTrees", "extraTrees", {
    numTrees: Math.min(Math.max(afforded, FEWEST_TREES), mostTrees),
    featureSubsetStrategy: Number(Math.min(candidates / featureCount, 0.99).toFixed(4)),
    minInstancesPerNode: Math.ceil(rowCount / fullDepthRows),
    maxMegabytes: hasTables ? MEGABYTES.treesBesideTables : MEGABYTES.trees,
  });
}

/** A noisy target is better served by leaves of several rows. */
function withLargerLeaves({ type, params }: ModelRecipe): ModelRecipe {
  const [minInstancesPerNode, numTrees] = [
    4 * Number(params.minInstancesPerNode),
    Math.ceil(Number(params.numTrees) / 3),
  ];
  return model("extraTreesSmooth", type, { ...params, minInstancesPerNode, numTrees, maxMegabytes: 1, seed: 1 });
}
