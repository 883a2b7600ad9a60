// Sets the default search's budget. It counts work rather than time, so a table gets the same models on every machine.

import { TIME_PARTS } from "../../features/time-parts.js";
import { classCountOf, outputCountOf } from "../../model/target.js";
import { sum } from "../../numbers.js";
import type { Effort, TaskRecipe, Validation } from "../../recipe/recipe.js";
import type { ColumnProfile } from "../../table/profile/column-profile.js";
import type { TaskSetup } from "../../task/setup.js";
import { foldCount } from "../folds.js";

/** How thorough a search is. */
interface Tier {
  /** A quick search uses this tier up to this much work, as rows times features times outputs. */
  upTo: number;
  validation: Exclude<Validation, "none">;
  stepSize: number;
  rounds: number[];
  leaves: number[];
  /** A network's `maxWork` in a quick search. */
  networkWork: number;
}

export const TIERS: Tier[] = [
  {
    upTo: 100_000,
    validation: { folds: 5 },
    stepSize: 0.04,
    rounds: [50, 100, 200, 400, 800],
    leaves: [3, 8, 24],
    networkWork: 1.2,
  },
  {
    upTo: 400_000,
    validation: { folds: 3 },
    stepSize: 0.05,
    rounds: [50, 100, 200, 400, 600],
    leaves: [4, 12, 32],
    networkWork: 2,
  },
  {
    upTo: 1_500_000,
    validation: { folds: 3 },
    stepSize: 0.08,
    rounds: [50, 100, 170, 300],
    leaves: [10, 32],
    networkWork: 3,
  },
  {
    upTo: 5_000_000,
    validation: { trainRatio: 0.75 },
    stepSize: 0.1,
    rounds: [50, 100, 200],
    leaves: [16, 64],
    networkWork: 4,
  },
];

interface Spending {
  /** Multiplies the work that each tier may have. */
  reach: number;
  mostFolds: number;
  /** From this many rows, a single holdout replaces cross-validation. */
  holdsOutFrom: number;
  survivors: number;
  /** Multiplies the tier's `networkWork`. */
  networkTimes: number;
  numNets: number;
  mostTrees: number;
  /** The most work for the extra trees, as trees times rows times depth times the features tried in a node. */
  forestWork: number;
  /** Limits the tier's boosting, to pay for a neural network, which adds more to an ensemble. */
  treeLimits?: TreeLimits;
}

interface TreeLimits {
  leastStepSize: number;
  mostRounds: number;
}

export const SPENDING: Record<Effort, Spending> = {
  quick: {
    reach: 1,
    mostFolds: 3,
    holdsOutFrom: 8000,
    survivors: 1,
    networkTimes: 1,
    numNets: 2,
    mostTrees: 25,
    forestWork: 4e6,
    treeLimits: { leastStepSize: 0.07, mostRounds: 400 },
  },
  normal: {
    reach: 1,
    mostFolds: 5,
    holdsOutFrom: Infinity,
    survivors: 1,
    networkTimes: 10,
    numNets: 8,
    mostTrees: 150,
    forestWork: 3e7,
  },
  best: {
    reach: 8,
    mostFolds: 5,
    holdsOutFrom: Infinity,
    survivors: 2,
    networkTimes: 40,
    numNets: 16,
    mostTrees: 300,
    forestWork: 1e8,
  },
};

/** A boosting round has a fixed cost per row that is about equal to this many features. */
const WORK_BESIDE_FEATURES = 10;

/** Searching the bins for splits costs about as much as this many rows, however few there are. */
const ROWS_BESIDE_DATA = 1000;

const FEWEST_SAMPLED_ROWS = 2000;
const LEVELS_OF_A_LARGE_TABLE = 200;

export interface Budget {
  effort: Effort;
  tier: Tier;
  /** The validation to use if the recipe names none. */
  validation: Tier["validation"];
  rowCount: number;
  featureCount: number;
  /** Whether the model will hold large lookup tables, of words or of a category's many levels. */
  hasTables: boolean;
  work: number;
  rowLimit: number;
  /** Whether validation uses only a sample of the rows. */
  isSampled: boolean;
}

export function budgetFor(task: TaskRecipe, setup: TaskSetup, profile: ColumnProfile[], rowCount: number): Budget {
  const { effort = "normal" } = task;
  const { reach, mostFolds, holdsOutFrom, treeLimits } = SPENDING[effort];
  const columns = profile.filter(({ name }) => setup.features.columns.includes(name));
  const outputs = outputCountOf(classCountOf(setup.target));
  const featureCount = countFeatures(setup, columns, outputs);
  const work = (featureCount + WORK_BESIDE_FEATURES) * outputs;
  const hasTables = columns.some(
    ({ name, type, distinct }) =>
      (type === "text" || setup.features.categorical.includes(name)) && distinct > LEVELS_OF_A_LARGE_TABLE,
  );
  const last = TIERS[TIERS.length - 1];
  const afforded = TIERS.find(({ upTo }) => (rowCount + ROWS_BESIDE_DATA) * work <= upTo * reach) ?? last;
  const tier = treeLimits ? shortened(afforded, treeLimits) : afforded;
  // If the recipe asks for more folds than the tier budgets for, each fold gets fewer rows.
  const stated = task.validation === "none" ? undefined : task.validation;
  const extraFolds = Math.max(foldCount(stated ?? tier.validation) / foldCount(tier.validation), 1);
  const affordable = Math.max(last.upTo * reach, afforded === last ? 0 : tier.upTo * reach);
  const rowLimit = Math.max(Math.ceil(affordable / work / extraFolds), FEWEST_SAMPLED_ROWS);
  const folded = foldCount(tier.validation) > mostFolds ? { folds: mostFolds } : tier.validation;
  const validation = rowCount >= holdsOutFrom ? last.validation : folded;
  return {
    rowLimit,
    effort,
    tier,
    validation,
    rowCount,
    featureCount,
    hasTables,
    work,
    isSampled: rowCount > rowLimit,
  };
}

function shortened(tier: Tier, { leastStepSize, mostRounds }: TreeLimits): Tier {
  const rounds = tier.rounds.filter((count) => count <= mostRounds);
  return { ...tier, stepSize: Math.max(tier.stepSize, leastStepSize), rounds };
}

function countFeatures({ features }: TaskSetup, columns: ColumnProfile[], outputs: number): number {
  const widths = columns.map(({ name, type }) =>
    type === "timestamp" ? TIME_PARTS.length : features.engineered?.freeText.includes(name) ? outputs : 1,
  );
  return Math.max(sum(widths), 1);
}

/** The fewest rows in a boosted leaf. */
export function leafRows(rowCount: number): number {
  return Math.min(Math.ceil(rowCount / 100), 20);
}
