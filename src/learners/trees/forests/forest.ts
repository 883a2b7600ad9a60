import * as z from "zod";
import { MOST_BINS } from "../../../features/binning.js";
import { mixSeed } from "../../../random.js";
import type { Fit, FitContext, Learner, TrainingSet } from "../../learner.js";
import type { GrownTree } from "../grower.js";
import { importancesOf } from "../importances.js";
import { featureSubsetStrategy, mllibGrowth, mllibTreeParams, MOST_TREES, subsetSize } from "../params.js";
import { growForest, type ForestConfig } from "./bagging.js";

export const forestParams = z.strictObject({
  numTrees: z.int().min(1).max(MOST_TREES).default(20).describe("The trees whose answers are averaged."),
  ...mllibTreeParams,
  impurity: z
    .enum(["auto", "gini", "entropy", "variance"])
    .default("auto")
    .describe("`gini` or `entropy` for classification, `variance` for regression. `auto` is `gini` or `variance`."),
  featureSubsetStrategy: featureSubsetStrategy
    .default("auto")
    .describe(
      "The features drawn for each node: `all`, `sqrt`, `log2`, `onethird`, a fraction or a count. " +
        "`auto` is `sqrt` for classification, `onethird` for regression, and `all` for a single tree.",
    ),
  bootstrap: z.boolean().default(true).describe("Whether a tree's rows are drawn with replacement."),
  engine: z
    .enum(["dropfit", "ml-random-forest"])
    .default("dropfit")
    .describe(
      "`ml-random-forest` trains with that package, on at most 2,000 rows. It draws features for each tree, " +
        "and ignores `maxBins`, `minInfoGain`, `subsamplingRate` and `impurity`.",
    ),
});

export type ForestParams = z.infer<typeof forestParams>;

/** The parameters that all forests share. */
type GrowingParams = Omit<ForestParams, "engine">;

export const randomForest: Learner<ForestParams> = forestLearner(forestParams, growRandomForest);

export function forestLearner<Params extends Pick<ForestParams, "numTrees" | "impurity">>(
  params: Learner<Params>["params"],
  grow: (data: TrainingSet, point: Params, context: FitContext) => Promise<GrownTree[]>,
): Learner<Params> {
  return {
    problems: ["regression", "binary", "multiclass"],
    params,
    unsuited({ impurity }, isRegression) {
      if (impurity === "auto" || (impurity === "variance") === isRegression) return undefined;
      return { name: "impurity", choices: isRegression ? "variance" : "gini or entropy" };
    },
    // A smaller forest is a prefix of a larger one. A single tree is fitted apart, because `auto` gives it all
    // features.
    groupKey: (point) => JSON.stringify({ ...point, numTrees: point.numTrees === 1 }),
    async fit(data, points, context) {
      const largest = points.reduce((a, b) => (b.numTrees > a.numTrees ? b : a));
      const grown = await grow(data, largest, context);
      return points.map(({ numTrees }) => fitOf(data, grown.slice(0, numTrees)));
    },
  };
}

async function growRandomForest(
  data: TrainingSet,
  point: ForestParams,
  { seed, team }: FitContext,
): Promise<GrownTree[]> {
  const auto = point.numTrees === 1 ? "all" : data.problem === "regression" ? "onethird" : "sqrt";
  const config = configOf(data, point, auto, mixSeed(seed, point.seed));
  if (point.engine === "dropfit") return growForest(data, config, team);
  const { growReferenceForest } = await import("./reference-forest.js");
  return growReferenceForest(data, config);
}

/** `auto` is the strategy that `featureSubsetStrategy: auto` stands for. */
export function configOf(
  { problem, matrix, classCount, weights }: TrainingSet,
  point: GrowingParams,
  auto: string,
  seed: number,
): ForestConfig {
  const { numTrees, impurity, subsamplingRate, bootstrap, minInfoGain } = point;
  const isRegression = problem === "regression";
  const growth = mllibGrowth(
    point,
    subsetSize(point.featureSubsetStrategy, auto, matrix.features.length),
    weights !== undefined,
  );
  const entropy = impurity === "entropy";
  const byClass = entropy || problem === "multiclass";
  // MLlib tries all subsets of the levels when there are no more of those than it has bins for.
  const enumerable = Math.floor(Math.log2(Math.min(point.maxBins, MOST_BINS + 1)));
  return {
    growth: {
      ...growth,
      compacts: true,
      cellsPerBin: byClass ? classCount : 1,
      rules: { ...growth.rules, entropy, mostLevelsEnumerated: problem === "multiclass" ? enumerable : 0 },
    },
    treeCount: numTrees,
    seed,
    subsamplingRate,
    bootstrap,
    // The Gini impurity of two classes is twice the variance of their labels, which is quicker to split by.
    minGainPerRow: isRegression || byClass ? minInfoGain : minInfoGain / 2,
  };
}

function fitOf({ problem, classCount, matrix }: TrainingSet, grown: GrownTree[]): Fit {
  const outputs = problem === "multiclass" ? classCount : 1;
  return {
    predictor: {
      kind: "trees",
      link: problem === "regression" ? "identity" : "probability",
      base: new Array<number>(outputs).fill(0),
      combine: "mean",
      leafWidth: outputs,
      trees: grown.map(({ tree }) => tree),
      importances: importancesOf(grown, matrix.features.length, "equally"),
    },
    warnings: [],
  };
}
