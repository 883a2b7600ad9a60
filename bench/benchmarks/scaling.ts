import type { Benchmark } from "../benchmark.js";
import { dropfit } from "../learners.js";
import { generatedWorkload } from "../workloads/generated.js";
import { BOOSTED_SHAPES } from "./boosting-fit.js";

const MODELS = { boosting: BOOSTED_SHAPES["31 leaves"], randomForest: { numTrees: 25, maxDepth: 10 } };

export const scaling: Benchmark = function* ({ scratch, threads }) {
  const workloads = [10_000_000, 1_000_000].map((rows) => generatedWorkload(scratch, rows, 10));
  for (const [type, params] of Object.entries(MODELS)) {
    yield {
      title: `Ten times the rows: ${type} fit`,
      contenders: workloads.map((workload) =>
        dropfit({ workload, threads, type, params, timed: "fit" }, workload.title),
      ),
    };
  }
};
