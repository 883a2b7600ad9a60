import type { Benchmark } from "../benchmark.js";
import { dropfit, type LearnerRequest } from "../learners.js";
import { generatedWorkload } from "../workloads/generated.js";

/** The package draws features for each tree rather than each node, so both engines are given all of them. */
const params = { numTrees: 10, maxDepth: 5, maxBins: 255, featureSubsetStrategy: "all" };

export const referenceForest: Benchmark = function* ({ scratch, threads }) {
  const workload = generatedWorkload(scratch, 2000, 7);
  const request: LearnerRequest = { workload, threads, type: "randomForest", params, timed: "fit" };
  const engine = "ml-random-forest";
  yield {
    title: `Forest fit, ${params.numTrees} trees of depth ${params.maxDepth}: ${workload.title}`,
    contenders: [dropfit(request), dropfit({ ...request, params: { ...params, engine } }, engine)],
  };
};
