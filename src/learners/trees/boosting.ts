import * as z from "zod";
import { LIMITS } from "../../limits.js";
import { mixSeed } from "../../random.js";
import { logShares } from "../class-sizes.js";
import type { Fit, FitContext, Learner, TrainingSet } from "../learner.js";
import { withBooster, type Booster, type BoostingConfig } from "./booster.js";
import { DEEPEST } from "./ensemble.js";
import { holdOut } from "./holdout.js";
import { meanOf } from "./labels.js";
import { largestHessian } from "./layout.js";
import { fraction, maxBins, MOST_TREES, seed } from "./params.js";

const params = z.strictObject({
  maxIter: z
    .int()
    .min(1)
    .max(MOST_TREES)
    .default(100)
    .describe("The most rounds. Each adds a tree, or one for each of three or more classes."),
  stepSize: fraction.default(0.1).describe("What each tree's leaves are multiplied by."),
  maxLeaves: z.int().min(2).max(4096).default(31).describe("The most leaves in a tree. The best leaf is split first."),
  maxDepth: z.int().min(0).max(DEEPEST).default(DEEPEST).describe("The most splits from root to leaf."),
  maxBins: maxBins.default(255),
  minInstancesPerNode: z.int().min(1).default(20).describe("The fewest rows in a leaf."),
  minHessian: z.number().min(0).default(0.001).describe("The least sum of the loss's second derivatives in a leaf."),
  minGain: z.number().min(0).default(0).describe("The least gain for which a leaf is split."),
  regParam: z
    .number()
    .min(0)
    .default(0)
    .describe("The L2 penalty on leaf values, added to each leaf's sum of second derivatives."),
  subsamplingRate: fraction.default(1).describe("The share of the rows drawn for each round."),
  featureFraction: fraction.default(1).describe("The share of the features drawn for each tree."),
  categorySmoothing: z
    .number()
    .min(0)
    .default(10)
    .describe("Pulls small levels toward the middle when a category is ordered. Levels with fewer rows stay together."),
  categoryRegParam: z
    .number()
    .min(0)
    .default(10)
    .describe("More L2 penalty when judging splits of a category with over four levels."),
  maxCategoriesApart: z
    .int()
    .min(1)
    .max(LIMITS.categories)
    .default(32)
    .describe("The most levels that one split sets apart from a category's others."),
  earlyStopping: z
    .union([z.boolean(), z.int().min(0)])
    .default(false)
    .describe(
      "Stop after this many rounds without a better loss on held-out rows, and keep the best round. `true` is 20.",
    ),
  validationFraction: z
    .number()
    .gt(0)
    .max(0.5)
    .default(0.1)
    .describe(
      "The share of the rows that early stopping holds out. If that is under ten rows, all `maxIter` rounds run.",
    ),
  refit: z
    .boolean()
    .default(false)
    .describe("After early stopping, fit the chosen number of rounds again with the held-out rows included."),
  seed,
});

type BoostingParams = z.infer<typeof params>;

const DEFAULT_PATIENCE = 20;

/** Second-order boosting, best leaf first. */
export const boosting: Learner<BoostingParams> = {
  problems: ["regression", "binary", "multiclass"],
  params,
  groupKey: (point) => JSON.stringify({ ...point, maxIter: 0 }),
  fit: (data, points, context) => Promise.resolve().then(() => fitPrefixes(data, points, context)),
};

function fitPrefixes(data: TrainingSet, points: BoostingParams[], { seed, team }: FitContext): Fit[] {
  const longest = points.reduce((a, b) => (b.maxIter > a.maxIter ? b : a));
  const config = configOf(data, longest, mixSeed(seed, longest.seed));
  const onAllRows = (lengths: number[]) =>
    withBooster(data, config, { team }, (booster) => {
      for (let left = Math.max(...lengths); left > 0; left--) booster.advance();
      return lengths.map((rounds) => booster.fitAfter(rounds));
    });

  const patience = longest.earlyStopping === true ? DEFAULT_PATIENCE : Number(longest.earlyStopping);
  const heldOut = patience > 0 ? holdOut(data, longest.validationFraction, config.seed) : undefined;
  if (!heldOut) return onAllRows(points.map(({ maxIter }) => maxIter));

  const stopped = withBooster(data, config, { team, heldOut }, (booster) => {
    const losses = advanceWhileImproving(booster, longest.maxIter, patience);
    return points.map(({ maxIter }) => {
      const objectiveHistory = losses.slice(0, maxIter);
      const rounds = objectiveHistory.indexOf(Math.min(...objectiveHistory)) + 1;
      return { rounds, objectiveHistory, fit: booster.fitAfter(rounds) };
    });
  });
  const fits = longest.refit ? onAllRows(stopped.map(({ rounds }) => rounds)) : stopped.map(({ fit }) => fit);
  return fits.map((fit, index) => ({ ...fit, objectiveHistory: stopped[index].objectiveHistory }));
}

/** Returns the held-out loss after each round. */
function advanceWhileImproving(booster: Booster, maxIter: number, patience: number): number[] {
  const losses: number[] = [];
  for (let round = 0, best = 0; round < maxIter && round - best <= patience; round++) {
    booster.advance();
    losses.push(booster.heldOutLoss());
    if (losses[round] < losses[best]) best = round;
  }
  return losses;
}

function configOf(data: TrainingSet, point: BoostingParams, seed: number): BoostingConfig {
  const isRegression = data.problem === "regression";
  const { rowCount, features } = data.matrix;
  // The log loss's hessian is at most a half. That of squared error is 1 for every row.
  const hessianUnit = isRegression ? 1 : 2 * largestHessian(rowCount);
  return {
    growth: {
      maxBins: point.maxBins,
      maxDepth: point.maxDepth,
      maxLeaves: point.maxLeaves,
      candidateCount: Math.max(1, Math.round(point.featureFraction * features.length)),
      drawnFor: "tree",
      cellsPerBin: 1,
      rules: {
        minRows: Math.min(point.minInstancesPerNode, rowCount),
        minHessian: point.minHessian * hessianUnit,
        l2: point.regParam * hessianUnit,
        categoryL2: point.categoryRegParam * hessianUnit,
        categorySmoothing: point.categorySmoothing * hessianUnit,
        minRowsPerCategory: Math.min(Math.max(1, Math.ceil(point.categorySmoothing)), rowCount),
        mostLevelsApart: point.maxCategoriesApart,
        absentLevelsGoRight: false,
        mostLevelsEnumerated: 0,
        entropy: false,
      },
    },
    seed,
    subsamplingRate: point.subsamplingRate,
    rounds: point.maxIter,
    hessianUnit,
    base: bestConstant(data),
    minGain: { total: point.minGain, perRow: 0 },
    roundOf: () => ({ loss: isRegression ? "squared" : "log", multiple: 1, rate: point.stepSize }),
  };
}

function bestConstant({ problem, labels, classCount }: TrainingSet): number[] {
  if (problem === "regression") return [meanOf(labels)];
  const logs = logShares(labels, classCount);
  return problem === "binary" ? [logs[1] - logs[0]] : logs;
}
