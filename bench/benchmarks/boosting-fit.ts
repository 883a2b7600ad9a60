import type { Contest, Settings } from "../benchmark.js";
import { dropfit, lightGbm, scikitLearn, xgboost, type LearnerRequest } from "../learners.js";
import { usualWorkloads } from "../workloads/usual.js";

const COMMON = { maxIter: 100, stepSize: 0.1, maxBins: 255, minInstancesPerNode: 20, regParam: 1 };

/** The shapes of tree that LightGBM and XGBoost grow by default. Every contender grows both. */
export const BOOSTED_SHAPES = {
  "31 leaves": { ...COMMON, maxLeaves: 31, maxDepth: 30 },
  "depth 6": { ...COMMON, maxLeaves: 64, maxDepth: 6 },
};

export async function* boostingFit(settings: Settings): AsyncIterable<Contest> {
  for (const workload of await usualWorkloads(settings)) {
    for (const [shape, params] of Object.entries(BOOSTED_SHAPES)) {
      const request: LearnerRequest = { workload, threads: settings.threads, type: "boosting", params, timed: "fit" };
      yield {
        title: `Boosting fit, ${params.maxIter} trees of ${shape}: ${workload.title}`,
        contenders: [dropfit(request), xgboost(request), lightGbm(request), scikitLearn(request)],
      };
    }
  }
}
