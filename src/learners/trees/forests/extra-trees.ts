// Extremely randomised trees (Geurts, Ernst and Wehenkel, 2006): a forest in which each candidate feature offers one
// random cut. That decorrelates the trees by itself, so each learns from all the rows.

import * as z from "zod";
import { mixSeed } from "../../../random.js";
import type { Learner, TrainingSet } from "../../learner.js";
import { DEEPEST } from "../ensemble.js";
import type { GrownTree } from "../grower.js";
import { featureSubsetStrategy, maxBins } from "../params.js";
import type { ThreadTeam } from "../threads/thread-team.js";
import { growForest, type ForestConfig } from "./bagging.js";
import { exactTreeGrower } from "./exact-trees.js";
import { configOf, forestLearner, forestParams } from "./forest.js";

const { numTrees, maxDepth, minInstancesPerNode, bootstrap } = forestParams.shape;

function withDefault<Value extends z.ZodType>(param: z.ZodDefault<Value>, value: z.util.NoUndefined<z.output<Value>>) {
  return param
    .unwrap()
    .default(value)
    .describe(param.description ?? "");
}

const params = forestParams.omit({ engine: true }).extend({
  numTrees: withDefault(numTrees, 100),
  maxDepth: withDefault(maxDepth, DEEPEST),
  maxBins: maxBins
    .optional()
    .describe(
      "The most ranges that a number is cut into. Default: none, so cuts fall anywhere, or 128 on over 12,000 rows.",
    ),
  maxMegabytes: z
    .number()
    .gt(0)
    .optional()
    .describe("About the most that the saved forest may take. Trees that would not fit are left out."),
  minInstancesPerNode: withDefault(minInstancesPerNode, 2),
  featureSubsetStrategy: featureSubsetStrategy
    .default("auto")
    .describe(
      "The features drawn for each node: `all`, `sqrt`, `log2`, `onethird`, a fraction or a count. " +
        "`auto` is half for classification, and `all` for regression.",
    ),
  bootstrap: withDefault(bootstrap, false),
});

export type ExtraTreesParams = z.infer<typeof params>;

/** On more rows than this, bins are faster than exact values, and let threads share the work. */
export const MOST_EXACT_ROWS = 12_000;
const BINS = 128;

export const extraTrees: Learner<ExtraTreesParams> = forestLearner(params, (data, point, { seed, team }) => {
  const auto = data.problem === "regression" ? "all" : "0.5";
  const config = configOf(data, { ...point, maxBins: point.maxBins ?? BINS }, auto, mixSeed(seed, point.seed));
  const isExact = point.maxBins === undefined && data.labels.length <= MOST_EXACT_ROWS;
  const grow = isExact ? exactTreeGrower(data, config) : binnedTreeGrower(data, config, team);
  const trees = [grow(0)];
  // Trees differ little in size, and writing each as JSON would take as long as growing it.
  const bytesPerLeaf = point.maxMegabytes ? JSON.stringify(trees[0].tree).length / trees[0].tree.rows.length : 0;
  for (let leaves = trees[0].tree.rows.length; trees.length < config.treeCount;) {
    const grown = grow(trees.length);
    leaves += grown.tree.rows.length;
    if (leaves * bytesPerLeaf > (point.maxMegabytes ?? 0) * 1e6) break;
    trees.push(grown);
  }
  return Promise.resolve(trees);
});

function binnedTreeGrower(data: TrainingSet, config: ForestConfig, team?: ThreadTeam): (index: number) => GrownTree {
  const { growth } = config;
  const rules = { ...growth.rules, mostLevelsEnumerated: 0 };
  const trees = growForest(data, { ...config, growth: { ...growth, rules, randomCuts: true } }, team);
  return (index) => trees[index];
}
