// Chooses the default models for a target of many classes. Boosting would grow a tree for each class in every round, and
// a forest would store every class in every leaf, so only a linear model and a neural network are fitted.

import { MOST_COEFFICIENTS } from "../../learners/text/text-linear.js";
import { USUAL_CLASSES } from "../../limits.js";
import { classCountOf } from "../../model/target.js";
import type { Effort, ModelRecipe, TaskRecipe, Validation } from "../../recipe/recipe.js";
import type { TaskSetup } from "../../task/setup.js";

/** Text adds a feature for each class, so the trees' work grows as the square of the classes. */
const MOST_CLASSES_FOR_TREES_ON_TEXT = 20;
/** Validation keeps a probability for each row and class, so it uses a sample of at most this many. */
const MOST_CELLS_VALIDATED = 10_000_000;
/** A network's work on one row, in billions of multiplications: for its hidden layers, and for each class. */
const NETWORK_WORK = { hidden: 40e-6, perClass: 0.25e-6 };

interface Spending {
  /** Up to this many rows times classes, cross-validation replaces a single holdout. */
  foldsUpTo: number;
  /** Each class has only its share of the loss, so these are divided by the number of classes. */
  penalties: number[];
  maxIter: number;
  network: { epochs: number; mostWork: number; numNets: number };
}

const SPENDING: Record<Effort, Spending> = {
  quick: { foldsUpTo: 200_000, penalties: [0.01], maxIter: 20, network: { epochs: 10, mostWork: 20, numNets: 1 } },
  normal: {
    foldsUpTo: 1_000_000,
    penalties: [0.001, 0.1],
    maxIter: 30,
    network: { epochs: 60, mostWork: 150, numNets: 2 },
  },
  best: {
    foldsUpTo: 4_000_000,
    penalties: [0.001, 0.03, 1],
    maxIter: 60,
    network: { epochs: 200, mostWork: 600, numNets: 4 },
  },
};

export function hasText({ features }: TaskSetup): boolean {
  return (features.engineered?.freeText.length ?? 0) > 0;
}

export function hasManyClasses(setup: TaskSetup): boolean {
  return classCountOf(setup.target) > (hasText(setup) ? MOST_CLASSES_FOR_TREES_ON_TEXT : USUAL_CLASSES);
}

/** `linear` is the usual linear model, and `width` the number of columns that it would have. */
export function manyClassSearch(
  { effort = "normal" }: TaskRecipe,
  setup: TaskSetup,
  rowCount: number,
  { linear, width }: { linear: ModelRecipe; width: number },
) {
  const classCount = classCountOf(setup.target);
  const { foldsUpTo, penalties, maxIter, network } = SPENDING[effort];
  const work = network.epochs * rowCount * (NETWORK_WORK.hidden + NETWORK_WORK.perClass * classCount);
  const params = { maxWork: Math.min(Math.ceil(work), network.mostWork), numNets: network.numNets };
  const regParam = penalties.map((penalty) => Number((penalty / classCount).toPrecision(1)));
  const models: ModelRecipe[] = [];
  if (hasText(setup) || width * classCount <= MOST_COEFFICIENTS)
    models.push({ ...linear, params: { ...linear.params, maxIter }, grid: { regParam } });
  // With a score for each of hundreds of classes, a network would have more weights than its rows can teach.
  if (!hasText(setup) || classCount <= USUAL_CLASSES)
    models.push({ name: "neuralNet", type: "neuralNet", params, grid: {} });
  const validation: Validation = rowCount * classCount <= foldsUpTo ? { folds: 3 } : { trainRatio: 0.75 };
  return { models, validation, rowLimit: Math.ceil(MOST_CELLS_VALIDATED / classCount), hasEnsemble: models.length > 1 };
}
