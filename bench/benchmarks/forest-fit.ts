import type { Contest, Settings } from "../benchmark.js";
import { dropfit, scikitLearn, type LearnerRequest } from "../learners.js";
import { usualWorkloads } from "../workloads/usual.js";

const params = { numTrees: 25, maxDepth: 10, maxBins: 255 };

export async function* forestFit(settings: Settings): AsyncIterable<Contest> {
  for (const workload of await usualWorkloads(settings)) {
    const request: LearnerRequest = { workload, threads: settings.threads, type: "randomForest", params, timed: "fit" };
    yield {
      title: `Forest fit, ${params.numTrees} trees of depth ${params.maxDepth}: ${workload.title}`,
      contenders: [dropfit(request), scikitLearn(request)],
    };
  }
}
