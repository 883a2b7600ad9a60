import type { Contest, Settings } from "../benchmark.js";
import { dropfit, xgboost, type LearnerRequest } from "../learners.js";
import { usualWorkloads } from "../workloads/usual.js";
import { BOOSTED_SHAPES } from "./boosting-fit.js";

export async function* prediction(settings: Settings): AsyncIterable<Contest> {
  for (const workload of await usualWorkloads(settings)) {
    for (const [shape, params] of Object.entries(BOOSTED_SHAPES)) {
      const request: LearnerRequest = {
        workload,
        threads: settings.threads,
        type: "boosting",
        params,
        timed: "predict",
      };
      yield {
        title: `Batch prediction, ${params.maxIter} trees of ${shape}: ${workload.title}`,
        contenders: [dropfit(request), xgboost(request)],
      };
    }
  }
}
